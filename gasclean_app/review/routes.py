"""What the review server answers. These routes serve its own page; scripts use the commands."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from data_lake.publish.today import read_today
from data_lake.store import verdicts
from data_lake.store.query import Connection, connect
from gasclean_app.report import formats, pages
from gasclean_app.report.accounts import read_accounts
from gasclean_app.report.chart_data import chart_data, to_json
from gasclean_app.review.judging import Judgement, make_verdict, verdicts_on_events
from gasclean_app.review.publisher import Publisher
from gasclean_app.review.queue import Filters, filter_choices, read_members, read_queue

HERE = Path(__file__).parent

router = APIRouter()


def _publisher(request: Request) -> Publisher:
    return request.app.state.publisher


Publishing = Annotated[Publisher, Depends(_publisher)]


@dataclass(frozen=True)
class Given(Judgement):
    note: str | None = None
    seen: list[float | None] = field(default_factory=list)  # the readings that the page showed


@dataclass(frozen=True)
class Selection:
    """One verdict for several events."""

    events: dict[str, str]  # each one's id, and its `seen` as the queue listed it
    verdict: Literal["confirmed", "dismissed"]
    note: str | None = None
    incident: str | None = None  # if they were judged as one


@dataclass(frozen=True)
class Undoing:
    verdict_ids: list[str]


@router.get("/")
def queue_page(publisher: Publishing) -> HTMLResponse:
    template = pages.templates(HERE / "templates").get_template("queue.html")
    with connect(publisher.lake) as db:
        return HTMLResponse(template.render(filter_choices(db), today=read_today(db), live=True))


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
    data = {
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
    with connect(publisher.lake) as db:
        verdict = make_verdict(db, given)
    if given.seen != [None if math.isnan(value) else value for value in verdict.observed]:
        raise HTTPException(409, "a run has changed these readings; look at them again")
    verdicts.append(publisher.lake, given.account, verdict, given.note or None)
    publisher.submit([(given.account, verdict)])
    return {"verdict_id": verdict.verdict_id}


@router.delete("/api/verdicts/{verdict_id}")
def undo_verdict(verdict_id: str, publisher: Publishing) -> dict[str, str]:
    publisher.submit([(verdicts.undo(publisher.lake, verdict_id).account, None)])
    return {"verdict_id": verdict_id}


@router.post("/api/selections")
def judge_selection(selection: Selection, publisher: Publishing) -> dict[str, list[str]]:
    """All the events get the verdict, or none does."""
    ids = list(selection.events)
    if not ids:
        raise HTTPException(400, "no event is selected")
    with connect(publisher.lake) as db:
        now = {event_id: row["seen"] for event_id, row in read_members(db, ids).items()}
        if now != selection.events:
            raise HTTPException(409, "some of these events have changed; look at them again")
        given = verdicts_on_events(db, ids, selection.verdict)
    note = selection.note or None
    verdicts.append_many(publisher.lake, given, note, incident_id=selection.incident)
    publisher.submit(given)
    return {"verdict_ids": [verdict.verdict_id for _, verdict in given]}


@router.post("/api/undo")
def undo_verdicts(undoing: Undoing, publisher: Publishing) -> dict[str, list[str]]:
    if not undoing.verdict_ids:
        raise HTTPException(400, "no verdict is named")
    undone = verdicts.undo_many(publisher.lake, undoing.verdict_ids)
    publisher.submit((entry.account, None) for entry in undone)
    return {"verdict_ids": undoing.verdict_ids}


def _account(db: Connection, key: str) -> str:
    query = "SELECT account FROM accounts WHERE left(sha256(account), ?) = ?"
    found = db.execute(query, [formats.PAGE_KEY_LENGTH, key]).fetchall()
    if not found:
        raise HTTPException(404, "there is no such account in this lake")
    return found[0][0]
