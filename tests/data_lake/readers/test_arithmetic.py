"""A reading is checked against the file's own sums, registers and calendar."""

from itertools import pairwise

import numpy as np
import pytest

from data_lake.readers import limits
from tests.data_lake.readers.made_up import ENDS, HOURLY, HOURS, MONTHS, STARTS, TODAY, A, B, C, csv
from tests.lakes import run_lake, save


def long(label, series, **more):
    names = {label: np.repeat([*series], 24)} | {k: np.repeat(v, 24) for k, v in more.items()}
    values = np.concatenate([*series.values()])
    return csv(names | {"Month": [*MONTHS] * len(series), "Therms": values})


@pytest.mark.parametrize(
    "text",
    [
        long("Region", {"UK": A + B + C, "England": A, "Scotland": B, "Wales": C}),
        long("account", {"a": A, "b": B, "c": C, "Total": A + B + C}),
        long(
            "MSN",
            {"R": A, "L": B, "O": C, "I": B + C, "T": A + B + C},
            About=["Homes", "Lease", "Other", "Industry, Total", "Consumption, Total"],
        ),
    ],
    ids=["unnamed", "an account", "nested, and named in a description"],
)
def test_a_total_among_its_parts_is_not_added_to_them(read, text):
    found = read(text)
    assert found.summary.total == (A + B + C).sum()
    assert "is a total of other series" in found.warnings


def test_an_account_that_may_be_a_main_meter_is_kept_and_named(read):
    found = read(long("account", {"a": A, "b": B, "main": A + B}))
    assert found.summary.accounts == 3 and "'main' is the sum of other accounts" in found.warnings


def test_one_blank_cell_does_not_turn_sites_into_their_total(read):
    sites = {"Hall (kWh)": [np.nan, *A[1:6]], "Mill (kWh)": B[:6], "Total (kWh)": (A + B)[:6]}
    assert set(read(csv({"Month": MONTHS[:6]} | sites))["account"]) == {"Hall", "Mill"}


@pytest.mark.parametrize(("lost", "is_warned"), [(0, False), (500, True)])
def test_a_stated_total_is_compared_with_the_rows(read, lost, is_warned):
    found = read(csv({"Month": MONTHS, "Therms": A}) + f"Total,{A.sum() + lost}\n")
    assert (found.summary.total, "states a total of" in found.warnings) == (A.sum(), is_warned)


def test_a_sites_name_may_hold_a_word_of_another_role_but_a_budget_is_no_site(read):
    names = ["Hall", "Target Midtown", "Area 51", "Electric Mill", "Hall budget", "Target"]
    columns = {f"{name} (therms)": A * n % 97 + n for n, name in enumerate(names, 1)}
    found = read(csv({"Month": MONTHS} | columns))
    assert set(found["account"]) == set(names[:4])
    assert "'Hall budget (therms)', 'Target (therms)' not read" in found.warnings


def test_a_column_that_is_left_reaches_the_runs_summary(tmp_path):
    file = save(csv({"Month": MONTHS, "Therms": A, "Annex (therms)": B}), tmp_path / "in/a.csv")
    listings = {each.title: each.rows for each in run_lake([file], tmp_path / "lake").listings}
    assert listings["Read, but check"][0][1] == "'Annex (therms)' not read: 'Therms' is read"


@pytest.mark.parametrize("dates", [{"Date": ENDS}, {"Start": STARTS, "End": ENDS}])
@pytest.mark.parametrize("heat", [1, 1.04])
def test_the_register_gives_the_use_across_a_missed_read(read, dates, heat):
    reads, use = 500 + A.cumsum(), A * heat
    reads[5], use[5:7] = np.nan, np.nan
    found = read(csv(dates | {"Meter Reading": reads, "Therms": use}))
    # Where the use is the register's own steps, and bills have no start, the reads are enough.
    expected = A[1:] if found.kind == "register" else A
    assert found.summary.total == pytest.approx(expected.sum() * heat)
    assert "gap" not in found.summary.notes[-1]


def test_a_counter_that_shows_yesterdays_total_after_its_reset(read):
    shown = TODAY.reshape(4, 24).copy()
    shown[1:, 0], shown[1:, 1] = 0, shown[:-1, -1]
    found = read(csv({"time": HOURS, "state": shown.ravel()}), unit="m3")
    assert found.figures[:3] == ("register", "m3", pytest.approx(HOURLY[1:].sum()))


def test_whole_days_from_one_to_midnight_are_stamped_at_their_ends(read):
    text = csv({"timestamp": HOURS + np.timedelta64(1, "h"), "m3": HOURLY})
    assert read(text).figures[3:] == ("2024-01-01", "2024-01-04")
    assert read(text, time_marks="start").text("start")[0] == "2024-01-01 01:00:00"


@pytest.mark.parametrize(("last", "last_day"), [("", "2024-03-11"), ("7", "2024-04-10")])
def test_bills_with_a_start_alone_run_to_the_next_start(read, last, last_day):
    found = read(f"start,therms\n2024-01-12,9\n2024-02-10,8\n2024-03-12,{last}\n")
    assert (found.text("end")[0], found.figures[4]) == ("2024-02-10", last_day)


@pytest.mark.parametrize(
    "parts",
    [
        "2021-12-27,2022-01-02,50\n2022-01-01,2022-01-02,21",
        "2021-12-27,2021-12-31,50\n2021-12-27,2022-01-02,21",
    ],
)
def test_a_week_that_is_cut_at_new_year_adds_up(read, parts):
    before, after = "2021-12-13,2021-12-19,70\n2021-12-20,2021-12-26,72", "2022-01-03,2022-01-09,69"
    assert read(f"from,to,m3\n{before}\n{parts}\n{after}\n").summary.total == 282


def test_the_hour_in_which_clocks_go_forward_is_one_hour(read):
    edges = ["00:00", "01:00", "03:00", "04:00"]
    rows = [f"2023-03-26 {a},2023-03-26 {b},5\n" for a, b in pairwise(edges)]
    assert read("from,to,kWh\n" + "".join(rows)).text("end")[1] == "2023-03-26 02:00:00"


def test_of_figures_published_twice_the_later_counts(read):
    days = np.datetime64("2024-01-01") + np.arange(30)
    rows = [f"{day + 2} 11:00,{day},9\n" for day in days]
    rows = [f"{day + 40} 11:00,{day},10\n" for day in days[:5]] + rows
    found = read("At,For,Therms\n" + "".join(rows))
    assert found.figures == ("interval", "therms", 275, "2024-01-01", "2024-01-30")


def test_a_unit_under_merged_headers_holds_for_all_their_columns(read):
    header = "Month,Natural gas,\n,Homes,Shops\n,thousand m3,\n"
    found = read(header + csv({"m": MONTHS, "a": A, "b": B}, header=False))
    assert (found.summary.accounts, *found.figures[1:3]) == (2, "m3", 1000 * (A + B).sum())


def test_quarters_beside_a_temperature(read):
    rows = "".join(f"Q{n} 2023,{n}00,{n}.5\n" for n in (1, 2, 3, 4))
    found = read("date,gas (GJ),temperature\n" + rows)
    assert found.figures == ("bills", "GJ", 1000, "2023-01-01", "2023-12-31")


def test_a_unit_that_is_not_used_is_said_and_can_be_forced(read):
    text = "date,GasUsageKwh\n2024-01-13,2\n"
    assert 'force_unit = "m3"' in read(text, unit="m3").warnings
    assert read(text, force_unit="m3").figures[1:3] == ("m3", 2)


def test_an_actual_read_that_replaces_an_estimate_is_actual(read):
    types = ["Actual (replaces estimate)", "Estimated", "Actual unavailable, estimated"]
    found = read(csv({"Start": STARTS[:3], "End": ENDS[:3], "Therms": 5, "Read Type": types}))
    assert found["estimated"] == [False, True, True]


def test_too_many_columns_are_refused_for_that_reason(read):
    size = limits.MAX_COLUMNS
    assert (
        "over the limit of 16,384" in read(f"date{',x' * size}\n2024-01-13{',1' * size}\n").refusal
    )
