"""What a reader makes of one file."""

from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa

FileKind = Literal["bills", "interval", "register", "weather", "accounts", "refused"]

# Gas rows: `account`, then the fields of `Records` that a row itself can tell.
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
        ("source_row", pa.int64()),
    ]
)
WEATHER = pa.schema(
    [
        ("station", pa.string()),
        ("day", pa.date32()),
        ("temperature_c", pa.float64()),
        ("wind_mph", pa.float64()),
        ("source_row", pa.int64()),
    ]
)
ACCOUNTS = pa.schema(
    [(name, pa.string()) for name in ("account", "name", "station", "unit", "timezone", "country")]
    + [("source_row", pa.int64())]
)
# Rows set aside. `account` is null where it could not be read either.
REJECTED = pa.schema(
    [("account", pa.string()), ("source_row", pa.int64()), ("reason", pa.string())]
)


@dataclass(frozen=True)
class Parsed:
    """One file, or one member of an archive.

    To save memory a text column may be dictionary-encoded and a column that is null throughout
    may be absent, so consumers conform each batch to the schema above.
    """

    name: str  # the path as found; `archive.zip/member.csv` for a member
    kind: FileKind
    rows: pa.Table | None = None  # GAS, WEATHER or ACCOUNTS, by kind; None if refused
    rejected: pa.Table = field(default_factory=REJECTED.empty_table)
    notes: tuple[str, ...] = ()  # each assumption made, or the reason for refusal
