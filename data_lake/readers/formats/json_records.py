"""JSON and JSON Lines as a grid. A row's line is its record's place in the file, from 1."""

import json
import re
from collections.abc import Iterator
from typing import Any

from data_lake.readers import limits
from data_lake.readers.formats.decoding import Text
from data_lake.readers.formats.workbook import Sheet
from data_lake.readers.vocabulary import fuel_of, heading
from gasclean_core.parse.refusal import NothingToRead, Refusal

# What an enclosing object may say of all the records in it. Its dates and totals are its own.
_INHERITED_ROLES = ("account", "meter", "name", "unit", "fuel", "station", "currency")
_VISIBLE = re.compile(r"\S")
_REMARK = r"(?m)^[ \t]*(```|//).*"  # a code fence or a comment, on a line of its own


def is_json(start: str) -> bool:
    return bool(re.match(r'\s*(\[?\s*\{\s*["}]|\[\s*[\[\]])', re.sub(_REMARK, "", start)))


def json_grid(text: Text) -> Sheet:
    """The longest list of records, with any lists that have the same fields or name a fuel."""
    lists: dict[str, list[dict[str, Any]]] = {}
    for path, record in _records(_parse(text), "", {}):
        lists.setdefault(path, []).append(record)
    if not lists:
        raise NothingToRead("the JSON holds no list of records")
    longest = max(lists, key=lambda path: len(lists[path]))
    alike = [path for path, own in lists.items() if own[0].keys() == lists[longest][0].keys()]
    read = [path for path in lists if path in alike or fuel_of(path) or fuel_of(longest)]
    keyed = "fuel" if any(map(fuel_of, read)) else "list id" if len(read) > 1 else None
    records = [({keyed: path[1:]} if keyed else {}) | e for path in read for e in lists[path]]
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) * len(records) > limits.MAX_SHEET_CELLS:
        raise Refusal(f"its records span over {limits.MAX_SHEET_CELLS:,} cells; save them as CSV")
    rows = [
        ["" if (cell := each.get(name)) is None else cell for name in names] for each in records
    ]
    sheet = Sheet("", [names, *rows], (-1, 0), [])
    sheet.notes += [*text.notes, "JSON records" + f" under {longest[1:]!r}" * bool(longest)]
    left = [path for path in lists if path not in read and not longest.startswith(path + "/")]
    sheet.notes += [f"the list under {path[1:]!r} is not read" for path in left[:5]]
    return sheet


def _parse(text: Text) -> Any:
    """One document, or a list of them if several follow one another."""
    content = re.sub(_REMARK, "", text.whole(limits.MAX_JSON_BYTES).decode())
    decoder, documents, at = json.JSONDecoder(), [], 0
    try:
        while start := _VISIBLE.search(content, at):
            document, at = decoder.raw_decode(content, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise Refusal(
            f"the JSON is damaged or cut off (line {error.lineno}: {error.msg})"
        ) from None
    except RecursionError:
        raise Refusal("the JSON is nested too deeply") from None
    return documents[0] if len(documents) == 1 and not _is_record(documents[0]) else documents


def _is_record(value: Any) -> bool:
    return isinstance(value, dict) and not any(isinstance(e, dict | list) for e in value.values())


def _records(value: Any, path: str, outer: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each object in a list, flattened, with the path of its list."""
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, list):  # a row with no names: ["2024-01-01", 5.2]
            item = {f"column {place}": cell for place, cell in enumerate(item, 1)}
        if not isinstance(item, dict):
            continue
        own, nested = (
            _flattened(item),
            {k: v for k, v in item.items() if isinstance(v, dict | list)},
        )
        if isinstance(value, list):
            yield path, outer | own
        inherited = {
            name: own[name] for name in own if nested and heading(name).role in _INHERITED_ROLES
        }
        for key, inner in nested.items():
            yield from _records(inner, f"{path}/{key}", outer | inherited)


def _flattened(item: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """`{"usage": {"value": 5, "unit": "m3"}}` has the columns `usage value` and `usage unit`."""
    cells: dict[str, Any] = {}
    for key, value in item.items():
        if isinstance(value, dict):
            cells |= _flattened(value, f"{prefix}{key} ")
        elif not isinstance(value, list):
            is_clearer = prefix and heading(key).role and not heading(prefix + key).role
            cells[key if is_clearer and key not in cells else prefix + key] = value
    return cells
