"""What the review server answers. These routes serve its own page; scripts use the commands."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from data_lake.publish.today import read_today
from data_lake.schema.commodity import commodity_of
from data_lake.store import verdicts
from data_lake.store.query import Connection, connect
from gasclean_app.report import formats, pages
from gasclean_app.report.accounts import read_accounts
from gasclean_app.report.chart_data import chart_data, to_json
from gasclean_app.review.judging import (
    Judgement,
    make_verdict,
    verdicts_on_events,
    verdicts_on_findings,
)
from gasclean_app.review.publisher import Publisher
from gasclean_app.review.queue import Filters, filter_choices, read_queue
from gasclean_app.review.seen import Changed, publication_stamp, require_known, require_unchanged
from gasclean_core.billing.kinds import FINDING_TITLES
from gasclean_core.domain.verdicts import Verdict, Word

HERE = Path(__file__).parent

router = APIRouter()


def _publisher(request: Request) -> Publisher:
    return request.app.state.publisher


Publishing = Annotated[Publisher, Depends(_publisher)]


@dataclass(frozen=True)
class Given(Judgement):
    note: str | None = None
    seen: list[float | None] = field(default_factory=list)  # the readings that the page showed
    events: dict[str, str] = field(default_factory=dict)  # the event judged, as in a `Selection`
    known: list[str] | None = None  # the verdicts that the page knows of; it may override no other


@dataclass(frozen=True)
class Selection:
    """One verdict for several events and bill findings."""

    events: dict[str, str]  # each one's id, and its `seen` as the queue listed it
    verdict: Word
    note: str | None = None
    incident: str | None = None  # if they were judged as one
    known: list[str] | None = None


@dataclass(frozen=True)
class Undoing:
    verdict_ids: list[str]


@router.get("/")
def queue_page(publisher: Publishing) -> HTMLResponse:
    with connect(publisher.lake) as db:
        template = pages.templates(commodity_of(db), HERE / "templates").get_template("queue.html")
        choices, today = filter_choices(db), read_today(db)
    return HTMLResponse(template.render(choices, today=today, titles=FINDING_TITLES, live=True))


@router.get("/index.html")
def portfolio_page(publisher: Publishing) -> HTMLResponse:
    with connect(publisher.lake) as db:
        return HTMLResponse(pages.portfolio_page(db, live=True))


@router.get("/accounts/{key}.html")
def account_page(key: str, publisher: Publishing) -> HTMLResponse:
    with connect(publisher.lake) as db:
        ((_, page),) = pages.account_pages(publisher.lake, db, [_account(db, key)], live=True)
    return HTMLResponse(page)


@router.get("/assets/{name}")
def asset(name: str) -> FileResponse:
    files = pages.assets() | {path.name: path for path in pages.static_files(HERE)}
    if name not in files:
        raise HTTPException(404, "there is no such file")
    # Named outright: some systems' registries call a script plain text.
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    return FileResponse(files[name], media_type=media_type)


@router.get("/api/queue")
def queue(
    publisher: Publishing,
    filters: Annotated[Filters, Depends()],
    limit: Annotated[int, Query(ge=1, le=1_000_000)] = 20,
    event: str | None = None,
) -> dict[str, Any]:
    waiting = publisher.waiting()  # before the tables are opened, so that no verdict is in neither
    judged = [(name, verdict) for name, verdict in waiting if verdict]
    with connect(publisher.lake) as db:
        account = _account(db, filters.account) if filters.account else None
        listed = read_queue(db, judged, limit, replace(filters, account=account), event)
    return {**listed, "publishing": bool(waiting), "error": publisher.error}


@router.get("/api/accounts/{key}")
def account_data(key: str, publisher: Publishing) -> Response:
    with connect(publisher.lake) as db:
        (view,) = read_accounts(db, [_account(db, key)])
        stamp = publication_stamp(db)
    data = {
        "stamp": stamp,
        "verdicts": [verdict["verdict_id"] for verdict in view.verdicts],
        "key": key,
        "account": view.account["account"],
        "name": view.account["name"],
        "chart": chart_data(view),
        "outdated": [
            formats.span(verdict["period_start"], verdict["period_end"])
            for verdict in view.verdicts
            if verdict["outdated"]
        ],
    }
    if data["chart"] is None:
        raise HTTPException(404, f"{data['account']} has no periods to judge")
    return Response(to_json(data), media_type="application/json")


@router.post("/api/verdicts")
def give_verdict(given: Given, publisher: Publishing) -> dict[str, str]:
    def make(db: Connection) -> list[tuple[str, Verdict]]:
        require_unchanged(db, given.events)
        verdict = make_verdict(db, given)
        if given.seen != [None if math.isnan(value) else value for value in verdict.observed]:
            raise Changed("a run has changed these readings since they were shown")
        return [(given.account, verdict)]

    [verdict_id] = _record(publisher, make, given.known, given.note)
    return {"verdict_id": verdict_id}


@router.delete("/api/verdicts/{verdict_id}")
def undo_verdict(verdict_id: str, publisher: Publishing) -> dict[str, str]:
    publisher.submit([(verdicts.undo(publisher.lake, verdict_id).account, None)])
    return {"verdict_id": verdict_id}


@router.post("/api/selections")
def judge_selection(selection: Selection, publisher: Publishing) -> dict[str, list[str]]:
    """All the events get the verdict, or none does."""
    if not selection.events:
        raise HTTPException(400, "no event is selected")

    def make(db: Connection) -> list[tuple[str, Verdict]]:
        require_unchanged(db, selection.events)
        findings = {name for (name,) in db.sql("SELECT finding_id FROM bill_findings").fetchall()}
        chosen = selection.events.keys()
        return [
            *verdicts_on_findings(db, list(chosen & findings), selection.verdict),
            *verdicts_on_events(db, list(chosen - findings), selection.verdict),
        ]

    ids = _record(publisher, make, selection.known, selection.note, selection.incident)
    return {"verdict_ids": ids}


@router.post("/api/undo")
def undo_verdicts(undoing: Undoing, publisher: Publishing) -> dict[str, list[str]]:
    if not undoing.verdict_ids:
        raise HTTPException(400, "no verdict is named")
    undone = verdicts.undo_many(publisher.lake, undoing.verdict_ids)
    publisher.submit((entry.account, None) for entry in undone)
    return {"verdict_ids": undoing.verdict_ids}


def _record(
    publisher: Publisher,
    make: Callable[[Connection], list[tuple[str, Verdict]]],
    known: list[str] | None,
    note: str | None,
    incident_id: str | None = None,
) -> list[str]:
    """Saves the verdicts that `make` gives and returns their ids, unless it raises `Changed`."""

    def checked() -> list[tuple[str, Verdict]]:
        with connect(publisher.lake) as db:
            given = make(db)
        if known is not None:
            require_known(verdicts.read(publisher.lake), given, set(known))
        return given

    with publisher.judging:
        try:
            given = checked()
        except Changed:
            # The tables may only lag behind an undo. If not, the page needs them up to date.
            publisher.flush()
            given = checked()
        verdicts.append_many(publisher.lake, given, note or None, incident_id=incident_id)
        publisher.submit(given)
    return [verdict.verdict_id for _, verdict in given]


def _account(db: Connection, key: str) -> str:
    query = "SELECT account FROM accounts WHERE left(sha256(account), ?) = ?"
    found = db.execute(query, [formats.PAGE_KEY_LENGTH, key]).fetchall()
    if not found:
        raise HTTPException(404, "there is no such account in this lake")
    return found[0][0]
