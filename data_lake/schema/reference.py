"""Writes the reference part of docs/tables.md: `python -m data_lake.schema.reference`."""

from pathlib import Path

from data_lake import schema

PAGE = Path(__file__).parents[2] / "docs" / "tables.md"
MARK = "<!-- The rest is written by `python -m data_lake.schema.reference`. -->"


def with_reference(page: str) -> str:
    """The page, with all that follows its mark brought up to date."""
    lines = [page.partition(MARK)[0] + MARK]
    for heading, declared in (("Tables", schema.TABLES), ("Views", schema.VIEWS)):
        lines += ["", f"## {heading}"]
        for table in declared:
            lines += ["", f"### `{table.name}`", "", table.comment, ""]
            lines += ["| Column | Type | Meaning |", "|---|---|---|"]
            lines += [f"| `{c.name}` | {c.type} | {c.comment} |" for c in table.columns]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(with_reference(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
