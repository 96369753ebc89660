"""Filling `incidents` and `events.incident_id`, from the stations' marks and their events."""

import hashlib
from datetime import date
from typing import Any

import pyarrow as pa

from data_lake.plan.stations import ComparedStation, read_stations
from data_lake.schema.incidents import INCIDENTS
from data_lake.store.engine import from_rows
from data_lake.store.query import Connection
from gasclean_core.domain.causes import FAMILY, LASTING
from gasclean_core.domain.commodities import GAS, Commodity
from gasclean_core.domain.marks import LEAST_METERS, Mark
from gasclean_core.portfolio.sentences import describe_coincidence, describe_mark

# The causes of the events that each kind of mark takes in.
TAKES = {
    "outage": ["dropout", "catch_up"],
    "shared_fault": ["unit_error", "high", *(name for name, of in FAMILY.items() if of == "high")],
    "shared_change": list(LASTING),
}
# An event belongs to a mark if it starts and ends within this many days of it: a part day, a bill
# that straddles the month, or a change whose date is known only roughly.
SLACK_DAYS = {"day": 2, "bill": 31, "change": 14}
# With no mark, events are one incident if this share of the station's accounts have the same
# one from the same day, and a group of them are no copies of each other.
COINCIDENT_SHARE = 0.15
COINCIDENT_KINDS = {
    "dropout": "outage",
    **dict.fromkeys(("stuck", "negative", "catch_up", "unit_error", "high", "low"), "shared_fault"),
    "level_shift": "shared_change",
}
# For sums over an incident's `events`: a sub-meter's gas is in its main meter's event, if any.
NOT_IN_MAIN = """event_id NOT IN (
    SELECT own.event_id FROM events own JOIN accounts USING (account)
    JOIN events main ON main.account = counted_in AND main.incident_id = own.incident_id
)"""


def fill_incidents(db: Connection, kept: dict[str, Any], commodity: Commodity = GAS) -> None:
    """`events` must be complete. `kept` is `Publication.stations`."""
    stations = {key: one for key, one in read_stations(kept).items() if one.found.compared}
    db.execute("DELETE FROM incidents")
    db.execute("UPDATE events SET incident_id = NULL WHERE incident_id IS NOT NULL")
    if not stations:
        return
    _register_members(db, stations)
    marks = _reported(stations)
    _link_to_marks(db, marks)
    rows = [*_from_marks(db, stations, marks), *_coincidences(db, stations)]
    rows = [row | {"explanation": commodity.worded(row["explanation"])} for row in rows]
    db.register("found", from_rows(INCIDENTS, rows))
    db.execute(f"""
        INSERT INTO incidents BY NAME
        SELECT found.* REPLACE (
            coalesce(found.excess_therms, own.excess_therms) AS excess_therms,
            coalesce(own.events, 0) AS events, own.verdict AS verdict
        )
        FROM found LEFT JOIN (
            SELECT incident_id, count(*) AS events,
                sum(excess_therms ORDER BY event_id) FILTER ({NOT_IN_MAIN}) AS excess_therms,
                if(count(verdict) = count(*) AND min(verdict) = max(verdict), min(verdict), NULL)
                    AS verdict
            FROM events GROUP BY incident_id
        ) own USING (incident_id)
        ORDER BY period_start, incident_id
    """)


def incident_id(station: str, kind: str, start: date) -> str:
    """The same on every run, and while the incident goes on."""
    return hashlib.sha256(f"{station}\n{kind}\n{start}".encode()).hexdigest()[:16]


def _register_members(db: Connection, stations: dict[str, ComparedStation]) -> None:
    members = [
        {"key": key, "account": account, "copy": account in copies}
        for key, station in stations.items()
        for copies in [set(station.found.copies)]
        for account in station.accounts
    ]
    db.register("listed_members", pa.Table.from_pylist(members))
    db.execute("""
        CREATE OR REPLACE TEMP TABLE members AS
        SELECT key, account, copy, grain, first_day, last_day, therms_per_unit
        FROM listed_members JOIN accounts USING (account)
    """)


def _reported(stations: dict[str, ComparedStation]) -> dict[str, tuple[str, Mark]]:
    """The marks that are incidents, by id: all but the shared changes that did not last."""
    return {
        incident_id(key, mark.kind + " in bills" * mark.billed, mark.dates[0]): (key, mark)
        for key, station in stations.items()
        for mark in (
            *(mark for mark in station.found.marks if mark.kind != "shared_change"),
            *(change.mark for change in station.found.changes),
        )
    }


def _link_to_marks(db: Connection, marks: dict[str, tuple[str, Mark]]) -> None:
    rows = [
        {
            "id": name,
            "key": key,
            "kind": mark.kind,
            "start": mark.dates[0],
            "stop": mark.dates[1],
            "billed": mark.billed,
            "causes": TAKES.get(mark.kind, [""]),
            "slack": SLACK_DAYS[
                "bill" if mark.billed else "change" if mark.kind == "shared_change" else "day"
            ],
        }
        for name, (key, mark) in marks.items()
    ]
    if not rows:
        return
    db.register("marks", pa.Table.from_pylist(rows))
    db.execute("""
        UPDATE events SET incident_id = linked.id FROM (
            SELECT event_id, arg_min(id, (abs(period_start - start), id)) AS id
            FROM events JOIN members USING (account) JOIN marks USING (key)
            WHERE list_contains(causes, cause) AND period_start >= start - slack::INTEGER
                AND CASE WHEN kind = 'shared_change'
                    THEN least(abs(period_start - start), abs(period_start - stop)) <= slack
                    ELSE period_start < stop AND period_end > start
                        AND period_end <= stop + slack::INTEGER
                        AND billed = (period_end - period_start > periods) END
            GROUP BY event_id
        ) linked WHERE events.event_id = linked.event_id
    """)


def _from_marks(
    db: Connection, stations: dict[str, ComparedStation], marks: dict[str, tuple[str, Mark]]
) -> list[dict[str, Any]]:
    if not marks:
        return []
    found = db.execute("""
        SELECT id, coalesce(struck, 0), coalesce(present, 0), newest, therms
        FROM marks
        LEFT JOIN (
            SELECT incident_id AS id, count(DISTINCT account) AS struck FROM events GROUP BY id
        ) USING (id)
        LEFT JOIN (
            SELECT id, least(max(last_day), (SELECT day FROM portfolio_date)) AS newest,
                count(*) FILTER (first_day < stop AND last_day >= start) AS present
            FROM marks JOIN members USING (key)
            WHERE kind = 'bad_weather' OR billed = (grain = 'bill')
            GROUP BY id
        ) USING (id)
        LEFT JOIN (
            SELECT id, round(fsum(cleaned * therms_per_unit)) AS therms
            FROM marks JOIN members USING (key) JOIN clean_series USING (account)
            ANTI JOIN (FROM accounts WHERE NOT counted) USING (account)
            WHERE kind = 'shared_change' AND billed = (grain = 'bill')
                AND period_start + ((period_end - period_start) // 2)::INTEGER
                    BETWEEN start AND stop - 1
            GROUP BY id
        ) USING (id)
    """).fetchall()
    rows = []
    for name, struck, present, newest, therms in found:
        key, mark = marks[name]
        start, end = mark.dates
        accounts, ratio, excess = present if mark.kind == "bad_weather" else struck, 1.0, None
        for change in stations[key].found.changes:
            if change.mark == mark:
                accounts, ratio = round(change.share * present), change.ratio
                excess = therms and therms * (1 - 1 / ratio)
        if accounts:
            explanation = describe_mark(mark, accounts, (end - start).days, ratio)
            row = _row(name, stations[key], mark.kind, start, end, accounts, explanation)
            rows.append(row | {"excess_therms": excess, "ongoing": bool(newest and newest < end)})
    return rows


def _coincidences(db: Connection, stations: dict[str, ComparedStation]) -> list[dict[str, Any]]:
    """Troubles that need no mark, since each account shows them alone: a feed that froze, say."""
    found = db.execute(
        """
        WITH alike AS (
            SELECT key, cause, period_start, median(period_end)::DATE AS period_end,
                count(*) FILTER (NOT copy) AS meters, list(event_id) AS ids, bool_or(ongoing)
            FROM events JOIN members USING (account)
            WHERE incident_id IS NULL AND cause IN ? GROUP BY key, cause, period_start
            HAVING meters >= ?
        )
        FROM alike WHERE len(ids) >= ? * (
            SELECT count(*) FROM members WHERE members.key = alike.key
                AND period_start BETWEEN first_day AND last_day
        )
        """,
        [list(COINCIDENT_KINDS), LEAST_METERS, COINCIDENT_SHARE],
    ).fetchall()
    rows, links = [], []
    for key, cause, start, end, _, ids, ongoing in found:
        name, kind = incident_id(key, cause, start), COINCIDENT_KINDS[cause]
        explanation = describe_coincidence(cause, len(ids))
        rows.append(_row(name, stations[key], kind, start, end, len(ids), explanation))
        rows[-1]["ongoing"] = ongoing
        links += [{"event_id": event, "id": name} for event in ids]
    if links:
        db.register("links", pa.Table.from_pylist(links))
        db.execute(
            "UPDATE events SET incident_id = id FROM links WHERE links.event_id = events.event_id"
        )
    return rows


def _row(
    name: str, station: ComparedStation, kind: str, start: date, end: date, accounts: int, text: str
) -> dict[str, Any]:
    return {
        "incident_id": name,
        "station": station.name or None,
        "period_start": start,
        "period_end": end,
        "kind": kind,
        "accounts": accounts,
        "explanation": text,
    }
