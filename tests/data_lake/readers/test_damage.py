"""Damaged files give a reason, never a traceback, and no row goes uncounted."""

import gzip
import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from data_lake.readers import limits
from data_lake.readers.formats import decoding as text
from data_lake.readers.formats import delimited

HEADER = "account,date,consumption,unit\n"
ROWS = [f"007,2024-01-{day:02},{day}.5,therms" for day in range(1, 29)]
CSV = HEADER + "\n".join(ROWS) + "\n"


def test_each_bad_row_has_its_line_and_reason(read):
    result = read(
        "A title\n\naccount,start,end,consumption,notes\n"
        'a,2024-01-01,2024-01-31,1,"two\nlines"\n'
        "\n"
        "a,0201-02-01,2024-02-29,1,\n"
        "a,2024-03-01,2203-03-31,1,\n"
        "a,2024-04-01,2024-04-31,1,\n"
        "a,2024-05-31,2024-05-01,1,\n"
        "a,2024-06-01,2024-06-30,lots,\n"
        "a,2024-07-01,2024-07-31,1,234,\n"
        '"a,2024-08-01,2024-08-31,1,\n'
        ",2024-09-01,2024-09-30,1,\n"
        "a,2024-10-01,2024-10-31,inf,\n"
        "a,2024-11-01,2024-11-30,n/a,\n"
        "a,2024-12-01,2024-12-31,2,\n"
        "a,2025-01-01,2025-01-31,12"
    )
    reasons = {
        7: "1950 to 2100",
        8: "1950 to 2100",
        9: "2024-04-31",
        10: "ends before it starts",
        11: "'lots'",
        12: "it has 6",
        13: "quote",
        14: "no account",
        15: "'inf'",
        18: "cut off",
    }
    assert list(result.rejected) == list(reasons)
    assert all(reason in result.rejected[line] for line, reason in reasons.items())
    assert (result["source_row"], result.skipped) == ([4, 17], 2)


def packed(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def saved(write):
    write(pd.read_csv(io.StringIO(CSV)), stream := io.BytesIO())
    return stream.getvalue()


BINARY = {
    "gzip": gzip.compress(CSV.encode(), mtime=0),
    "zip": packed("a.csv", CSV),
    "xlsx": saved(pd.DataFrame.to_excel),
    "Parquet": saved(pd.DataFrame.to_parquet),
    "UTF-16": CSV.encode("utf-16"),
}


@pytest.mark.parametrize("kind", BINARY)
def test_a_file_that_is_cut_off_is_refused(read, kind):
    assert "cut off" in read(BINARY[kind][:-21]).refusal


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (HEADER, "no rows"),
        ("1,2\n3,4\n", "header"),
        (bytes(range(256)) * 4, "not text"),
        (b"%PDF-1.7", "PDF"),
        ("<!DOCTYPE html><html>Please sign in</html>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        (HEADER + "a,soon,1,therms\n", "line 2"),
        (HEADER + "a" * (limits.MAX_LINE_BYTES + 1), "longer than"),
        (packed("d.zip", packed("c.zip", packed("b.zip", packed("a.csv", CSV)))), "deep"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_refusals_name_their_cause(read, content, reason):
    assert reason in read(content).refusal


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: packed("a.csv", data)])
def test_what_expands_hugely_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "ALWAYS_EXPANDED_BYTES", 100_000)
    assert "expands" in read(pack((HEADER + f"{ROWS[0]}\n" * 50_000).encode())).refusal


def test_a_stray_cell_far_out_does_not_exhaust_memory(read):
    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(stream := io.BytesIO())
    assert "1,048,576 rows" in read(stream.getvalue()).refusal


def test_one_bad_member_costs_the_others_nothing(read_all):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("bad.csv", HEADER + "a,soon,1,therms\n")
        archive.writestr("good.csv", CSV)
        archive.writestr("power.csv", "Date,Electric Usage\n2024-01-01,1\n")
    bad, good = read_all(stream.getvalue(), "all.zip")
    assert bad.parsed.name.endswith("all.zip/bad.csv") and "soon" in bad.refusal
    assert len(good.rows) == len(ROWS)
    assert "skipped power.csv" in good.notes


JUNK = st.text(',;"\t 0159.-/:eTx#$(é\0', max_size=12)


@st.composite
def damaged_rows(draw):
    rows = list(ROWS)
    for at in draw(st.lists(st.integers(0, len(rows) - 1), max_size=8, unique=True)):
        cut = sorted(draw(st.tuples(*[st.integers(0, len(rows[at]))] * 2)))
        rows[at] = rows[at][: cut[0]] + draw(JUNK) + rows[at][cut[1] :]
    return rows


@settings(max_examples=100)
@given(damaged_rows())
def test_every_row_is_read_or_set_aside(read, rows):
    result = read(HEADER + "\n".join(rows) + "\n")
    if result.kind == "refused":
        assert "input.decimal" in result.refusal or "first" in result.refusal
        return
    assert len(result.rows) + len(result.rejected) + result.skipped == len(rows)
    values = dict(zip(result["source_row"], result["value"], strict=True))
    for at, row in enumerate(rows):
        if row == ROWS[at]:
            assert values[at + 2] == at + 1.5


@given(damaged_rows(), st.integers(40, 400), st.sampled_from(["\n", "\r\n"]))
def test_blocks_and_parsers_make_no_difference(read, rows, block_bytes, end):
    content = (HEADER + "\n".join(rows) + "\n").replace("\n", end)
    whole = read(content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_BYTES", block_bytes)
        in_blocks = read(content)
        patch.setattr(delimited, "_parse_regular", lambda *_: None)
        by_python = read(content)
    assert in_blocks.rows == by_python.rows == whole.rows


SAMPLES = [
    *BINARY.values(),
    CSV.encode(),
    b"Account,1\nTYPE,DATE,START TIME,END TIME,USAGE\nGas,1/13/24,00:00,00:59,$1\n",
    b"End Date;Days;Therms;Read Type\n13.01.2024;30;1,5;Actual\n13.02.2024;31;2;Estimated\n",
    b"STATION,DATE,TMAX,TMIN,AWND\nUSW00000001,2024-07-01,80,60,5\nUSW00000001,2024-07-02,81,,\n",
    b"<feed><ReadingType><uom>169</uom></ReadingType><IntervalBlock><IntervalReading><duration>"
    b"3600</duration><start>1704085200</start><value>5</value></IntervalReading></IntervalBlock>"
    b"</feed>",
]


@settings(max_examples=200)
@given(st.sampled_from(SAMPLES), st.data())
def test_no_damage_gives_a_traceback(read_all, sample, data):
    content = bytearray(sample)
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        patch = data.draw(st.binary(max_size=3) | JUNK.map(str.encode))
        content[at : at + data.draw(st.integers(0, 6))] = patch
    for result in read_all(bytes(content)):
        assert result.refusal if result.kind == "refused" else result.rows
