"""The front page's first screen: what today's events cost, and which to open first."""

import json
from typing import Any

from data_lake.publish.today import CLOSED_DAYS, WORTH_LISTING, Today, event_states
from data_lake.store.query import Connection
from gasclean_app.report.rows import Row, fetch
from gasclean_core.billing.kinds import FINDING_TITLES
from gasclean_core.settings.analysis import AnalysisSettings

IN_LAST_YEAR = "period_end > (SELECT day - INTERVAL 1 YEAR FROM portfolio_date)"
# Gas burnt above expected use, by currency. A metering fault burnt none, and a rise that shows on
# both a sub-meter and its main meter counts once.
EXTRA_GAS = f"""
    WITH extra AS (
        SELECT account, excess * account_units.factor AS gas, excess_cost AS cost,
            if(excess_cost IS NULL, excess_therms, 0) AS unpriced,
            state IN ('new', 'going_on') AS today,
            {IN_LAST_YEAR} AS in_year
        FROM (FROM events WHERE {WORTH_LISTING}) own JOIN ({{states}}) USING (event_id)
        JOIN account_units USING (account)
        JOIN (SELECT account, counted_in, summed FROM accounts) USING (account)
        WHERE excess > 0 AND nature IS DISTINCT FROM 'metering' AND cause <> 'rerouted'
            AND summed IS NOT TRUE AND NOT EXISTS (
                FROM events main WHERE main.account = counted_in AND main.excess > 0
                    AND main.period_start < own.period_end AND own.period_start < main.period_end
            )
    )
    SELECT currency, sum(gas) FILTER (today) AS gas_today, sum(cost) FILTER (today) AS cost_today,
        sum(gas) FILTER (in_year) AS gas_year, sum(cost) FILTER (in_year) AS cost_year,
        sum(unpriced) FILTER (today) AS unpriced_today,
        sum(unpriced) FILTER (in_year) AS unpriced_year
    FROM extra LEFT JOIN (
        SELECT account, arg_max(currency, period_end) AS currency FROM bills GROUP BY account
    ) USING (account)
    GROUP BY currency ORDER BY currency
"""
ONGOING = f"""
    SELECT count(*) FROM events JOIN ({{states}}) USING (event_id)
    WHERE open AND {WORTH_LISTING}
"""
# In the review queue's order, but where nothing is new, the last year's events before older ones.
FIRST = f"""
    SELECT * FROM (
        SELECT event_id, incident_id, account, period_start, period_end, cause, explanation,
            NULL AS finding_id, priority, if(place < 2, place, if({IN_LAST_YEAR}, 2, 3)) AS place
        FROM events JOIN ({{states}}) USING (event_id) WHERE verdict IS NULL AND {WORTH_LISTING}
        UNION ALL
        SELECT NULL, NULL, account, period_start, period_end, finding, explanation, finding_id,
            priority, CASE
                WHEN first_seen_run = $1
                    AND period_end + {CLOSED_DAYS} > (SELECT day FROM portfolio_date) THEN 0
                WHEN {IN_LAST_YEAR} THEN 2 ELSE 3
            END
        FROM bill_findings WHERE verdict IS NULL
    ) JOIN (SELECT account, name FROM accounts) USING (account)
    ORDER BY place, priority DESC, account, period_start LIMIT 1
"""


def read_briefing(db: Connection, today: Today) -> dict[str, Any]:
    states = event_states(today.run_id)
    by_currency = fetch(db, EXTRA_GAS.format(states=states))
    first = next(iter(fetch(db, FIRST.format(states=states), today.run_id)), None)
    if first and first["finding_id"]:
        first["title"] = FINDING_TITLES[first["cause"]]
    [(ongoing,)] = db.execute(ONGOING.format(states=states)).fetchall()
    extra = {span: _extra(by_currency, span) for span in ("today", "year")}
    return {"first": first, "ongoing": ongoing, "price": _set_price(db, today.run_id), **extra}


def _set_price(db: Connection, run_id: int) -> Row | None:
    """What the settings value a unit at. It stands in where bills have no costs."""
    for (recorded,) in db.execute(
        "SELECT settings FROM runs WHERE run_id = ?", [run_id]
    ).fetchall():
        names = {"commodity", "price_per_therm", "price_per_unit"}
        given = json.loads(recorded).get("analysis", {})
        analysis = AnalysisSettings(**{name: given[name] for name in names & given.keys()})
        return {"amount": analysis.price, "unit": analysis.facts.unit.removesuffix("s")}
    return None


def _extra(by_currency: list[Row], span: str) -> Row:
    """The gas adds up, and the currencies stay apart."""
    costs = [(row[f"cost_{span}"], row["currency"]) for row in by_currency if row[f"cost_{span}"]]
    gas, unpriced = (
        sum(row[f"{name}_{span}"] or 0 for row in by_currency) for name in ("gas", "unpriced")
    )
    return {"gas": gas, "unpriced": unpriced, "costs": costs}
