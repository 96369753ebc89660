import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import httpx
import pytest

from data_lake.store import verdicts
from gasclean_app.report.formats import page_key
from gasclean_app.review import publisher
from gasclean_app.review.server import listen

DISMISSAL = {
    "account": "007",
    "start": "2023-02-10",
    "end": "2023-02-11",
    "verdict": "dismissed",
    "seen": [250_000],
}
JUDGED = "SELECT account, verdict FROM events WHERE verdict IS NOT NULL"


@pytest.fixture(scope="module")
def client_for(serving):
    """A client that sends what the review page sends."""

    @contextmanager
    def client_for(lake):
        with serving(lake) as url, client_at(url) as client:
            yield client

    return client_for


def client_at(url):
    return httpx.Client(base_url=url, headers={"Origin": url}, timeout=60, trust_env=False)


@pytest.fixture(scope="module")
def reader(client_for, first_lake):
    """For requests that must change nothing."""
    with client_for(first_lake) as client:
        yield client
    assert not first_lake.verdicts.exists()


def queued(client, **query):
    return [event["cause"] for event in client.get("/api/queue", params=query).json()["events"]]


def test_the_queue_is_in_rank_order_and_can_be_narrowed(reader, markup):
    answer = reader.get("/api/queue").json()
    assert [event["rank"] for event in answer["events"]] == [1, 2, 3]
    assert queued(reader, account=page_key(markup)) == ["negative"]
    assert reader.get("/api/queue?limit=1").json()["left"] == 3
    assert len(queued(reader, limit=1, event=answer["events"][2]["id"])) == 2


def test_the_reports_pages_are_served_and_cannot_be_framed(reader, markup):
    for path in ("/", "/index.html", f"/accounts/{page_key(markup)}.html", "/assets/queue.js"):
        response = reader.get(path)
        assert (response.status_code, response.headers["x-frame-options"]) == (200, "DENY")


@pytest.mark.parametrize(
    "path", ["/accounts/007.html", "/api/accounts/0", "/assets/..%2Fpages.py", "/docs"]
)
def test_nothing_else_is_served(reader, path):
    assert reader.get(path).status_code == 404


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:9000", 200), ("example.test", 403), ("127.0.0.1.example.test", 403)],
)
def test_the_host_must_be_loopback(reader, host, status):
    assert reader.get("/api/queue", headers={"Host": host}).status_code == status


@pytest.mark.parametrize("origin", ["http://example.test", "http://127.0.0.1:1", "null", None])
def test_no_other_origin_may_write(reader, origin):
    for method, path in (("POST", "/api/verdicts"), ("DELETE", "/api/verdicts/1")):
        request = reader.build_request(method, path, json=DISMISSAL)
        del request.headers["Origin"]
        if origin:
            request.headers["Origin"] = origin
        assert reader.send(request).status_code == 403


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        ({"seen": [250]}, 409, "changed these readings"),
        ({"verdict": "maybe"}, 400, "verdict:"),
        ({"account": "008"}, 400, "no account '008'"),
        ({"verdict": "confirmed", "value": -1}, 400, "zero or more"),
        ({"verdict": "confirmed", "value": 1, "value_day": "2023-02-11"}, 400, "outside"),
    ],
)
def test_a_bad_verdict_is_explained(reader, change, status, message):
    response = reader.post("/api/verdicts", json=DISMISSAL | change)
    assert response.status_code == status
    assert message in response.json()["error"]


@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        ("selections", {"events": {}, "verdict": "dismissed"}, "no event is selected"),
        ("selections", {"events": {"gone": "0"}, "verdict": "dismissed"}, "has withdrawn this"),
        ("undo", {"verdict_ids": ["0"]}, "no verdict 0"),
    ],
)
def test_a_bad_selection_is_explained(reader, path, body, message):
    assert message in reader.post(f"/api/{path}", json=body).json()["error"]


def test_a_selection_is_refused_whole_if_a_reading_has_changed(client_for, lake, correct):
    with client_for(lake) as client:
        listed = client.get("/api/queue").json()["events"]
        correct(lake, "2023-02-10", 260_000)
        selection = {"events": {each["id"]: each["seen"] for each in listed}}
        answer = client.post("/api/selections", json=selection | {"verdict": "confirmed"})
    assert (answer.status_code, verdicts.read(lake)) == (409, [])


def test_one_verdict_is_undone_by_its_id(client_for, lake, ask):
    with client_for(lake) as client:
        given = client.post("/api/verdicts", json=DISMISSAL).json()
        assert client.delete(f"/api/verdicts/{given['verdict_id']}").json() == given
    assert ask(lake, "SELECT undone FROM verdicts") == [(True,)]


def test_a_verdict_is_saved_and_leaves_the_queue_before_the_tables_show_it(
    client_for, lake, ask, monkeypatch
):
    go, refresh = threading.Event(), publisher.refresh_accounts
    monkeypatch.setattr(publisher, "refresh_accounts", lambda *given: go.wait() and refresh(*given))
    with client_for(lake) as client:
        try:
            client.post("/api/verdicts", json=DISMISSAL).raise_for_status()
            assert len(verdicts.read(lake)) == 1
            assert queued(client) == ["dropout", "negative"]
            assert ask(lake, JUDGED) == []
        finally:
            go.set()
    assert ask(lake, JUDGED) == [("007", "dismissed")]


def test_the_next_server_shows_a_verdict_that_one_could_not(client_for, lake, ask, monkeypatch):
    def full(*_):
        raise OSError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(publisher, "refresh_accounts", full)
        with client_for(lake) as client:
            client.post("/api/verdicts", json=DISMISSAL).raise_for_status()
            while not (error := client.get("/api/queue").json()["error"]):
                pass
    assert (error, ask(lake, JUDGED)) == ("the disk is full", [])
    with client_for(lake) as client:
        assert queued(client) == ["dropout", "negative"]
    assert ask(lake, JUDGED) == [("007", "dismissed")]


def test_the_command_serves_on_loopback_and_publishes_before_it_stops(lake, ask):
    line = [sys.executable, "-m", "gasclean_app", "review", "--port", "0", "--lake", lake.path]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            url = server.stdout.readline().split()[2].rstrip("/")
            assert url.startswith("http://127.0.0.1:")
            with client_at(url) as client:
                client.post("/api/verdicts", json=DISMISSAL).raise_for_status()
        finally:
            server.send_signal(signal.SIGINT)
        assert server.communicate() == ("", "")
    assert (server.returncode, ask(lake, JUDGED)) == (0, [("007", "dismissed")])


def test_a_port_in_use_is_explained(command):
    with listen(0) as taken:
        status, _, err = command("review", "--port", taken.getsockname()[1])
    assert status == 2
    assert "already in use. Give --port another" in err
