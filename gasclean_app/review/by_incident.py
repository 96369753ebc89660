"""One verdict for all the events of an incident."""

from data_lake.store import verdicts
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.review.by_date import publish
from gasclean_app.review.judging import verdicts_on_events
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Word


def judge(lake: Lake, incident_id: str, verdict: Word, note: str | None) -> str:
    """Returns what was done."""
    with connect(lake) as db:
        if not db.execute("FROM incidents WHERE incident_id = ?", [incident_id]).fetchall():
            raise GascleanError(
                f"there is no incident {incident_id!r}. The `incidents` table lists them."
            )
        events = db.execute("SELECT event_id FROM events WHERE incident_id = ?", [incident_id])
        given = verdicts_on_events(db, [event_id for (event_id,) in events.fetchall()], verdict)
    if not given:
        raise GascleanError(
            f"incident {incident_id} has no events and changed no reading: "
            "there is nothing to judge"
        )
    verdicts.append_many(lake, given, note, incident_id=incident_id)
    accounts = [account for account, _ in given]
    publish(lake, accounts)
    done = "Recorded real use for" if verdict == "real" else verdict.capitalize()
    return f"{done} incident {incident_id}: {_extent(accounts)}."


def undo(lake: Lake, incident_id: str) -> str:
    """Takes back the incident's latest verdict, but none given to one of its events alone."""
    lake.require()
    given = [e for e in verdicts.read(lake) if e.incident_id == incident_id and not e.undone]
    if not given:
        raise GascleanError(f"incident {incident_id!r} has no verdict to undo")
    latest = [entry for entry in given if entry.given_at == given[-1].given_at]
    verdicts.undo_many(lake, [entry.verdict.verdict_id for entry in latest])
    accounts = [entry.account for entry in latest]
    publish(lake, accounts)
    return (
        f"Took back the verdict on incident {incident_id} ({latest[0].verdict.verdict}): "
        f"{_extent(accounts)}."
    )


def _extent(accounts: list[str]) -> str:
    """`accounts` has one entry for each event."""
    counts = {"event": len(accounts), "account": len(set(accounts))}
    return " of ".join(f"{n:,} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
