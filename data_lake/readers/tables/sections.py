"""Finds the tables in a grid: each header, the lines above it, and where its rows stop."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile, zip_longest

from data_lake.readers import limits
from data_lake.readers.formats.grid import DATE_LIKE, HEAD_ROWS, Row
from data_lake.readers.profiles import Options, find_profile, with_profile
from data_lake.readers.tables.column import Column
from data_lake.readers.tables.header import SLOT, USE_ROLES, Header, columns_of
from data_lake.readers.vocabulary import fuel_of, heading, is_only_a_fuel, units_in
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.refusal import Refusal
from gasclean_core.parse.text import tidy
from gasclean_core.settings.input import FileProfile

_STARTS_WITH_NUMBER = re.compile(r"[\s\"$£€(-]*\d[\d\s.,:/\"-]*$")
_HEADER_ROWS = 4  # the most that one header takes


@dataclass
class Section(Header):
    columns: list[Column]
    options: Options  # with those of its profile
    profile: FileProfile | None
    first_line: int
    stop_line: int | None = None
    preamble: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    titles: list[int] = field(default_factory=list)  # lines where the header is repeated
    periods: dict[int, tuple[str, str]] = field(default_factory=dict)  # see `periods_across`

    @classmethod
    def of(cls, names: list[str], first_line: int, options: Options, row: list[str]) -> "Section":
        """`row` is the first row of data."""
        return cls.by(find_profile([*map(tidy, names)], row, options), names, first_line, options)

    @classmethod
    def by(
        cls, profile: FileProfile | None, names: list[str], line: int, own: Options
    ) -> "Section":
        options = with_profile(own, profile) if profile else own
        return cls(
            columns_of(names, options, profile.commodity if profile else None),
            options,
            profile,
            line,
        )

    @property
    def titles_above(self) -> list[str]:
        return [text for row in self.preamble for text in filled(row)]

    def fact(self, role: str) -> str | None:
        """What the lines above the header give for a role, as in `Account Number,007`."""
        pairs = []
        for cells in map(filled, self.preamble):
            for cell, after in zip_longest(cells, cells[1:], fillvalue=""):
                key, colon, value = cell.partition(":")
                pairs.append((key, value.strip() or (after if colon or len(cells) == 2 else "")))
        found = [
            (heading(key).rank, value)
            for key, value in pairs
            if heading(key).role == role and value and not value.endswith(":")
            if role in ("unit", "fuel", "consumption") or not heading(value).role
        ]
        return min(found, key=lambda fact: fact[0])[1] if found else None


def find_sections(outline: list[Row], options: Options) -> list[Section]:
    """Every table whose names say what it is, in order; failing that, the likeliest header's."""
    sections: list[Section] = []
    unknown = []
    for at, row in enumerate(outline):
        if not sections and at >= HEAD_ROWS:
            break
        if not is_wordy(row) or (sections and not _may_follow(sections[-1], row)):
            continue
        section = Section.of(row.cells, row.line + row.height, options, _cells(outline, at + 1))
        if section.family in ("use", "weather") or (
            sections and _heads_dates(outline, at, section)
        ):
            above = _lines_above(outline, at) if sections else outline[:at]
            _add(sections, section_at(outline, at, above, options), row.line)
        else:
            unknown.append(section)
    if not sections and (profile := find_profile(None, outline[0].cells, options)):
        return [Section.by(profile, [*profile.header], 1, options)]
    return sections or [max(unknown, key=_known_names, default=Section([], options, None, 1))]


def _known_names(section: Section) -> tuple[int, int]:
    return sum(bool(e.role) for e in section.columns), sum(bool(e.text) for e in section.columns)


def _cells(outline: list[Row], at: int) -> list[str]:
    return outline[at].cells if at < len(outline) else []


def _add(sections: list[Section], section: Section, header_line: int) -> None:
    """A header that is repeated, with no new account or station above it, starts no new table."""
    if len(sections) >= limits.MAX_TABLES:
        raise Refusal(f"it holds over {limits.MAX_TABLES:,} tables")
    if sections:
        before = sections[-1]
        lines = [*(row.line for row in section.preamble), *range(header_line, section.first_line)]
        if [e.text for e in before.columns] == [e.text for e in section.columns] and all(
            section.fact(role) in (None, before.fact(role))
            for role in ("account", "meter", "station", "fuel")
        ):
            before.titles += lines
            return
        before.stop_line = lines[0]
        if (account := before.fact("account")) and not section.fact("account"):
            section.preamble.append(Row(0, ["account", account]))  # it is often named only once
    sections.append(section)


def filled(row: Row) -> list[str]:
    return [text for cell in row.cells if (text := tidy(cell))]


def is_wordy(row: Row) -> bool:
    """A header holds no date, and more names than numbers."""
    cells = [cell for cell in row.cells if cell.strip()]
    if len(names := [cell for cell in cells if not SLOT.fullmatch(cell)]) <= len(cells) - 24:
        cells = names
    if any(DATE_LIKE.search(cell) and not heading(tidy(cell)).role for cell in cells):
        return False
    return sum(bool(_STARTS_WITH_NUMBER.match(cell)) for cell in cells) * 3 < len(cells)


def _may_follow(before: Section, row: Row) -> bool:
    """Among rows of data more is asked: `Monat,,,kWh` may be a row that lost its figures."""
    places = [at for at, cell in enumerate(row.cells) if tidy(cell)]
    is_unbroken = bool(places) and len(places) > places[-1] - places[0]
    has_figures = any(map(_STARTS_WITH_NUMBER.match, row.cells))
    return row.line >= before.first_line and is_unbroken and not has_figures


def _heads_dates(outline: list[Row], at: int, section: Section) -> bool:
    """A later table of something else still ends the one before it."""
    follows_a_blank = outline[at - 1].line == outline[at].line - 1 and not filled(outline[at - 1])
    is_dated = section.columns[0].role in ("date", "time")
    return follows_a_blank and is_dated and len(filled(outline[at])) > 1


def _lines_above(outline: list[Row], at: int) -> list[Row]:
    """The titles and `key,value` lines between a later header and the rows before it."""

    def is_title(place: int) -> bool:
        cells = filled(outline[place])
        is_adjacent = outline[place].line == outline[at].line - (at - place)
        return is_adjacent and (not cells or (not cells[0][0].isdigit() and len(cells) <= 2))

    return [outline[place] for place in takewhile(is_title, range(at - 1, -1, -1))][::-1]


def section_at(outline: list[Row], at: int, above: list[Row], options: Options) -> Section:
    """The table under a header, which may go on over the rows around it."""
    header = outline[at]
    names, line, notes = header.cells, header.line + header.height, []
    if above and above[-1].line == header.line - 1:
        names = _with_groups(names, above[-1].cells)
    more: list[Row] = []
    for row in outline[at + 1 : at + _HEADER_ROWS]:
        if row.line != line or not (is_row_of_units(row) or _continues_names(row)):
            break
        more.append(row)
        notes.append(f"line {line} read as more of the header")
        line, at = line + row.height, at + 1
    # Under a merged cell, a blank in any row of the header repeats the cell on its left.
    is_merged = [not name.strip() and not all(map(is_row_of_units, more)) for name in names]
    names = _filled_right(names, is_merged)
    for row in more:
        join = _with_unit if is_row_of_units(row) else lambda name, own: f"{name} {own}".strip()
        names = [*map(join, names, _filled_right(row.cells, is_merged))]
    section = Section.of(names, line, options, _cells(outline, at + 1))
    return replace(section, preamble=[*above], notes=notes)


def _continues_names(row: Row) -> bool:
    """Under a merged first cell, further names: `,,Homes,Shops` or `,Natural gas,`."""
    cells = filled(row)
    are_names = len(cells) > 1 or any(map(is_only_a_fuel, cells))
    return are_names and not row.cells[0].strip() and not re.search(r"\d", "".join(cells))


def _filled_right(cells: list[str], is_merged: list[bool]) -> list[str]:
    done: list[str] = []
    for cell, may_repeat in zip([*cells, *[""] * len(is_merged)], is_merged, strict=False):
        done.append(done[-1] if done and may_repeat and not cell.strip() else cell)
    return done


def _with_groups(cells: list[str], above: list[str]) -> list[str]:
    """Names in the row above go to the columns under them: fuels, or sites over like columns."""
    figures = [tidy(cell) for cell in cells if heading(tidy(cell)).role in USE_ROLES]
    has_sites = len(set(figures)) < len(figures) and sum(bool(cell.strip()) for cell in above) > 1
    if not has_sites and len(set(map(fuel_of, above)) - {None}) < 2:
        return cells
    named, group = [], ""
    for cell, title in zip_longest(cells, above[: len(cells)], fillvalue=""):
        group = title.strip() or group
        is_figure = heading(tidy(cell)).role in (*USE_ROLES, "cost")
        named.append(f"{group} {cell}" if is_figure and (has_sites or fuel_of(group)) else cell)
    return named


def is_row_of_units(row: Row) -> bool:
    cells = filled(row)
    if any(
        re.search(r"(?i)(?<![mt^])\d", cell) and not re.match(r"\W*1,?000 \w", cell)
        for cell in cells
    ):
        return False
    if cells and not any(character.isalpha() for cell in cells for character in cell):
        return True  # only signs, such as $ and -
    return any(
        parse_multiple(cell) or heading(f"temp {cell}").scale or re.fullmatch(r"[(\[].*[)\]]", cell)
        for cell in cells
    )


def _with_unit(name: str, unit: str) -> str:
    both = f"{name} ({tidy(unit).strip('()[]')})"
    old, new = heading(tidy(name)), heading(tidy(both))
    adds = units_in(unit) or new.scale or new.factor or new.in_utc or new.fuel != old.fuel
    return both if adds and old.role in (None, new.role) else name
