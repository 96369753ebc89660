"""Files with few rows, which leave little evidence of what they mean."""

import pytest


def daily(header, values):
    return header + "\n" + "".join(f"2024-01-{n:02},{v}\n" for n, v in enumerate(values, 1))


@pytest.mark.parametrize("form", ["{:02}/03/2024", "03/{:02}/2024"])
def test_a_week_of_plain_days_is_no_run_of_months(read, form):
    rows = [f"a,{form.format(day)},1\n" for day in range(1, 8)]
    result = read("account,date,consumption\n" + "".join(rows))
    assert result.figures[3:] == ("2024-03-01", "2024-03-07")
    assert "-first" in result.notes
    assert "--day-first" in read("account,date,consumption\n" + "".join(rows[:4])).refusal


def test_a_large_rising_column_called_gas_is_a_register(read):
    result = read(daily("Datum,Gas (m3)", [12345, 12350, 12356, 12360]))
    assert result.figures[:3] == ("register", "m3", 15)


def test_an_even_ramp_of_use_is_no_register(read):
    assert read(daily("Date,Usage (therms)", range(100, 130))).summary.total == 3435


def test_an_idle_register_may_misread(read):
    assert read(daily("date,reading", [100] * 10 + [0] + [100] * 15)).summary.total == 0


@pytest.mark.parametrize(("last", "total"), [(99999, 30), (2030, 1030)])
def test_a_last_read_beyond_any_meter_waits_for_the_next(read, last, total):
    assert read(daily("date,reading", [1000, 1010, 1020, 1030, last])).summary.total == total


def test_a_day_may_end_a_minute_before_its_start(read):
    result = read(
        "DATE,START TIME,END TIME,USAGE (therms)\n2024-03-10,00:00,23:59,1\n"
        "2024-03-11,01:00,00:59,2\n"
    )
    assert result["kind"] == ["day", "day"]


def test_green_buttons_column_of_time_periods(read):
    result = read(
        "Energy consumption time period,Usage(Therms),Reading quality\n"
        "2024-01-01 00:00:00 to 2024-01-02 00:00:00,1.5,\n"
        "2024-01-02 00:00:00 to 2024-01-03 00:00:00,2.5,\n"
    )
    assert result.figures == ("interval", "therms", 4, "2024-01-01", "2024-01-02")


@pytest.mark.parametrize(
    "text",
    [
        "CLIMATE_IDENTIFIER,LOCAL_YEAR,LOCAL_MONTH,LOCAL_DAY,MEAN_TEMPERATURE\n40,2024,1,1,3.3\n",
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG\n"
        "USW00014839,20240101,TMAX,44,\nUSW00014839,20240101,TMIN,22,\n",
    ],
)
def test_a_publishers_layout_gives_the_unit_of_one_mild_day(read, text):
    assert read(text).summary.mean_temperature_c == pytest.approx(3.3)


def test_the_first_of_each_month_may_be_days_of_january(read):
    rows = "".join(f"01/{month:02}/2024,1\n" for month in range(1, 13))
    assert "--day-first" in read("date,consumption\n" + rows).refusal


def test_a_point_may_group_thousands_beside_dotted_dates(read):
    assert "input.decimal" in read("date;consumption\n13.01.2024;1.200\n").refusal


def test_a_rounded_error_code_is_no_gas(read):
    assert read(daily("date,consumption", [1, 16777.22, 2])).summary.total == 3


def test_two_reads_a_day_keep_the_first_day(read):
    result = read(daily("Date,Start Reading,End Reading", ["10,12", "12,15"]))
    assert result.figures == ("interval", "unknown", 5, "2024-01-01", "2024-01-02")
