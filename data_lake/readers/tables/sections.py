"""Finds the tables in a grid: each header, the lines above it, and where its rows stop."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from data_lake.readers import limits
from data_lake.readers.formats.grid import DATE_LIKE, HEAD_ROWS, Row
from data_lake.readers.tables.layout import (
    QUANTITY_ROLES,
    SLOT,
    TEMPERATURE_ROLES,
    TIME_ROLES,
    ColumnMap,
    Layout,
)
from data_lake.readers.vocabulary import fuel_of, heading
from gasclean_core.domain.units import parse_multiple
from gasclean_core.parse.refusal import Refusal, quoted
from gasclean_core.parse.text import tidy

# Bulk weather files have no header, but a published column order: the first row's shape, the name.
_HEADERLESS = {
    r"\d{4}-\d\d-\d\d(,[-\d.]*){10}": (
        "Meteostat's daily bulk file",
        "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun",
    ),
    r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}": (
        "Meteostat's hourly bulk file",
        "date,hour (UTC),temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco",
    ),
    r"[A-Z]{2}\w{9},\d{8},[A-Z]\w{3},-?\d+(,[^,]*){4}": (
        "a GHCN-Daily bulk file",
        "station,date,element,value,mflag,qflag,sflag,obstime",
    ),
}
_STARTS_WITH_NUMBER = re.compile(r"[\s\"$£€(-]*\d[\d\s.,:/\"-]*$")


@dataclass(frozen=True)
class Section:
    layout: Layout
    first_line: int
    stop_line: int | None = None
    preamble: tuple[Row, ...] = ()
    notes: tuple[str, ...] = ()
    headerless: bool = False
    titles: tuple[int, ...] = ()  # lines among its rows: repeats of the header and its titles
    totals: tuple[int, ...] = ()  # lines among its rows that sum up others
    figures: tuple[int, ...] = ()  # columns that were seen to hold numbers, or may do further down
    unpivoted: bool = False  # each of its rows is one cell of the file

    def changed(self, layout: Layout, note: str | None = None) -> "Section":
        return replace(self, layout=layout, notes=(*self.notes, note) if note else self.notes)

    def titles_above(self) -> list[str]:
        return [text for row in self.preamble for text in filled(row)]

    def fact(self, role: str) -> str | None:
        """What the lines above the header give for a role, as in `Account Number,007`."""
        found = [(heading(key), value) for key, value in self.facts() if heading(key).role == role]
        return min(found, key=lambda fact: fact[0].rank)[1] if found else None

    def facts(self) -> list[tuple[str, str]]:
        pairs = []
        for row in self.preamble:
            cells = filled(row)
            for at, cell in enumerate(cells):
                key, _, value = cell.partition(":")
                if value.strip():
                    pairs.append((key, value.strip()))
                elif at + 1 < len(cells) and (cell.endswith(":") or len(cells) == 2):
                    pairs.append((key, cells[at + 1]))
        return [pair for pair in pairs if not pair[1].endswith(":") and not heading(pair[1]).role]


def find_sections(outline: list[Row], columns: ColumnMap) -> list[Section]:
    """Every table whose names say what it is, in order; failing that, the likeliest header's."""
    layouts = {at: Layout.of(row.cells, columns) for at, row in enumerate(outline) if is_wordy(row)}
    headers = [at for at, layout in layouts.items() if layout.family in ("gas", "weather")]
    if not headers or headers[0] >= HEAD_ROWS:
        return [_headerless(outline) or _likeliest(outline, layouts)]
    # A later table of something else still ends the one before it.
    headers = [
        at
        for at, layout in layouts.items()
        if layout.family in ("gas", "weather")
        or (at > headers[0] and _heads_dates(outline, at, layout))
    ]
    if len(headers) > limits.MAX_TABLES:
        raise Refusal(f"it holds over {limits.MAX_TABLES:,} tables")

    sections: list[Section] = []
    for at in headers:
        if sections and not _is_later_header(outline[at]):
            continue
        if sections and outline[at].line < sections[-1].first_line:
            continue
        preamble = _lines_above(outline, at) if sections else outline[:at]
        section = section_at(outline, at, tuple(preamble), columns)
        lines = [row.line for row in preamble] + list(range(outline[at].line, section.first_line))
        if not sections:
            sections.append(section)
        elif _continues(sections[-1], section):
            sections[-1] = replace(sections[-1], titles=(*sections[-1].titles, *lines))
        else:
            sections[-1] = replace(sections[-1], stop_line=lines[0])
            sections.append(_with_account(section, sections[-1]))
    return sections


def _with_account(section: Section, before: Section) -> Section:
    """An account is often named once, above the first of its tables."""
    account = before.fact("account")
    if not account or section.fact("account"):
        return section
    return replace(section, preamble=(*section.preamble, Row(0, ["account", account])))


def filled(row: Row) -> list[str]:
    return [text for cell in row.cells if (text := tidy(cell))]


def is_wordy(row: Row) -> bool:
    """A header holds no date, and more names than numbers."""
    cells = [cell for cell in row.cells[: limits.MAX_COLUMNS] if cell.strip()]
    if len(names := [cell for cell in cells if not SLOT.fullmatch(cell)]) <= len(cells) - 24:
        cells = names
    numbers = [cell for cell in cells if _STARTS_WITH_NUMBER.match(cell)]
    dates = [cell for cell in cells if DATE_LIKE.search(cell) and not heading(tidy(cell)).role]
    return len(numbers) * 3 < len(cells) and not dates


def _is_later_header(row: Row) -> bool:
    """Among rows of data more is asked: `Monat,,,kWh` may be a row that lost its figures."""
    cells = [tidy(cell) for cell in row.cells]
    places = [at for at, cell in enumerate(cells) if cell]
    has_holes = len(places) <= places[-1] - places[0]
    return not has_holes and not any(map(_STARTS_WITH_NUMBER.match, cells))


def _heads_dates(outline: list[Row], at: int, layout: Layout) -> bool:
    above = outline[at - 1]
    follows_a_blank = above.line == outline[at].line - 1 and not filled(above)
    return (
        follows_a_blank
        and layout.headings[0].role in ("date", "time")
        and len(filled(outline[at])) > 1
    )


def _lines_above(outline: list[Row], at: int) -> list[Row]:
    """The titles and `key,value` lines between a later header and the rows before it."""

    def is_title(place: int) -> bool:
        cells = filled(outline[place])
        is_adjacent = outline[place].line == outline[at].line - (at - place)
        is_text = not cells or (not cells[0][0].isdigit() and len(cells) <= 2)
        return is_adjacent and is_text

    return [outline[place] for place in takewhile(is_title, range(at - 1, -1, -1))][::-1]


def _continues(before: Section, section: Section) -> bool:
    """A header repeated, as when files are joined, with no new account or station above it."""
    return before.layout == section.layout and all(
        section.fact(role) in (None, before.fact(role))
        for role in ("account", "meter", "station", "fuel")
    )


def section_at(
    outline: list[Row], at: int, preamble: tuple[Row, ...], columns: ColumnMap
) -> Section:
    header = outline[at]
    cells, notes = list(header.cells), []
    first_line = header.line + header.height
    if preamble and preamble[-1].line == header.line - 1:
        cells = _with_groups(cells, preamble[-1].cells)
    below = outline[at + 1] if at + 1 < len(outline) else None
    if below and below.line == first_line and is_row_of_units(below):
        units = [*below.cells, *[""] * len(cells)]
        cells = [_with_unit(cell, unit) for cell, unit in zip(cells, units, strict=False)]
        notes.append(f"line {below.line} read as the columns' units")
        first_line += 1
    return Section(Layout.of(cells, columns), first_line, None, preamble, tuple(notes))


def _with_groups(cells: list[str], above: list[str]) -> list[str]:
    """Names in the row above go to the columns under them: fuels, or sites over like columns."""
    gas = [tidy(cell) for cell in cells if heading(tidy(cell)).role in QUANTITY_ROLES]
    has_sites = len(set(gas)) < len(gas) and sum(bool(cell.strip()) for cell in above) > 1
    if not has_sites and not {"gas", "other"} <= {fuel_of(cell) for cell in above}:
        return cells
    named, group = [], ""
    for cell, title in zip(cells, [*above, *[""] * len(cells)], strict=False):
        group = title.strip() or group
        is_figure = heading(tidy(cell)).role in (*QUANTITY_ROLES, "cost")
        named.append(f"{group} {cell}" if is_figure and (has_sites or fuel_of(group)) else cell)
    return named


def is_row_of_units(row: Row) -> bool:
    cells = filled(row)
    if any(re.search(r"(?<![mt^])\d", cell, re.IGNORECASE) for cell in cells):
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
    adds = new.unit or new.scale or new.factor or new.in_utc or new.fuel == "other"
    return both if adds and old.role in (None, new.role) else name


def _headerless(outline: list[Row]) -> Section | None:
    first = ",".join(outline[0].cells)
    for shape, (name, header) in _HEADERLESS.items():
        if re.fullmatch(shape, first):
            note = f"no header: read as {name}, by its shape"
            return Section(Layout.of(header.split(","), {}), 1, notes=(note,), headerless=True)
    return None


def _likeliest(outline: list[Row], layouts: dict[int, Layout]) -> Section:
    """Under the row with the most known names: a list of accounts, or nothing that we know."""
    known = {
        at: sum(each.role is not None for each in layout.headings)
        for at, layout in layouts.items()
        if at < HEAD_ROWS
    }
    at = max(known, key=lambda at: (known[at], len(filled(outline[at]))), default=None)
    if at is None:
        return Section(Layout(()), 1)
    return Section(layouts[at], outline[at].line + outline[at].height)


def describe_lack(layout: Layout, line: int) -> str:
    names = [each.text for each in layout.headings if each.text]
    if not names:
        return "no header row was found; put the columns' names above them"
    lacks = []
    if not layout.has(*TIME_ROLES):
        lacks.append("dates")
    if not layout.has(*QUANTITY_ROLES, *TEMPERATURE_ROLES) or not lacks:
        lacks.append("gas consumption, meter readings or mean temperature")
    listed = ", ".join(quoted(name, 30) for name in names[:12]) + ", ..." * (len(names) > 12)
    return (
        f"no column of {', nor of '.join(lacks)} among {listed}{f' (line {line})' * bool(line)};"
        " name yours with --column ROLE=NAME"
    )
