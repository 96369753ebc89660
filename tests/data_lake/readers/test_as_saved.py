"""Each way that people save a file gives the clean file's result, or a reason."""

import bz2
import datetime as dt
import gzip
import io
import re
import zipfile

import pandas as pd
import pytest

PLAIN = {
    "bills": (
        "account,start,end,consumption,unit\n"
        "007,2024-01-15,2024-02-14,1234.5,therms\n"
        "007,2024-02-15,2024-03-14,900,therms\n"
        "Café,2024-01-15,2024-02-14,-12.25,therms\n",
        ("bills", "therms", 2122.25, "2024-01-15", "2024-03-14"),
    ),
    "daily": (
        "account,date,consumption,unit\nNA,2024-01-12,1000.5,m³\nNA,2024-01-13,2,m³\n",
        ("interval", "m3", 1002.5, "2024-01-12", "2024-01-13"),
    ),
    "interval": (
        "account,timestamp,consumption,unit\n"
        + "".join(f"a,2024-01-13 {hour:02}:00,1.5,kWh\n" for hour in range(24)),
        ("interval", "kWh", 36, "2024-01-13", "2024-01-13"),
    ),
    "register": (
        "account,date,reading,unit,multiplier\n"
        "a,2024-01-12,1000.5,CCF,10\na,2024-01-13,1002,CCF,10\na,2024-01-14,1003.5,CCF,10\n",
        ("register", "CCF", 30, "2024-01-12", "2024-01-14"),
    ),
    "weather": (
        "date,temperature_c,wind_mph\n2024-01-12,-3.5,4\n2024-01-13,1.5,6.5\n",
        ("weather", None, -1, "2024-01-12", "2024-01-13"),
    ),
}


def dates(pattern):
    def write(found):
        day = dt.date.fromisoformat(found[0])
        return day.strftime(pattern) if pattern else str((day - dt.date(1899, 12, 30)).days)

    return lambda text: re.sub(r"\d{4}-\d\d-\d\d", write, text)


def zipped(text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/export.csv", text)
        archive.writestr("__MACOSX/data/._export.csv", b"\0\5")
        archive.writestr("terms.pdf", "%PDF")
    return stream.getvalue()


def typed(write):
    def save(text):
        frame = pd.read_csv(io.StringIO(text), dtype={"account": str}, keep_default_na=False)
        for name in {"date", "timestamp", "start", "end"}.intersection(frame):
            frame[name] = pd.to_datetime(frame[name])
        write(frame, stream := io.BytesIO())
        return stream.getvalue()

    return save


def continental(text):
    text = text.replace(",", ";").replace(".", ",")
    return re.sub(r";(\d)(\d{3}),", r";\1.\2,", text)


def header(change):
    return lambda text: change(text.split("\n")[0]) + text[text.index("\n") :]


WAYS = {
    "as it is": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "decimal commas": continental,
    "thousands": lambda text: re.sub(r",(\d)(\d{3}\.\d+)", r',"\1,\2"', text),
    "bracketed negatives": lambda text: re.sub(r",-([\d.]+)", r",(\1)", text),
    "all quoted, spaced": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(",", ", "),
    "titles": lambda text: "Gas report\nPrinted: 2024-05-01, by the office\n\n" + text,
    "separator line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "totals row": lambda text: text + "Total,,99999\n",
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "header in capitals": header(lambda line: line.upper().replace(",", " , ")),
    "joined with itself": lambda text: text + text,
    "rows reversed": lambda text: "\n".join([(rows := text.splitlines())[0], *rows[:0:-1]]),
    "day first": dates("%d/%m/%Y"),
    "month first, short year": dates("%m/%d/%y"),
    "month names": dates("%d %b %Y"),
    "serials": dates(None),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zip": zipped,
    "xlsx": typed(lambda frame, to: frame.to_excel(to, index=False, startrow=2, startcol=1)),
    "Parquet": typed(pd.DataFrame.to_parquet),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("form", PLAIN)
def test_same_result(read, form, way):
    text, figures = PLAIN[form]
    result = read(WAYS[way](text))
    assert (result.figures, result.rejected) == (figures, {})
    if form != "weather":
        assert set(result["account"]) == {line.split(",")[0] for line in text.splitlines()[1:]}


def test_a_row_of_units_below_the_header(read):
    result = read("date,usage\n,(CCF)\n2024-01-01,5\n")
    assert (result["unit"], result["source_row"]) == (["CCF"], [3])


def test_group_names_above_the_header(read):
    result = read(",Electricity,,Gas,\nDate,Usage,Cost,Usage,Cost\n2024-01-01,9,8,5,4\n")
    assert (result["value"], result["cost"]) == ([5], [4])


@pytest.mark.parametrize(("name", "page"), [("Котельная", "cp1251"), ("Łódź", "cp1250")])
def test_a_named_code_page(read, name, page):
    result = read(f"account,date,consumption\n{name},2024-01-01,5\n".encode(page), encoding=page)
    assert result["account"] == [name]


@pytest.mark.parametrize(("name", "page"), [("Котельная", "cp1251"), ("第三小学", "gbk")])
def test_another_script_is_not_guessed(read, name, page):
    content = f"account,date,consumption\n{name},2024-01-01,5\n".encode(page)
    assert "input.encoding" in read(content).refusal


def test_a_guessed_code_page_is_noted(read):
    result = read("account,date,consumption\nCafé,2024-01-01,5\n".encode("cp1252"))
    assert "cp1252" in result.notes


def daily(*values, mark=",", names=("date", "consumption")):
    rows = [f'2024-01-{day + 1:02}{mark}"{value}"' for day, value in enumerate(values)]
    return "\n".join([mark.join(names), *rows])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (daily("1.234", "987"), [1.234, 987]),
        (daily("1,234", "987"), [1234, 987]),
        (daily("1,234", "0,5"), [1.234, 0.5]),
        (daily("1.234", "2,5", mark=";"), [1234, 2.5]),
        (daily("1.234", "2.5", mark=";"), [1.234, 2.5]),
        (daily("1,234", "5,678", mark=";"), [1.234, 5.678]),
        (daily("1.234", "1.234.567", mark="\t"), [1234, 1234567]),
        ("date;consumption;cost\n2024-01-01;1.234;10,50\n", [1234]),
    ],
)
def test_the_decimal_mark_is_settled_by_the_whole_file(read, text, values):
    assert read(text)["value"] == values


@pytest.mark.parametrize(
    "text",
    [
        daily("1.234", "987", mark=";"),
        daily("1.234", "2.345", mark=";", names=("Datum", "Gasverbrauch")),
        daily("1.234", "2,5", "2.5", mark="\t"),
    ],
)
def test_an_open_decimal_mark_names_its_setting(read, text):
    assert "input.decimal" in read(text).refusal
    assert read(text, decimal=",")["value"][0] == 1234


def dated(*days):
    return "date,consumption\n" + "".join(f"{day},1\n" for day in days)


def test_an_open_date_order_names_its_flag(read):
    text = dated("01/02/2024", "01/03/2024", "01/04/2024")
    assert "--day-first or --month-first" in read(text).refusal
    assert read(text, day_first=True).text("start")[0] == "2024-02-01"
    assert read(text, day_first=False).text("start")[0] == "2024-01-02"


def test_one_date_settles_the_order_whatever_the_flag(read):
    result = read(dated("01/02/2024", "13/02/2024"), day_first=False)
    assert result.text("start") == ["2024-02-01", "2024-02-13"]


def test_spacing_settles_the_order(read):
    months = [f"01/{month:02}/{year}" for year in (2022, 2023) for month in range(1, 13)]
    assert read(dated(*months)).figures[3:] == ("2022-01-01", "2023-12-31")


def test_bills_are_not_taken_for_single_days(read):
    result = read("start,end,consumption\n01/01/2024,01/02/2024,5\n01/02/2024,01/03/2024,6\n")
    assert result.figures[3:] == ("2024-01-01", "2024-02-29")


def test_custom_outranks_the_guess_that_periods_are_bills(read):
    result = read("Von;Bis;Gas\n01.03.2024;02.03.2024;5\n02.03.2024;03.03.2024;6\n")
    assert result.figures[3:] == ("2024-03-01", "2024-03-02")


def test_mixed_date_orders_are_refused(read):
    assert "mixes" in read(dated("13/01/2024", "01/14/2024", "02/01/2024")).refusal


def test_a_short_year_may_come_first(read):
    days = pd.date_range("2024-01-01", "2024-03-31").strftime("%y-%m-%d")
    assert read(dated(*days)).figures[3:] == ("2024-01-01", "2024-03-31")


@pytest.mark.parametrize("stamp", ["45292.25", "1704088800", "1704088800000", "2024010106"])
def test_times_written_as_numbers(read, stamp):
    assert read(f"timestamp,consumption\n{stamp},1\n").text("start") == ["2024-01-01 06:00:00"]
