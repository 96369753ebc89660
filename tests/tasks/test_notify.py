import logging
import re
from dataclasses import replace
from pathlib import Path

import pytest

from data_lake.store import disk
from data_lake.store.lake import Lake
from gasclean_core.settings.run import RunSettings
from tasks.delivery import services_of
from tasks.notify import check_urls, notify_of_run, notifying_failure
from tests.lakes import daily, one, run_lake, save
from tests.weather_server import DRIP

URL = "json://127.0.0.1:1/s3cr3t"  # recorded with the run, and never called


@pytest.fixture
def summary(first_run):
    yield first_run
    disk.remove(Lake(first_run.lake).outbox)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notify")
    gas = daily("<b>A")
    gas.loc[119, "consumption"] = -5
    return run_lake([save(gas, folder / "gas.csv")], folder / "lake", run={"notify_url": URL})


def test_the_url_is_nowhere_in_the_lake(summary):
    assert '"notify_url":null' in one(summary.lake, "SELECT settings FROM runs")
    files = [file for file in summary.lake.rglob("*") if file.is_file()]
    assert not [file for file in files if b"s3cr3t" in file.read_bytes()]


@pytest.mark.parametrize(
    ("changes", "on", "title"),
    [
        ({}, ["failure", "new_events"], "gasclean: run 1 found new events"),
        ({}, ["failure"], None),
        ({"news": False}, ["failure", "new_events"], None),
        ({"news": False, "status": 1}, ["failure"], "gasclean: run 1 left something undone"),
        ({"news": False, "status": 1}, ["new_events"], None),
    ],
)
def test_a_run_is_told_of_only_as_asked(summary, webhook, changes, on, title):
    settings = RunSettings(notify_url=webhook.url, notify_on=on)
    notify_of_run(settings, replace(summary, **changes), pytest.fail)
    assert [message["title"] for message in webhook.messages] == ([title] if title else [])
    for message in webhook.messages:
        assert "| <b>A | 2022-04-30 | negative |" in message["message"]


def test_a_failure_is_told_once(webhook, tmp_path):
    settings = RunSettings(notify_url=[webhook.url])
    with (
        pytest.raises(OSError, match="share is down"),
        notifying_failure(settings, tmp_path, pytest.fail),
        notifying_failure(settings, tmp_path, pytest.fail),
    ):
        raise OSError("the share is down")
    assert [(message["type"], message["message"]) for message in webhook.messages] == [
        ("failure", f"{tmp_path}\nOSError: the share is down")
    ]


def test_a_service_or_url_at_fault_is_reported_without_the_url(summary, webhook, caplog):
    caplog.set_level(logging.DEBUG)
    said, webhook.status = [], 500
    notify_of_run(RunSettings(notify_url=webhook.url), summary, said.append)
    check_urls(RunSettings(notify_url=webhook.url), said.append)
    check_urls(RunSettings(notify_url=f"jsno://127.0.0.1/{webhook.token}"), said.append)
    assert [
        "JSON could not be sent: it answered HTTP 500" in said[0],
        "cannot use" in said[1],
        len(said),
    ] == [True, True, 2]
    assert webhook.token not in caplog.text + "".join(said)


def test_passing_trouble_is_tried_again(summary, webhook):
    webhook.first = [429, 500]
    notify_of_run(RunSettings(notify_url=webhook.url), summary, pytest.fail)
    assert len(webhook.messages) == 3


@pytest.mark.parametrize("status", [500, 403, DRIP])
def test_an_unsent_message_goes_once_on_the_next_quiet_night(summary, webhook, status):
    said, webhook.status = [], status
    limit = 0.2 if status == DRIP else 30
    notify_of_run(
        RunSettings(notify_url=webhook.url, notify_timeout_seconds=limit), summary, said.append
    )
    assert ("no answer in 0.2 s" if status == DRIP else f"HTTP {status}") in said[0]
    [kept] = Lake(summary.lake).outbox.iterdir()
    assert webhook.token not in kept.name + kept.read_text()

    webhook.status = 200
    for _ in range(2):  # the URL has been corrected meanwhile
        notify_of_run(
            RunSettings(notify_url=webhook.url + "2"), replace(summary, news=False), pytest.fail
        )
    [message] = [message for message in webhook.messages if "delayed" in message["title"]]
    assert "| <b>A | 2022-04-30 | negative |" in message["message"]


def test_only_the_service_that_failed_is_sent_the_message_again(summary, webhook):
    settings = RunSettings(notify_url=[f"{webhook.url}?:to={name}" for name in ("mail", "chat")])
    webhook.first = [200, 403]
    notify_of_run(settings, summary, lambda _: None)
    notify_of_run(settings, replace(summary, news=False), pytest.fail)
    assert [message["to"] for message in webhook.messages] == ["mail", "chat", "chat"]


def test_a_message_fits_its_service_and_mentions_nobody(summary, webhook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 400)
    lines = ["@everyone <!channel> <@U1> <at>Al</at>", *["a long line"] * 100]
    notify_of_run(RunSettings(notify_url=webhook.url), replace(summary, lines=lines), pytest.fail)
    [text] = [message["message"] for message in webhook.messages]
    assert len(text) <= 400
    assert text.endswith("a long line\nThe run's summary has the rest.")
    assert not [mention for mention in ("@e", "<!", "<@", "<at>") if mention in text]
    assert lines[0] in text.replace("\u200b", "")


def test_the_manuals_examples_are_urls_that_apprise_takes():
    manual = (Path(__file__).parents[2] / "docs" / "morning.md").read_text()
    urls = re.findall(r'^ +"(\w+://\S+)",', manual, re.MULTILINE)
    services, usable = services_of(RunSettings(notify_url=urls))
    assert usable
    assert ["Teams" in str(service.service_name) for service in services] == [False, True]
