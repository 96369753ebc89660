"""How a table or view is declared. Parquet, DuckDB and the reference page follow from it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

ColumnType = Literal[
    "VARCHAR",
    "VARCHAR[]",
    "DOUBLE",
    "FLOAT",
    "BIGINT",
    "BOOLEAN",
    "DATE",
    "TIMESTAMP",
    "TIMESTAMPTZ",
]


class Column(NamedTuple):
    name: str
    type: ColumnType
    comment: str
    published: bool = False  # filled in while publishing, and so absent from Parquet
    fallback: str = "NULL"  # SQL for its value in results that an earlier release made without it


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    columns: tuple[Column, ...]

    @property
    def stored(self) -> tuple[Column, ...]:
        """The columns that are kept in Parquet."""
        return tuple(column for column in self.columns if not column.published)


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    columns: tuple[Column, ...]
    select: str

    @property
    def typed(self) -> str:
        """Its query, with the declared columns and types."""
        columns = ", ".join(f'"{c.name}"::{c.type} AS "{c.name}"' for c in self.columns)
        return f"SELECT {columns} FROM ({self.select})"


ACCOUNT = Column("account", "VARCHAR", "The account's id.")
PERIOD_START = Column("period_start", "DATE", "The period's first day.")
PERIOD_END = Column("period_end", "DATE", "The first day that the period does not cover.")
UNIT = Column("unit", "VARCHAR", "The unit of this row's quantities: the account's unit.")
