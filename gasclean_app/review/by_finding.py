"""Verdicts on bill findings from a script, which names a finding by its id."""

from datetime import date

from data_lake.publish.event_changes import days
from data_lake.store import verdicts
from data_lake.store.lake import Lake
from data_lake.store.query import connect
from gasclean_app.review.by_date import publish
from gasclean_app.review.judging import verdicts_on_findings
from gasclean_core.domain.errors import GascleanError
from gasclean_core.domain.verdicts import Word


def judge(lake: Lake, finding_id: str, word: Word, note: str | None) -> str:
    """Returns what was done."""
    with connect(lake) as db:
        [(account, verdict)] = verdicts_on_findings(db, [finding_id], word)
    verdicts.append(lake, account, verdict, note)
    publish(lake, [account])
    billed = days(verdict.start.astype(date), verdict.end.astype(date))
    return f"{word.capitalize()} bill finding {finding_id}: {account}, {billed}."


def undo(lake: Lake, finding_id: str) -> str:
    lake.require()
    for entry in reversed(verdicts.read(lake)):
        if entry.verdict.finding_id == finding_id and not entry.undone:
            verdicts.undo(lake, entry.verdict.verdict_id)
            publish(lake, [entry.account])
            return f"Took back the verdict on bill finding {finding_id} ({entry.verdict.verdict})."
    raise GascleanError(f"bill finding {finding_id!r} has no verdict to undo")
