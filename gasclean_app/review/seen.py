"""The state that a verdict is given on. A verdict from the page is refused if that has changed.

The state has two parts: the event or bill finding as the tables had it, and the verdicts that the
page knew of.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date

from data_lake.store.query import Connection
from data_lake.store.verdicts import Entry
from gasclean_app.report import formats
from gasclean_core.domain.verdicts import Verdict

# Each new reading moves expected use a little. A larger move than this share is another repair.
EXPECTED_TOLERANCE = 0.05

# A digest of what must be exactly the same, then the expected use. A finding's id already changes
# with its invoice.
STATES = """
    SELECT event_id, left(md5(concat_ws(' ', readings, events.cause, factor, events.nature)), 12)
        || ':' || coalesce(round(expected, 6), 0)
    FROM events JOIN (
        SELECT event_id, sum(expected ORDER BY period_start) AS expected,
            list((period_start, period_end, observed) ORDER BY period_start)::VARCHAR AS readings
        FROM anomalies WHERE event_id IN (SELECT unnest($1::VARCHAR[])) GROUP BY event_id
    ) USING (event_id)
    UNION ALL
    SELECT finding_id, finding || ':' || coalesce(round(amount, 2), 0) FROM bill_findings
    WHERE finding_id IN (SELECT unnest($1::VARCHAR[]))
"""


class Changed(Exception):
    """What was judged is no longer as the page showed it."""

    def __init__(
        self, message: str, changed: Sequence[str] = (), verdict_ids: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.changed = list(changed)  # ids of events and findings
        self.verdict_ids = list(verdict_ids)  # verdicts that the page did not know of


def read_states(db: Connection, ids: Sequence[str]) -> dict[str, str]:
    """The state of each of these events and bill findings that is still there."""
    return dict(db.execute(STATES, [list(ids)]).fetchall())


def publication_stamp(db: Connection) -> str:
    """Differs between any two publications, so that a list and a chart can be told to match."""
    [stamp] = db.sql("""
        SELECT (SELECT max(run_id) FROM runs), count(*), count(*) FILTER (undone) FROM verdicts
    """).fetchall()
    return "-".join(map(str, stamp))


def require_unchanged(db: Connection, seen: Mapping[str, str]) -> None:
    now = read_states(db, list(seen))
    changed = [name for name, state in seen.items() if not _same(state, now.get(name))]
    if len(seen) > 1 and changed:
        raise Changed(f"{len(changed):,} of these {len(seen):,} have changed", changed)
    if changed:
        what = "changed" if now else "withdrawn"
        raise Changed(f"a run has {what} this since it was shown", changed)


def require_known(
    log: Sequence[Entry], given: Sequence[tuple[str, Verdict]], known: Collection[str]
) -> None:
    """Refuses to override a verdict that the page has not seen, such as one from another tab."""
    unknown = defaultdict(list)
    for entry in log:
        if not entry.undone and entry.verdict.verdict_id not in known:
            unknown[entry.account].append(entry)
    overridden = [
        entry
        for account, verdict in given
        for entry in unknown.get(account, ())
        if _same_subject(entry.verdict, verdict)
    ]
    if overridden:
        ids = [entry.verdict.verdict_id for entry in overridden]
        raise Changed(_described(overridden[-1]), verdict_ids=ids)


def _same(seen: str, now: str | None) -> bool:
    (digest, _, amount), (digest_now, _, amount_now) = (
        seen.partition(":"),
        (now or "").partition(":"),
    )
    try:
        near = math.isclose(float(amount), float(amount_now), rel_tol=EXPECTED_TOLERANCE)
    except ValueError:
        return False
    return near and digest == digest_now


def _same_subject(one: Verdict, other: Verdict) -> bool:
    if one.finding_id or other.finding_id:
        return one.finding_id == other.finding_id
    return bool(one.start < other.end and other.start < one.end)


def _described(entry: Entry) -> str:
    verdict = entry.verdict
    days = formats.span(verdict.start.astype(date), verdict.end.astype(date))
    said: str = "real use" if verdict.verdict == "real" else verdict.verdict
    if verdict.value is not None:
        said += f", with the value {verdict.value:,.10g} {formats.unit(verdict.unit)}".rstrip()
    return f"{entry.analyst} has since judged {entry.account}, {days} ({said})"
