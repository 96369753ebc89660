import json
import re
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from data_lake.store.lake import Lake
from data_lake.store.query import connect
from data_lake.studies import runner as studies
from gasclean_app.report import accounts, formats, write_report, writer
from gasclean_app.report.chart_data import rounded, to_json
from gasclean_app.report.events import read_events
from gasclean_app.report.portfolio import read_portfolio
from gasclean_app.report.portfolio.overview import share_histogram
from gasclean_app.report.portfolio.use import forecast_span
from gasclean_app.report.vocabulary import CAUSE_STYLES, METHODS
from gasclean_core.detectors import REGISTRY
from gasclean_core.domain.causes import CAUSES
from gasclean_core.domain.errors import GascleanError
from tests import lakes


@pytest.fixture(scope="module")
def report(first_lake, tmp_path_factory):
    return write_report(first_lake, tmp_path_factory.mktemp("pages") / "a" / "b" / "report").parent


def page_of(report, account):
    return (report / "accounts" / f"{formats.page_key(account)}.html").read_text("utf-8")


def data_in(page, name):
    return json.loads(re.search(f'id="{name}">(.*?)</script>', page)[1])


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_every_link_leads_to_a_file_of_the_report(report):
    pages = list(report.rglob("*.html"))
    assert len(pages) == 5
    for page in pages:
        links = r'(?:href|src)="(?!data:|https:)([^"#]*)(?:#(?!event=)([^"]+))?'
        for target, anchor in re.findall(links, page.read_text("utf-8")):
            file = page.parent / target if target else page
            assert file.is_file(), target
            assert not anchor or f'id="{anchor}"' in file.read_text("utf-8"), anchor


def test_an_account_id_never_becomes_a_path(report):
    assert all(report in file.parents for file in report.parents[2].rglob("*") if file.is_file())
    assert "../../out" in page_of(report, "../../out")


def test_users_text_stays_text(report, markup):
    for page in ((report / "index.html").read_text("utf-8"), page_of(report, markup)):
        assert "&lt;img src=x" in page
        assert "<img" not in page
        assert "<b>menu" not in page
    assert b"<" not in to_json({"text": markup})
    assert json.loads(to_json({"text": markup})) == {"text": markup}


def test_an_event_shows_its_explanation_detectors_and_source(report, first_lake, ask):
    page = page_of(report, "007")
    for (explanation,) in ask(first_lake, "SELECT explanation FROM events WHERE account = '007'"):
        assert explanation in page
    assert re.search(r"agreed: [a-z, ]*regression[a-z, ]*\. Source: daily.csv, line 42\.", page)
    assert "Source: daily.csv, lines 61\N{EN DASH}64." in page
    assert "1\N{EN DASH}2 Apr 2023" in page  # the gap, among the data issues


def test_a_detector_that_flagged_little_of_an_event_agreed_only_in_part(first_lake):
    with connect(first_lake) as db:
        db.execute(
            "CREATE TEMP TABLE anomalies AS SELECT * REPLACE (if(day(period_start) = 1, "
            "['rules', 'stl'], ['rules']) AS detectors) FROM gasclean.anomalies"
        )
        (event,) = read_events(db, "cause = 'dropout'")
    assert "Detectors that agreed: rules; in part: stl." in event["evidence"]


def test_the_charts_get_exact_readings_and_each_methods_flags(report, first_lake, ask):
    page = page_of(report, "007")
    chart, traces = data_in(page, "chart-data"), data_in(page, "trace-data")
    rows = ask(
        first_lake, "SELECT observed FROM clean_series WHERE account = '007' ORDER BY period_start"
    )
    assert chart["periods"]["observed"] == [observed for (observed,) in rows]
    assert len(chart["forecast"]["forecast"]) == 14
    flags = ask(
        first_lake,
        "SELECT detector, list(period_start - DATE '2023-01-01' ORDER BY period_start) "
        "FROM detections WHERE account = '007' GROUP BY detector",
    )
    assert {name: t["flagged"] for name, t in traces.items() if t["flagged"]} == dict(flags)
    assert {"trend", "seasonal", "lower", "upper"} <= set(traces["stl"])


def test_a_methods_picture_is_on_the_scale_that_the_method_was_given(run_lake, tmp_path):
    readings = lakes.daily("mill", days=900)
    readings.loc[:399, "consumption"] *= 100
    files = [
        lakes.save(readings, tmp_path / "a.csv"),
        lakes.save(lakes.weather(900), tmp_path / "b.csv"),
    ]
    run_lake(files, tmp_path / "lake")
    page = page_of(write_report(Lake(tmp_path / "lake"), tmp_path / "report").parent, "mill")
    observed = np.array(data_in(page, "chart-data")["periods"]["observed"][:400], float)
    fitted = np.array(data_in(page, "trace-data")["regression"]["fitted"][:400], float)
    assert np.nanmedian(observed / fitted) == pytest.approx(1, rel=0.05)


def test_batches_change_nothing(report, first_lake, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "BATCH_PERIODS", 1)
    write_report(first_lake, tmp_path)
    assert files_in(tmp_path) == files_in(report)


def test_missing_days_are_counted_within_each_accounts_own_span(first_lake):
    with connect(first_lake) as db:
        missing = {row["month"].month: row["pct"] for row in read_portfolio(db)["missing"]}
    assert missing == {1: 0, 2: 0, 3: 0, 4: pytest.approx(100 * 2 / 90), 5: 0, 6: 0}


def test_the_front_page_names_what_needs_attention(report):
    attention = (report / "index.html").read_text("utf-8").split('id="attention"')[1]
    attention = attention.split("</section>")[0]
    assert re.search("Refused file.*&lt;b&gt;menu.csv", attention)
    assert re.search(r"Stopped reporting.*=1\+1", attention, re.DOTALL)


def test_only_the_last_runs_events_are_new(lake, correct):
    correct(lake, "2023-06-20", -110)
    with connect(lake) as db:
        portfolio = read_portfolio(db)
    assert [event["period_start"] for event in portfolio["lists"]["new"]] == [date(2023, 6, 20)]
    assert len(portfolio["lists"]["top"]) == 4


def test_a_withdrawn_event_and_an_outdated_verdict_are_told(lake, correct, command, tmp_path):
    command("verdict", "007", "2023-02-10", "--confirm")
    correct(lake, "2023-02-10", 215)
    page = write_report(lake, tmp_path / "report").read_text("utf-8")
    assert "0 new, 0 still going on, 1 withdrawn" in page
    assert re.search('id="withdrawn".*?007.*?10 Feb 2023', page, re.DOTALL)
    assert re.search("Outdated verdict.*007.*10 Feb 2023", page)


def test_another_unit_can_be_shown_and_verdicts_keep_the_accounts_own(run_lake, tmp_path):
    readings = lakes.daily("mill")
    files = [
        lakes.save(readings, tmp_path / "a.csv"),
        lakes.save(lakes.weather(), tmp_path / "b.csv"),
    ]
    run_lake(files, tmp_path / "lake", display={"gas_unit": "Dth", "temperature_unit": "F"})
    report = write_report(Lake(tmp_path / "lake"), tmp_path / "report").parent
    page = page_of(report, "mill")
    chart, fitted = data_in(page, "chart-data"), data_in(page, "trace-data")["regression"]["fitted"]
    assert (chart["unit"], chart["temperature_unit"]) == ("Dth", "F")
    assert chart["periods"]["observed"] == pytest.approx(list(readings.consumption / 10))
    assert fitted[5] == pytest.approx(readings.consumption[5] / 10, rel=0.1)
    assert chart["own"] == {"unit": "therms", "observed": list(readings.consumption)}
    assert re.search(r"Excess \+[\d.]+ Dth", page)
    assert "Excess Dth" in (report / "index.html").read_text("utf-8")


def test_a_gap_and_a_dropout_are_each_one_span_of_the_picture(first_lake):
    with connect(first_lake) as db:
        picture = read_portfolio(db)["departures"]
    spans = picture["spans"]
    own = spans["row"] == picture["accounts"]["account"].index("007")
    starts = spans["start"][own].astype("datetime64[D]").astype(str)
    assert list(zip(starts, spans["days"][own], spans["departure"][own], strict=True)) == [
        ("2023-02-10", 1, 100),
        ("2023-03-01", 4, -100),
        ("2023-04-01", 2, picture["no_reading"]),
    ]


@pytest.mark.parametrize(
    ("accounts", "forecast", "span"),
    [
        ([20, 20, 20, 20, 5], [0, 0, 20, 20, 5], (2, 4)),  # only the bills are forecast further
        ([20, 20, 20, 20, 19], [0, 1, 1, 20, 19], (3, 5)),  # one account is late
        ([20, 20, 20, 20, 20], [0, 10, 10, 20, 20], (1, 5)),  # half of them are
        ([20, 20], [0, 0], (2, 2)),
    ],
)
def test_the_total_is_a_forecast_while_it_has_nearly_all_accounts(accounts, forecast, span):
    accounts, forecast = np.array(accounts), np.array(forecast)
    days = {"day": np.arange(len(accounts)), "accounts": accounts, "accounts_forecast": forecast}
    assert forecast_span(days | {"total": accounts * 7.0, "forecast": forecast * 7.0}) == span


def test_a_failed_account_is_named_and_has_a_page(lake, correct, tmp_path, monkeypatch):
    def fail(*_):
        raise ArithmeticError("a <made-up> failure")

    monkeypatch.setattr("gasclean_core.output.steps.analyse", fail)
    correct(lake, "2023-06-20", 100)
    front = write_report(lake, tmp_path / "report")
    assert re.search("Failed account.*007.*&lt;made-up&gt;", front.read_text("utf-8"))
    assert "a &lt;made-up&gt; failure" in page_of(front.parent, "007")


def test_an_account_that_has_never_had_results_has_a_page(tmp_path, monkeypatch):
    monkeypatch.setattr("gasclean_core.output.steps.analyse", lambda *_: 1 / 0)
    lakes.run_lake([lakes.save(lakes.daily("new", days=10), tmp_path / "a.csv")], tmp_path / "lake")
    report = write_report(Lake(tmp_path / "lake"), tmp_path / "report").parent
    assert "ZeroDivisionError" in page_of(report, "new")


def test_measured_gain_and_scores_are_shown(lake, tmp_path):
    texts = lambda *values: np.array(values, object)  # noqa: E731
    backtests = {
        "account": texts("007", "007", "=1+1", "=1+1"),
        "trained_on": texts("observed", "cleaned", "observed", "cleaned"),
        "rmse": np.array([10.0, 4.0, 10.0, 11.0]),
        "mape": np.array([20.0, 8.0, 10.0, 12.0]),
    }
    scores = {"detector": texts("combined"), "accounts": np.array([3]), "f1": np.array([0.912])}
    studies.store(lake, {"backtests": backtests, "evaluations": scores})
    page = write_report(lake, tmp_path / "report").read_text("utf-8")
    assert "25.0% <small>lower" in page
    assert "10.0% <small>from 15.0%" in page
    assert "=1+1</bdi></a> (10.0%)" in page
    assert ">0.91<" in page


def test_issues_beyond_those_listed_are_still_counted(first_lake, monkeypatch):
    monkeypatch.setattr(accounts, "ISSUES", accounts.ISSUES.replace("<= 100", "<= 1"))
    with connect(first_lake) as db:
        db.execute(
            "CREATE TEMP TABLE data_issues AS "
            "SELECT found.* FROM gasclean.data_issues AS found, range(3) WHERE issue = 'gap'"
        )
        (view,) = accounts.read_accounts(db, ["007"])
    assert (len(view.issues), view.issue_counts) == (1, {"gap": 3})


def test_a_lake_with_no_accounts_has_a_front_page(run_lake, tmp_path):
    (tmp_path / "weather.csv").write_text("date,temperature_c\n2023-01-01,4\n")
    lake = Lake(tmp_path / "lake")
    run_lake([tmp_path / "weather.csv"], lake)
    assert "Portfolio" in write_report(lake, tmp_path / "report").read_text("utf-8")


def test_stale_pages_go_and_other_files_stay(first_lake, tmp_path):
    pages = write_report(first_lake, tmp_path).parent / "accounts"
    ours = next(pages.iterdir()).read_bytes()
    stale = pages / f"{formats.page_key('withdrawn')}.html"
    stale.write_bytes(ours)
    theirs = {
        tmp_path / "notes.txt": b"mine",
        tmp_path / "assets" / "mine.css": b"mine",
        pages / f"{'0' * 20}.html": b"mine",
        pages / "kept for the audit.html": ours,
    }
    for file, content in theirs.items():
        file.write_bytes(content)
    write_report(first_lake, tmp_path)
    assert not stale.exists()
    assert {file: file.read_bytes() for file in theirs} == theirs


@pytest.mark.parametrize("name", ["index.html", "assets/page.css", "accounts"])
def test_a_file_in_the_way_is_named_and_nothing_is_written(first_lake, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(GascleanError, match=name):
        write_report(first_lake, tmp_path)
    assert list(files_in(tmp_path).values()) == [b"mine"]


def test_the_command_names_the_front_page(command, tmp_path):
    status, out, _ = command("report", "--out", tmp_path / "pages")
    assert status == 0
    assert str(tmp_path / "pages" / "index.html") in out


def test_no_lake_is_an_error_that_writes_nothing(tmp_path):
    with pytest.raises(GascleanError, match="no lake"):
        write_report(Lake(tmp_path / "lake"), tmp_path / "report")
    assert not list(tmp_path.iterdir())


def test_none_of_these_commands_imports_prefect():
    modules = ("cli", "report", "export", "review.server", "review.by_date")
    script = "".join(f"import gasclean_app.{name}\n" for name in modules)
    script += "import sys; sys.exit('prefect' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_every_cause_has_its_own_shape_and_every_detector_a_title():
    assert set(CAUSE_STYLES) == {*CAUSES, "dismissed"}
    assert len({style.symbol for style in CAUSE_STYLES.values()}) == len(CAUSE_STYLES)
    assert set(METHODS) == set(REGISTRY)


def test_the_histogram_keeps_faultless_accounts_apart():
    bands = share_histogram([0, 0, 0.01, 1, 1.5, 100, None])
    assert [band["accounts"] for band in bands] == [2, 2, 1, 0, 0, 0, 0, 1]


def test_model_values_are_written_short():
    values = np.array([1234.567, 0.0123456, 0, -98765432.1, np.nan, np.inf])
    assert json.loads(to_json(rounded(values))) == [1235, 0.01235, 0, -98770000, None, None]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234.5, "+1,234"),
        (-0.256, "\N{MINUS SIGN}0.256"),
        (-1e-9, "0"),
        (99.97, "+100"),
        (None, ""),
    ],
)
def test_signed_numbers(value, text):
    assert formats.signed(value) == text


@pytest.mark.parametrize(
    ("end", "text"),
    [
        (date(2023, 11, 6), "5 Nov 2023"),
        (date(2023, 12, 1), "5-30 Nov 2023"),
        (date(2023, 12, 5), "5 Nov - 4 Dec 2023"),
        (date(2024, 1, 2), "5 Nov 2023 - 1 Jan 2024"),
    ],
)
def test_a_span_ends_on_its_last_covered_day(end, text):
    assert formats.span(date(2023, 11, 5), end) == text.replace("-", "\N{EN DASH}")


@pytest.mark.parametrize(
    ("runs", "text"),
    [
        ([], "a.csv"),
        ([(7, 7)], "a.csv, line 7"),
        ([(7, 9), (80, 80)], "a.csv, lines 7-9, 80"),
        (
            [(n, n) for n in range(10, 210, 10)],
            "a.csv, lines 10, 20, 30, 40, 50, 60, 70, 80 and 12 more",
        ),
    ],
)
def test_source_lines(runs, text):
    assert formats.source_lines("in/a.csv", runs) == text.replace("-", "\N{EN DASH}")


def test_a_lasting_change_is_dated_by_its_beginning():
    bill = date(2015, 4, 1), date(2015, 5, 1)
    assert formats.when(*bill, "level_shift") == "from 1 Apr 2015"
    assert formats.when(*bill, "high") == "1\N{EN DASH}30 Apr 2015"
