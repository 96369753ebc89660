"""Parses a Green Button (NAESB ESPI) feed into its entries, and follows the links between them."""

import datetime as dt
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from data_lake.readers.refusal import Refusal
from data_lake.readers.sources import Source

_RESOURCES = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters", "IntervalBlock")
_READING_FIELDS = ("start", "duration", "value", "cost", "quality")
_LONGEST_TEXT = 1000


@dataclass
class Entry:
    resource: str = ""
    own: list[str] = field(default_factory=list)  # links to itself, then to its collection
    related: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)  # by element name; the first of each
    readings: list[tuple[int, tuple[str, ...]]] = field(default_factory=list)  # line, fields

    @property
    def address(self) -> str:
        return self.own[0] if self.own else ""


class _Collector(ContentHandler):
    """Prefixes are dropped and namespaces ignored: real feeds often get them wrong."""

    def __init__(self, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.entries = [Entry()]
        self._parser = parser
        self._text = ""
        self._reading: dict[str, str] | None = None
        self._line = 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        name, self._text = name.rpartition(":")[2], ""
        entry = self.entries[-1]
        if name == "entry":
            self.entries.append(Entry())
        elif name == "link":
            relation, target = attrs.get("rel"), attrs.get("href", "").rstrip("/")
            links = entry.related if relation == "related" else entry.own
            links.insert(0 if relation == "self" else len(links), target)
        elif name in _RESOURCES and entry.resource not in ("", name):
            self.entries.append(Entry(name))
        elif name in _RESOURCES:
            entry.resource = name
        elif name == "IntervalReading":
            self._reading, self._line = {}, self._parser.getLineNumber()

    def characters(self, content: str) -> None:
        self._text = (self._text + content).lstrip()[:_LONGEST_TEXT]

    def endElement(self, name: str) -> None:
        name, entry = name.rpartition(":")[2], self.entries[-1]
        if name == "IntervalReading" and self._reading is not None:
            fields = tuple(self._reading.get(key, "") for key in _READING_FIELDS)
            entry.readings.append((self._line, fields))
            self._reading = None
        elif text := self._text.strip():
            (entry.values if self._reading is None else self._reading).setdefault(name, text)
        self._text = ""


def parse_feed(source: Source) -> list[Entry]:
    parser = DefusedExpatParser()
    collector = _Collector(parser)
    parser.setContentHandler(collector)
    try:
        for place, chunk in enumerate(source.chunks(1 << 20)):
            parser.feed(chunk if place else _declaration_first(chunk))
        parser.close()
    except DefusedXmlException:
        raise Refusal("the XML declares entities, which are not allowed") from None
    except SAXParseException as error:
        where = f"line {error.getLineNumber()}: {error.getMessage()}"
        raise Refusal(f"the XML is damaged or cut off ({where})") from None
    except (LookupError, ValueError) as error:
        raise Refusal(f"the XML is in an encoding that cannot be read: {error}") from None
    return collector.entries


def _declaration_first(chunk: bytes) -> bytes:
    """Blank lines before `<?xml ...?>` are an error in XML, so they move behind it."""
    body = chunk.lstrip()
    if not body.startswith(b"<?xml"):
        return chunk
    return body.replace(b"?>", b"?>" + chunk[: len(chunk) - len(body)], 1)


def linked(entries: list[Entry], place: int, resource: str) -> int | None:
    """The entry of a resource that belongs with the one at `place`.

    Links decide. Where they are broken, the only one will do, or else the nearest before it.
    """
    entry = entries[place]
    others = [at for at, other in enumerate(entries) if other.resource == resource]
    for at in others:
        other = entries[at]
        is_parent = other.address and entry.address.startswith(other.address + "/")
        if other.address in entry.related or is_parent:
            return at
    claimants = [at for at in others if not set(entry.own).isdisjoint(entries[at].related)]
    if len(claimants) == 1:
        return claimants[0]
    if resource == "ReadingType" and len(others) > 1:
        raise Refusal("its readings are not linked to one of its units (ReadingType)")
    return next((at for at in reversed(others) if at < place), others[0] if others else None)


def change_of_clocks(rule: str, year: int) -> dt.datetime | None:
    """The local time that a daylight-saving rule gives in a year; None for no rule.

    From the top, its 32 bits are: month (4), operator (3), day of the month (5), day of the
    week (3, Monday is 1), hour (5) and seconds (12).
    """
    try:
        bits = int(rule, 16)
        month, operator, day = bits >> 28, bits >> 25 & 7, bits >> 20 & 31
        weekday, hour, seconds = bits >> 17 & 7, bits >> 12 & 31, bits & 0xFFF
        if operator == 7:  # the last such weekday
            date = dt.datetime(year + month // 12, month % 12 + 1, 1) - dt.timedelta(7)
        else:  # 0 is the day itself, 1 the first weekday from it, 2 to 6 the first to the fifth
            date = dt.datetime(year, month, day if operator < 2 else 1 + 7 * (operator - 2))
    except (ValueError, OverflowError):
        return None
    if not 1 <= month <= 12:
        return None
    ahead = (weekday - date.isoweekday()) % 7 if operator else 0
    return date + dt.timedelta(ahead, seconds, hours=hour)
