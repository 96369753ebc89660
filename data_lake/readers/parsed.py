"""What a reader makes of one file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pyarrow as pa

FileKind = Literal["bills", "interval", "register", "weather", "accounts", "projects", "refused"]

FILE_KINDS: dict[str, FileKind] = {
    "bill": "bills",
    "day": "interval",
    "interval": "interval",
    "register": "register",
}

# Rows of use: `account`, then the fields of `Records` that a row itself can tell.
GAS = pa.schema(
    [
        ("account", pa.string()),
        ("kind", pa.string()),
        ("start", pa.timestamp("s")),
        ("end", pa.timestamp("s")),
        ("utc_offset", pa.float64()),
        ("value", pa.float64()),
        ("multiplier", pa.float64()),
        ("unit", pa.string()),
        ("cost", pa.float64()),
        ("estimated", pa.bool_()),
        ("meter", pa.string()),
        ("station", pa.string()),
        ("supplier", pa.string()),
        ("revision", pa.string()),
        ("end_covered", pa.float64()),
        *[(name, pa.string()) for name in ("invoice", "currency", "vendor", "line_kind")],
        *[(name, pa.float64()) for name in ("opening_read", "closing_read", "stated_kwh")],
        ("source_row", pa.int64()),
    ]
)
WEATHER = pa.schema(
    [
        ("station", pa.string()),
        ("day", pa.date32()),
        ("temperature_c", pa.float64()),
        ("wind_mph", pa.float64()),
        ("temperature_unit", pa.string()),
        ("source_row", pa.int64()),
    ]
)
# The fields of `Profile`.
ACCOUNTS = pa.schema(
    [(name, pa.string()) for name in ("account", "name", "station", "unit", "timezone", "country")]
    + [("group", pa.string()), ("parent", pa.string())]
    + [(name, pa.float64()) for name in ("latitude", "longitude", "btu_per_cubic_foot")]
    + [("floor_area_m2", pa.float64()), ("source_row", pa.int64())]
)
PROJECTS = pa.schema(
    [
        ("account", pa.string()),
        ("project", pa.string()),
        ("started", pa.date32()),
        ("source_row", pa.int64()),
    ]
)
# Rows set aside. `account` is null where it could not be read either.
REJECTED = pa.schema(
    [("account", pa.string()), ("source_row", pa.int64()), ("reason", pa.string())]
)
SCHEMAS = {
    **dict.fromkeys(("bills", "interval", "register"), GAS),
    "weather": WEATHER,
    "accounts": ACCOUNTS,
    "projects": PROJECTS,
}


@dataclass(frozen=True)
class Parsed:
    """One file, one member of an archive, or one of a workbook's several sheets.

    To save memory a text column may be dictionary-encoded and a column that is null throughout
    may be absent, so consumers conform each batch to the schema above.
    """

    name: str  # the path as found; `archive.zip/member.csv` for a member
    kind: FileKind
    rows: pa.Table | None = None  # in the schema of its kind; None if refused
    rejected: pa.Table = field(default_factory=REJECTED.empty_table)
    notes: tuple[str, ...] = ()  # each assumption made, or the reason for refusal
    skipped: int = 0  # rows that hold nothing for us (blank, totals, another fuel), each noted
    # Rows that are read, but that the file itself contradicts. Their columns are REJECTED's.
    conflicts: pa.Table = field(default_factory=REJECTED.empty_table)
    warnings: tuple[str, ...] = ()  # those of the notes that the run's summary shows too
    profile: dict[str, Any] = field(default_factory=dict)  # one that would read such files alike


def merged(name: str, parts: Sequence[Parsed]) -> Parsed:
    """Parts that share a schema, as one. Its kind is that of the part with the most rows."""
    if len(parts) == 1:
        return replace(parts[0], name=name)
    tables = [part.rows for part in parts if part.rows is not None]
    kind = max(parts, key=lambda part: len(part.rows or ())).kind
    return Parsed(
        name,
        kind,
        pa.concat_tables([conform(table, SCHEMAS[kind]) for table in tables]),
        pa.concat_tables([part.rejected for part in parts]),
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        sum(part.skipped for part in parts),
        pa.concat_tables([part.conflicts for part in parts]),
        tuple(dict.fromkeys(each for part in parts for each in part.warnings)),
        parts[0].profile,
    )


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """`table` with exactly the columns and types of `schema`; an absent column is null."""
    columns = [
        table[field.name].cast(field.type)
        if field.name in table.column_names
        else pa.nulls(len(table), field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)
