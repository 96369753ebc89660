"""Finding the raw rows that are in force, and each account's fingerprint in each file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from data_lake.ingest.derived import Derived, derived_name
from data_lake.ingest.raw import LATER_COLUMNS, SCHEMAS, content, raw_rows
from data_lake.store.damage import damage_error, is_intact
from data_lake.store.file_versions import Load, versions
from data_lake.store.lake import Lake
from gasclean_core.settings import Settings

# Opening a small file costs more than reading its rows. So the small files among each run of this
# many loads are packed into one, if there are enough of them. Only the newest pack keeps changing.
PACK_LOADS = 100
LEAST_PACKED = 8
SMALL_BYTES = 256_000


class Source(NamedTuple):
    """A Parquet file of rows in force, with the first and last account or station in it."""

    file: Path
    first: str
    last: str
    load: int  # the number of the newest load that it depends on
    checksum: int | None = None  # of a raw file. Any other has it in its name.

    @property
    def identity(self) -> tuple[int, str, int | None]:
        """Changes whenever its rows do, and not when the lake is moved."""
        return self.load, self.file.name, self.checksum


@dataclass(frozen=True)
class Sources:
    """The raw rows in force. `tables` also has the table "fingerprints": see `_fingerprints`."""

    loads: tuple[int, ...]
    tables: dict[str, list[Source]]
    needed: frozenset[Path]  # these files, and those that were packed into them

    def files(self, table: str, first: str = "", last: str | None = None) -> list[Path]:
        """The table's files, or those that may hold the accounts from `first` to `last`."""
        return [
            source.file
            for source in self.tables[table]
            if source.last >= first and (last is None or source.first <= last)
        ]


def find_sources(lake: Lake, loads: list[Load], settings: Settings, staging: Path) -> Sources:
    """Of each path: its latest version, and the rows of earlier ones that were not repeated."""
    found: dict[str, list[Source]] = {table: [] for table in SCHEMAS}
    # A version that a later one extends adds nothing but, perhaps, a last line that was cut short.
    extended = {load.extends for load in loads}
    with Derived(lake, settings, staging) as derived:
        for history in versions(load for load in loads if load.number not in extended).values():
            for table, sources in found.items():
                held = [load for load in history if table in load.tables]
                if table in ("rejected", "projects"):  # a line that is deleted from these is gone
                    held = [load for load in held if load is history[-1]]
                if held:
                    sources.append(_raw(lake, held[-1], table))
                if len(held) > 1:
                    sources.append(_retained(lake, table, held, derived))
        tables = {table: list(_packed(table, found[table], derived)) for table in found}
        tables["fingerprints"] = [_fingerprints(source, derived) for source in tables["gas"]]
    needed = {source.file for each in (*found.values(), *tables.values()) for source in each}
    return Sources(tuple(load.number for load in loads), tables, frozenset(needed))


def _raw(lake: Lake, load: Load, table: str) -> Source:
    first, last = load.tables[table]
    return Source(load.file(lake, table), first, last, load.number, load.checksums.get(table))


def _verified(source: Source) -> Path:
    if source.checksum is not None and not is_intact(source.file, source.checksum):
        raise damage_error(source.file)
    return source.file


def _retained(lake: Lake, table: str, history: list[Load], derived: Derived) -> Source:
    """The rows of a path's earlier versions that no later version repeats.

    They are worked out a version at a time and kept, so that tonight's export costs one step
    however many came before it.
    """
    raw = [_raw(lake, load, table) for load in history]

    def name(count: int) -> str:
        return derived_name(table, [source.identity for source in raw[:count]])

    done = len(raw)
    while not (file := derived.find(name(done))) and done > 1:
        done -= 1
    for count in range(done + 1, len(raw) + 1):
        older, newer = [_verified(raw[count - 2]), *filter(None, [file])], _verified(raw[count - 1])
        file = derived.make(name(count), _not_repeated(table, older, newer), [*older, newer])
    assert file
    return _spanning(file, raw[:-1])._replace(load=raw[-1].load)


def _not_repeated(table: str, older: list[Path], newer: Path) -> str:
    names = content(table).split(", ")
    if table == "accounts":  # a new row replaces the old one, or no field could be cleared
        names = names[:1]
    later = [f'"{name}"' for name in LATER_COLUMNS.get(table, ())]
    same = " AND ".join(
        f"(older.{name} IS NOT DISTINCT FROM newer.{name}"
        + (f" OR older.{name} IS NULL)" if name in later else ")")
        for name in names
    )
    return f"""
        SELECT older.* FROM {raw_rows(table, older)} older
        ANTI JOIN {raw_rows(table, [newer])} newer ON {same}
        ORDER BY {names[0]}
    """


def _packed(table: str, sources: list[Source], derived: Derived) -> Iterator[Source]:
    """The sources, with a pack in place of many small ones. Each file's checksum is verified."""
    blocks = defaultdict(list)
    for source in sources:
        blocks[source.load // PACK_LOADS].append(source)
    for block in blocks.values():
        small = [source for source in block if _size(source.file) < SMALL_BYTES]
        if len(small) < LEAST_PACKED:
            small = []
        for source in sorted(set(block) - set(small), key=lambda source: source.identity[:2]):
            _verified(source)
            yield source
        if small:
            name = derived_name(f"packed-{table}", [source.identity for source in small])
            if not (pack := derived.find(name)):
                files, key = list(map(_verified, small)), SCHEMAS[table].names[0]
                pack = derived.make(name, f"FROM {raw_rows(table, files)} ORDER BY {key}", files)
            yield _spanning(pack, small)


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except FileNotFoundError:
        raise damage_error(file) from None


def _spanning(file: Path, made_from: list[Source]) -> Source:
    first, last = min(one.first for one in made_from), max(one.last for one in made_from)
    return Source(file, first, last, max(one.load for one in made_from))


def _fingerprints(source: Source, derived: Derived) -> Source:
    """One row for each account and input file, with all that planning needs to know of its rows.

    Sums of hashes do not depend on the order of the rows.
    """
    rows = f"""
        SELECT account, source_file, file_time, count(*) AS rows,
            (sum(hash(row_hash)) % {2**64})::UBIGINT AS row_hash,
            (sum(hash(hash(row_hash, source_row))) % {2**64})::UBIGINT AS line_hash,
            min(time)::DATE AS first,
            -- A clock time may fall on the next day in the account's own zone.
            max(coalesce("end"::DATE, start::DATE + 1) + timed::INTEGER) AS "end",
            bool_or(kind IN ('bill', 'register')) AS billed,
            max({{'time': time, 'name': station}}) FILTER (station <> '') AS station,
            max(timezone) FILTER (timezone <> '') AS timezone
        FROM (
            SELECT *, hash({content("gas")}) AS row_hash, coalesce(start, "end") AS time,
                kind IN ('interval', 'register') AS timed
            FROM raw
        )
        GROUP BY account, source_file, file_time ORDER BY account
    """
    name = derived_name("fingerprints", source.identity, rows)
    query = f"WITH raw AS (FROM {raw_rows('gas', [source.file])}) {rows}"
    return _spanning(derived.find(name) or derived.make(name, query, [source.file]), [source])
