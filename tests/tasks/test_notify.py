import logging
from dataclasses import replace

import pytest

from gasclean_core.settings.run import RunSettings
from tasks.notify import check_urls, notify_of_run, notifying_failure
from tests.lakes import daily, one, run_lake, save

URL = "json://127.0.0.1:1/s3cr3t"  # recorded with the run, and never called


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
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
    assert ["could not be sent" in said[0], "cannot use" in said[1], len(said)] == [True, True, 2]
    assert webhook.token not in caplog.text + "".join(said)
