"""The cells of an .xlsx whose formulas failed or were never worked out.

The workbook library gives them as empty, and their rows would be skipped as having no value.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

Cells = dict[tuple[int, int], str]  # by row and column, both from 1

_PLACE = rb"""<(?:\w+:)?c (?=[^>]*?\br=["']([A-Z]+)(\d+)["'])"""
_FORMULA = rb"<(?:\w+:)?f\b[^>]*(?:/>|(?<!/)>[^<]*</(?:\w+:)?f>)"
_ERROR = re.compile(
    _PLACE + rb"""[^>]*\bt=["']e["'][^>]*>(?:%b)?<(?:\w+:)?v>([^<]{1,20})<""" % _FORMULA
)
_UNSAVED = re.compile(
    _PLACE + rb"""(?![^>]*\bt=["']str)[^>]*>%b(?:<v ?/>|<v></v>)?</(?:\w+:)?c>()""" % _FORMULA
)
_NO_RESULT = "=(a formula saved without its result)"
_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CHUNK_BYTES, _LONGEST_CELL_BYTES = 1 << 20, 10_000


def find_failed_cells(archive: zipfile.ZipFile) -> dict[str, Cells]:
    """What each such cell shows, by the name of its sheet."""
    return {name: _scan(archive, path) for name, path in _sheet_paths(archive)}


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_paths(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    names = set(archive.namelist())
    if not {_BOOK, _LINKS} <= names:
        return
    try:
        book, links = (ElementTree.fromstring(archive.read(name)) for name in (_BOOK, _LINKS))
    except ElementTree.ParseError:
        return  # opening the workbook will name the damage
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = str(PurePosixPath("xl", targets.get(link, ""))).lstrip("/")
        if path in names:
            yield sheet.get("name", ""), path


def _scan(archive: zipfile.ZipFile, path: str) -> Cells:
    cells: Cells = {}
    text = b""
    with archive.open(path) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            text = text[-_LONGEST_CELL_BYTES:] + chunk
            for pattern, sign in ((_ERROR, b">#"), (_UNSAVED, b"f>")):
                for column, row, shown in pattern.findall(text) if sign in text else ():
                    place = int(row), column_number(column)
                    cells[place] = shown.decode(errors="replace") or _NO_RESULT
    return cells
