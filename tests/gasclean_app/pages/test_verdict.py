from datetime import date

import pytest

from data_lake.store.verdicts import user_name

PERIOD = "SELECT cleaned, status FROM clean_series WHERE account = '007' AND period_start = ?"
EVENT = "SELECT period_end, cause, verdict FROM events WHERE account = '007' AND period_start = ?"


def test_dismissing_restores_every_reading_of_the_event(command, lake, ask):
    status, out, _ = command("verdict", "007", "2023-03-03", "--dismiss", "--note", "shut")
    assert (status, out) == (0, "Dismissed 007, 2023-03-01 to 2023-03-04.\n")
    assert ask(lake, EVENT, "2023-03-01") == [(date(2023, 3, 5), "dropout", "dismissed")]
    assert [ask(lake, PERIOD, f"2023-03-0{day}")[0][0] for day in range(1, 5)] == [0] * 4
    assert ask(lake, "SELECT note, analyst FROM verdicts") == [("shut", user_name())]


def test_a_dismissed_negative_reading_is_cleaned_to_zero(command, lake, ask, markup):
    command("verdict", markup, "2023-05-05", "--dismiss")
    assert ask(lake, "SELECT cleaned FROM clean_series WHERE observed < 0") == [(0,)]


def test_a_cause_and_a_value_are_used_as_given(command, lake, ask):
    command(
        "verdict", "007", "2023-02-10", "--confirm", "--cause", "main_break", "--value", "212.5"
    )
    assert ask(lake, EVENT, "2023-02-10") == [(date(2023, 2, 11), "main_break", "confirmed")]
    assert ask(lake, PERIOD, "2023-02-10") == [(212.5, "repaired")]


def test_each_period_of_an_event_keeps_its_own_value(command, lake, ask):
    command("verdict", "007", "2023-03-02", "--confirm", "--value", "0")
    command("verdict", "007", "2023-03-04", "--confirm", "--value", "190")
    first, second, _, fourth = (ask(lake, PERIOD, f"2023-03-0{day}")[0][0] for day in range(1, 5))
    assert (second, fourth) == (0, 190)
    assert first > 100


def test_confirming_where_there_is_no_event_marks_a_missed_fault(command, lake, ask):
    line = ("2023-06-01", "--through", "2023-06-03", "--confirm", "--cause", "stuck")
    assert "Marked a missed fault" in command("verdict", "007", *line)[1]
    assert ask(lake, EVENT, "2023-06-01") == [(date(2023, 6, 4), "stuck", "confirmed")]


def test_real_gas_stays_reported_and_in_the_totals(command, lake, ask):
    status, out, _ = command("verdict", "007", "2023-02-10", "--real")
    assert (status, "as real use" in out) == (0, True)
    spike = """
        SELECT verdict, nature, corrected FROM clean_series
        JOIN anomalies USING (account, period_start) WHERE clean_series.observed = 250000
    """
    assert ask(lake, spike) == [("real", "use", 250_000)]
    command("verdict", "007", "2023-02-10", "--confirm")
    assert ask(lake, spike) == [("confirmed", "metering", pytest.approx(220, rel=0.2))]


def test_a_gap_can_be_given_a_value(command, lake, ask):
    assert command("verdict", "007", "2023-04-02", "--confirm", "--value", "170")[0] == 0
    assert ask(lake, PERIOD, "2023-04-02")[0][0] == 170


def test_undo_takes_back_the_latest_verdict_and_keeps_the_record(command, lake, ask):
    command("verdict", "007", "2023-02-10", "--confirm", "--value", "200")
    command("verdict", "007", "2023-02-10", "--dismiss")
    assert ask(lake, PERIOD, "2023-02-10")[0][0] == 250_000
    assert command("verdict", "007", "2023-02-10", "--undo")[0] == 0
    assert ask(lake, PERIOD, "2023-02-10")[0][0] == 200
    assert ask(lake, "SELECT undone FROM verdicts ORDER BY given_at") == [(False,), (True,)]


def test_a_verdict_on_a_corrected_reading_is_shown_as_outdated(
    command, lake, correct, ask, tmp_path
):
    command("verdict", "007", "2023-02-10", "--confirm", "--value", "1", "--note", "<i>hm</i>")
    correct(lake, "2023-02-10", 215)
    assert ask(lake, PERIOD, "2023-02-10")[0][0] != 1
    command("report", "--out", tmp_path / "report")
    pages = "".join(page.read_text("utf-8") for page in (tmp_path / "report").rglob("*.html"))
    assert "Outdated verdict" in pages
    assert "Not applied: the readings have changed" in pages
    assert "&lt;i&gt;hm" in pages


def test_a_verdict_is_kept_when_the_tables_cannot_be_written(command, lake, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("gasclean_app.review.by_date.refresh_accounts", full)
    status, _, err = command("verdict", "007", "2023-02-10", "--dismiss")
    assert status == 2
    assert "the verdict is saved" in err
    assert "dismissed" in lake.verdicts.read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0007 2023-02-10 --dismiss", "no account '0007' in this lake. Did you mean '007'?"),
        ("007 2023-03-06 --dismiss", "The nearest is 2023-03-01 to 2023-03-04 (dropout)"),
        ("../../out 2023-03-06 --dismiss", "no event on 2023-03-06 to dismiss. It has none."),
        ("007 2023-02-10", "exactly one of"),
        ("007 2023-02-10 --confirm --dismiss", "exactly one of"),
        ("007 10/02/2023 --confirm", "write it as 2024-01-31"),
        ("007 9999-12-31 --confirm", "not a date"),
        ("007 2032-02-10 --confirm", "readings only from 2023-01-01 to 2023-06-30"),
        ("007 2023-02-10 --confirm --cause leak", "'leak' is not a cause. The causes are: neg"),
        ("007 2023-02-10 --confirm --value -5", "zero or more, not -5"),
        ("007 2023-02-10 --confirm --value nan", "zero or more, not nan"),
        ("007 2023-02-10 --confirm --value inf", "zero or more, not inf"),
        ("007 2023-02-10 --dismiss --value 5", "takes no cause and no value"),
        ("007 2023-02-10 --confirm --through 2023-02-01", "before the first"),
        ("007 2023-02-10 --dismiss --through 2023-03-04", "only with --confirm"),
        ("007 2023-04-01 --confirm", "a gap can only be given a value"),
        ("007 2023-06-01 --confirm --cause unit_error", "no mix-up of units explains"),
        ("007 2023-02-10 --real --value 5", "takes no value"),
        ("007 2023-02-10 --real --cause stuck", "a fault of the meter"),
        ("--finding x --confirm", "there is no bill finding 'x'"),
        ("--finding x --undo", "no verdict to undo"),
        ("007 --confirm", "give an ACCOUNT and a DATE, or --incident ID"),
        ("007 --incident x --confirm", "--incident takes no ACCOUNT"),
        ("--incident x --confirm", "there is no incident 'x'"),
        ("--incident x --undo", "no verdict to undo"),
        ("007 2023-02-10 --undo", "no verdict on 2023-02-10 to undo"),
        ("007 2023-02-10 --undo --note x", "--undo takes no"),
    ],
)
def test_a_bad_verdict_is_explained_and_not_recorded(command, lake, line, message):
    status, out, err = command("verdict", *line.split())
    assert (status, out) == (2, "")
    assert message in err
    assert not lake.verdicts.exists()
