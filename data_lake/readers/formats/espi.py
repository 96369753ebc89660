"""Parses a Green Button (NAESB ESPI) feed into its entries, and follows the links between them."""

import datetime as dt
import re
from dataclasses import dataclass, field
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from data_lake.readers.formats.streams import Source
from gasclean_core.domain.arrays import Ints
from gasclean_core.parse.dates import DAY_SECONDS
from gasclean_core.parse.refusal import Refusal

_RESOURCES = ("UsagePoint", "MeterReading", "ReadingType", "LocalTimeParameters", "IntervalBlock")
_LONGEST_TEXT = 1000


@dataclass
class Block:
    """An IntervalBlock: its own `start` and `duration`, and how many readings it has."""

    values: dict[str, str] = field(default_factory=dict)
    size: int = 0


@dataclass
class Reading:
    line: int
    block: Block
    place: int  # in its block
    values: dict[str, str] = field(default_factory=dict)  # by element name
    qualities: set[str] = field(default_factory=set)


@dataclass
class Entry:
    place: int  # in the feed
    resource: str = ""
    own: list[str] = field(default_factory=list)  # links to itself, then to its collection
    related: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)  # by element name; the first of each
    readings: list[Reading] = field(default_factory=list)

    @property
    def address(self) -> str:
        return self.own[0] if self.own else ""


_NONE = Entry(-1)


@dataclass(frozen=True)
class Channel:
    """One kind of reading at one usage point. What the feed leaves out is an empty entry."""

    point: Entry
    kind: Entry
    clock: Entry
    readings: list[Reading]


class _Collector(ContentHandler):
    """Prefixes are dropped and namespaces ignored: real feeds often get them wrong."""

    def __init__(self, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.entries = [Entry(0)]
        self._parser = parser
        self._text = ""
        self._reading: Reading | None = None
        self._block = Block()

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        name, self._text = name.rpartition(":")[2], ""
        entry = self.entries[-1]
        if name == "IntervalBlock":
            self._block = Block()
        if name == "entry":
            self.entries.append(Entry(len(self.entries)))
        elif name == "link":
            relation, target = attrs.get("rel"), attrs.get("href", "").rstrip("/")
            links = entry.related if relation == "related" else entry.own
            links.insert(0 if relation == "self" else len(links), target)
        elif name in _RESOURCES and entry.resource not in ("", name):
            self.entries.append(Entry(len(self.entries), name))
        elif name in _RESOURCES:
            entry.resource = name
        elif name == "IntervalReading":
            self._reading = Reading(self._parser.getLineNumber(), self._block, self._block.size)
            self._block.size += 1

    def characters(self, content: str) -> None:
        self._text = (self._text + content).lstrip()[:_LONGEST_TEXT]

    def endElement(self, name: str) -> None:
        name, entry = name.rpartition(":")[2], self.entries[-1]
        text, reading = self._text.strip(), self._reading
        if reading and name == "IntervalReading":
            entry.readings.append(reading)
            self._reading = None
        elif reading and text and name == "quality":
            reading.qualities.add(text)
        elif reading and text:
            reading.values.setdefault(name, text)
        elif text:
            entry.values.setdefault(name, text)
            if entry.resource == "IntervalBlock":
                self._block.values.setdefault(name, text)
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


def channels_of(entries: list[Entry]) -> list[Channel]:
    """The feed's readings, grouped by the MeterReading that they belong to."""
    of = {name: [entry for entry in entries if entry.resource == name] for name in _RESOURCES}
    channels: dict[int, Channel] = {}
    for block in (entry for entry in entries if entry.readings):
        reading = _linked(block, of["MeterReading"]) or block
        if reading.place not in channels:
            point = _linked(reading, of["UsagePoint"])
            kind = _linked(reading, of["ReadingType"])
            clock = _linked(point or reading, of["LocalTimeParameters"])
            channels[reading.place] = Channel(point or _NONE, kind or _NONE, clock or _NONE, [])
        channels[reading.place].readings.extend(block.readings)
    return list(channels.values())


def _linked(entry: Entry, others: list[Entry]) -> Entry | None:
    """Which of `others` belongs with `entry`. Where links are broken, the nearest before it."""
    for other in others:
        is_parent = other.address and entry.address.startswith(other.address + "/")
        if other.address in entry.related or is_parent:
            return other
    claimants = [other for other in others if not set(entry.own).isdisjoint(other.related)]
    if len(claimants) == 1:
        return claimants[0]
    if len(others) > 1 and others[0].resource == "ReadingType":
        raise Refusal("its readings are not linked to one of its units (ReadingType)")
    before = [other for other in others if other.place < entry.place]
    return before[-1] if before else next(iter(others), None)


def time_period(reading: Reading, kind: Entry) -> tuple[str, str]:
    """A reading's start and duration. Where it has none, its block's start and its place tell."""
    own, block = reading.values, reading.block
    length = kind.values.get("intervalLength", "")
    first, whole = (block.values.get(name, "") for name in ("start", "duration"))
    if not _is_count(length) and _is_count(whole) and "start" not in own:
        length = str(int(whole) // block.size)
    if "start" in own or not (_is_count(first) and _is_count(length)):
        return own.get("start", ""), own.get("duration", length)
    start, step = int(first), int(length)
    if not 28 <= step / DAY_SECONDS <= 31:
        return str(start + reading.place * step), own.get("duration", length)
    month = np.datetime64(start, "s").astype("datetime64[M]")  # months differ in length
    edges = (month + np.array([0, reading.place, reading.place + 1])).astype("datetime64[s]")
    before, own_length = np.diff(edges).astype(np.int64)
    return str(start + before), str(own_length)


def _is_count(text: str) -> bool:
    return bool(re.fullmatch(r"0*[1-9][0-9]{0,11}", text))


def local_offsets(clock: Entry, times: Ints) -> Ints:
    """Seconds east of UTC at each Unix time, by a feed's LocalTimeParameters."""
    standard, saving = (_seconds(clock.values.get(key, "")) for key in ("tzOffset", "dstOffset"))
    rules = [clock.values.get(key, "") for key in ("dstStartRule", "dstEndRule")]
    local = (times + standard).astype("datetime64[s]")
    years = local.astype("datetime64[Y]").astype(np.int64) + 1970
    is_summer = np.zeros(len(times), bool)
    for year in np.unique(years).tolist():
        on, off = (change_of_clocks(rule, year) for rule in rules)
        if on and off:
            has_begun, has_ended = local >= np.datetime64(on), local + saving >= np.datetime64(off)
            in_summer = has_begun & ~has_ended if on < off else has_begun | ~has_ended
            is_summer |= in_summer & (years == year)
    return standard + saving * is_summer


def _seconds(text: str) -> int:
    return int(text) if re.fullmatch(r"[-+]?[0-9]{1,5}", text) else 0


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
