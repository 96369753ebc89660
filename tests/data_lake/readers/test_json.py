import json

import pytest

from data_lake.readers import find_files

DAYS = [{"date": f"2024-01-1{n}", "consumption": n + 0.125} for n in (3, 4, 5)]
BILLS = [{"period": {"start": "2024-01-13", "end": "2024-01-15"}, "use": {"value": 12.375}}]
FORMS = {
    "at the top": json.dumps([day | {"unit": "m3"} for day in DAYS]),
    "lines": "".join(json.dumps(day | {"unit": "m3"}) + "\n" for day in DAYS),
    "under a key": json.dumps({"unit": "m3", "total": 99, "links": [{"a": 1}], "results": DAYS}),
    "deep": json.dumps({"data": {"meters": [{"uom": "m3", "readings": DAYS}]}}, indent=2),
    "nested fields": json.dumps({"unit": "m3", "bills": BILLS}),
    "rows of cells": json.dumps({"unit": "m3", "data": [[*day.values()] for day in DAYS]}),
    "beside electricity": json.dumps({"unit": "m3", "electricity": DAYS * 2, "gas": DAYS}),
    "fenced": "```json\n" + json.dumps({"unit": "m3", "results": DAYS}) + "\n```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_records_are_read_wherever_they_stand(read, form):
    assert read(FORMS[form], "api.json").figures[1:] == ("m3", 12.375, "2024-01-13", "2024-01-15")


@pytest.mark.parametrize(
    "document",
    [[{"account": name, "days": DAYS} for name in ("007", "8")], {"007": DAYS, "8": DAYS[::-1]}],
)
def test_each_accounts_list_stays_its_own(read, document):
    assert read(json.dumps(document), unit="m3")["account"] == ["007"] * 3 + ["8"] * 3


def test_a_bad_record_is_rejected_by_its_place(read):
    found = read(json.dumps([*DAYS, {"date": "soon", "consumption": 1}]))
    assert list(found.rejected) == [4]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (json.dumps(DAYS, indent=1)[:-30], "cut off (line"),
        ('{"error": {"code": 401}}', "no list of records"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["cut off", "no records", "deep"],
)
def test_refusals(read, text, reason):
    assert reason in read(text).refusal


def test_a_folders_json_is_read_only_if_it_holds_dated_records(tmp_path):
    (tmp_path / "use.json").write_text(FORMS["under a key"])
    (tmp_path / "settings.json").write_text('{"theme": "dark", "tabs": [{"open": true}]}')
    files, skipped = find_files([tmp_path])
    assert ([each.name for each in files], len(skipped)) == (["use.json"], 1)
