"""Writes the reference part of docs/settings.md: `python -m gasclean_core.settings.reference`."""

import json
from pathlib import Path

from gasclean_core.settings import sections

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
MARK = "<!-- The rest is written by `python -m gasclean_core.settings.reference`. -->"


def with_reference(page: str) -> str:
    """The page, with all that follows its mark brought up to date."""
    lines = [page.partition(MARK)[0] + MARK]
    for name, kind in sections().items():
        section = kind()
        lines += ["", f"## `[{name}]`", "", "| Key | Default | Meaning |", "|---|---|---|"]
        for key, value in section.model_dump(mode="json").items():
            default = "unset" if value in (None, {}) else f"`{json.dumps(value)}`"
            meaning = " ".join((kind.model_fields[key].description or "").split())
            lines.append(f"| `{key}` | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(with_reference(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
