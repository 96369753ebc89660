"""A parent's parts and its balance, and on a part's page, whose part it is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from data_lake.store.query import Connection
from gasclean_app.report.accounts import CHOSEN
from gasclean_app.report.rows import Row, by_account, fetch, stretches
from gasclean_app.report.sections import AccountSection

STACKED = 6  # the largest parts are drawn apart, and the rest as one
LISTED = 200

MEMBERS = f"""
    SELECT account, parent, parts, summed, counted_in FROM accounts
    WHERE {CHOSEN} AND (parent IS NOT NULL OR parts > 0)
"""
# Each part's place by size, and how many of its parent's display unit make one of its own.
RANKED = f"""
    WITH parents AS (FROM accounts WHERE {CHOSEN} AND parts > 0),
    scaled AS (
        SELECT parents.account, part.account AS part, part.name, parents.last_day,
            coalesce(parents.display_factor, 1) * CASE WHEN part.unit = parents.unit THEN 1
                ELSE part.therms_per_unit / parents.therms_per_unit END AS scale
        FROM parents JOIN accounts AS part ON part.parent = parents.account
    ),
    sized AS (
        SELECT scaled.account, part, name, scale, sum(scale * corrected) AS total,
            sum(scale * corrected * greatest(period_end - greatest(period_start, last_day - 364), 0)
                / (period_end - period_start)) AS latest
        FROM scaled LEFT JOIN clean_series ON clean_series.account = part GROUP BY ALL
    )
    SELECT *, row_number() OVER (PARTITION BY account ORDER BY total DESC, part) AS place,
        100 * latest / nullif(sum(latest) OVER (PARTITION BY account), 0) AS share
    FROM sized
"""
PARTS = f"""
    SELECT *, (
        SELECT count(*) FROM events
        WHERE events.account = part AND verdict IS DISTINCT FROM 'dismissed'
    ) AS events
    FROM ({RANKED}) WHERE place <= {LISTED} ORDER BY account, place
"""
# Mean use a day in each week. Band 0 is the parent itself.
WEEKS = f"""
    WITH bands AS (
        SELECT account, part, scale, least(place, {STACKED + 1}) AS band FROM ({RANKED})
        UNION ALL SELECT account, account, coalesce(display_factor, 1), 0
        FROM accounts WHERE {CHOSEN} AND parts > 0 AND NOT summed
    ),
    days AS (
        SELECT bands.account, band, scale * corrected / (period_end - period_start) AS gas,
            period_start + unnest(range(period_end - period_start))::INT AS day
        FROM bands JOIN clean_series ON clean_series.account = part WHERE gas IS NOT NULL
    )
    SELECT account, band, date_trunc('week', day)::DATE AS week, avg(gas) AS gas
    FROM (SELECT account, band, day, sum(gas) AS gas FROM days GROUP BY ALL)
    GROUP BY ALL ORDER BY account, band, week
"""
BALANCES = f"""
    SELECT account, period_start AS start, period_end AS "end",
        main * coalesce(display_factor, 1) AS main,
        unaccounted * coalesce(display_factor, 1) AS unaccounted
    FROM balances JOIN accounts USING (account) WHERE {CHOSEN} ORDER BY account, period_start
"""
IMBALANCES = f"""
    SELECT account, period_start - DATE '1970-01-01' AS day FROM events
    WHERE {CHOSEN} AND cause = 'imbalance' AND verdict IS DISTINCT FROM 'dismissed'
"""


def read_families(db: Connection, accounts: Sequence[str]) -> dict[str, Row]:
    members = {row["account"]: row for row in fetch(db, MEMBERS, accounts)}
    parents = [name for name, row in members.items() if row["parts"]]
    if not parents:
        return members
    parts, imbalances = (by_account(fetch(db, query, parents)) for query in (PARTS, IMBALANCES))
    weeks, balances = (
        {name: columns for (name,), columns in stretches(table, "account")}
        for table in (db.sql(q, params=[parents]).to_arrow_table() for q in (WEEKS, BALANCES))
    )
    for name in parents:
        row, balance = members[name], balances.get(name)
        names = [part["name"] or part["part"] for part in parts[name][: STACKED + 1]]
        if row["parts"] > STACKED + 1:
            names[STACKED:] = [f"{row['parts'] - STACKED:,} others"]
        row["listed"] = parts[name]
        row["lost_pct"] = balance and _lost_pct(balance)
        row["chart"] = {
            "stack": _stack(weeks[name], names) if name in weeks else None,
            "balance": balance,
            "imbalances": [event["day"] for event in imbalances[name]],
        }
    return members


def _stack(weeks: dict[str, Any], names: list[str]) -> dict[str, Any]:
    days, column = np.unique(weeks["week"], return_inverse=True)
    gas = np.full((len(names) + 1, len(days)), np.nan)
    gas[weeks["band"], column] = weeks["gas"]
    return {"weeks": days, "main": gas[0], "names": names, "parts": list(np.nan_to_num(gas[1:]))}


def _lost_pct(balance: dict[str, Any]) -> float | None:
    latest = balance["end"] > balance["end"][-1] - 365
    main = balance["main"][latest].sum()
    return float(100 * balance["unaccounted"][latest].sum() / main) if main > 0 else None


SECTIONS = [
    AccountSection(
        id="family",
        title="Meters",
        template="account-family.html",
        scripts=("family",),
        position=10,
        read=read_families,
    )
]
