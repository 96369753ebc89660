"""A file or an archive's member as a stream of bytes, and what those bytes are."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from data_lake.readers import limits
from gasclean_core.parse.refusal import Refusal

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_DATA_SUFFIXES = frozenset(
    {".csv", ".tsv", ".tab", ".xml", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls", ".ods", ".zip"}
).union(_COMPRESSED_SUFFIXES, (".jsonl", ".ndjson"))
_LOOSE_SUFFIXES = (".txt", ".dat", ".json")  # as often a note or a setting as a table


@dataclass(frozen=True)
class Source:
    name: str
    open: Opener
    stored_bytes: int  # its size on disk, against which expansion is judged
    depth: int = 0  # how many archives it lies within
    outermost: str = ""  # the name of the file on disk that it is, or lies within

    @classmethod
    def of(cls, path: Path) -> "Source":
        return cls(str(path), lambda: path.open("rb"), path.stat().st_size, outermost=path.name)

    @property
    def stem(self) -> str:
        """The name without folder or extensions."""
        path = PurePosixPath(self.name.replace("\\", "/"))
        if path.suffix.lower() in _COMPRESSED_SUFFIXES:
            path = path.with_suffix("")
        return path.stem.encode(errors="replace").decode()

    def head(self, size: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self, size: int) -> Iterator[bytes]:
        total = 0
        with self.open() as stream:
            while chunk := stream.read(size):
                total += len(chunk)
                check_expansion(total, self.stored_bytes)
                yield chunk

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """For formats that are read from their end. Inside an archive that takes a copy."""
        if not self.depth:
            with self.open() as stream:
                yield stream
            return
        copy = io.BytesIO()
        for chunk in self.chunks(1 << 20):
            copy.write(chunk)
            check_unstreamed(copy.tell())
        copy.seek(0)
        yield copy


def check_expansion(expanded: int, stored: int) -> None:
    if expanded > max(limits.ALWAYS_EXPANDED_BYTES, stored * limits.MAX_EXPANSION):
        raise Refusal(
            f"it expands to over {limits.MAX_EXPANSION} times its size, which no real data does"
        )


def check_unstreamed(size: int) -> None:
    if size > limits.MAX_UNSTREAMED_BYTES:
        raise Refusal(
            f"it expands to over {limits.MAX_UNSTREAMED_BYTES // 10**6} MB, too much to hold"
            " in memory; save it as CSV or Parquet, which stream"
        )


def decompressed(source: Source) -> Source | None:
    """What a gzip, bzip2 or xz file holds; None for any other file."""
    head = source.head()
    for magic, reader in _COMPRESSED.items():
        if head.startswith(magic):
            _check_start(source, reader)
            opener = partial(_open_through, source, reader)
            return Source(source.name, opener, source.stored_bytes, _deeper(source))
    return None


def members(source: Source, archive: zipfile.ZipFile) -> tuple[list[Source], list[str]]:
    """A zip's data files, and a note for each other file in it."""
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > limits.MAX_TABLES:
        raise Refusal(f"the archive holds over {limits.MAX_TABLES:,} files; unpack it first")
    check_expansion(sum(entry.file_size for entry in entries), source.stored_bytes)
    found, notes = [], []
    for entry in sorted(entries, key=lambda entry: entry.filename):
        if entry.flag_bits & 1:
            raise Refusal("the archive is protected by a password; unpack it first")
        name, opener = f"{source.name}/{entry.filename}", partial(archive.open, entry)
        member = Source(name, opener, entry.compress_size, _deeper(source))
        if reason := reason_to_skip(member):
            notes.append(f"skipped {entry.filename}: {reason}")
        else:
            found.append(member)
    return found, notes


def reason_to_skip(source: Source) -> str | None:
    """Why a file met in a folder or an archive is not data."""
    path = PurePosixPath(source.name.replace("\\", "/"))
    if path.name.startswith(("~$", ".~lock")):
        return "a spreadsheet's lock file"
    if path.name.startswith("."):
        return "a hidden file"
    if path.suffix.lower() in _LOOSE_SUFFIXES:
        return None if _may_be_table(source) else "a document, not a table"
    return None if path.suffix.lower() in _DATA_SUFFIXES else "not a kind of file that we read"


def _may_be_table(source: Source) -> bool:
    """Rows have the same number of fields, and few words in each."""
    try:
        head = source.head(1 << 16).replace(b"\0", b"")
    except OSError:
        return True  # reading it will give the cause
    if re.match(rb"\W{0,9}\s*[\[{]\s*[{\"]", head):  # JSON, which must have dated records
        return bool(
            re.search(
                rb"(?s)(\[|\}\s)\s*\{.*(\d[-/.]\d\d?[-/.]\d{2}|\d{4}-\d\d|1\d{9}|account)", head
            )
        )
    lines = [line for line in head.splitlines() if line.strip()]
    for mark in (b"\t", b";", b",", b"|"):
        rows = [line for line in lines if mark in line and line.count(b" ") <= 4 * line.count(mark)]
        widths = Counter(row.count(mark) for row in rows)
        if max(widths.values(), default=0) >= max(2, len(lines) / 3):
            return True
    return False


def _check_start(source: Source, reader: Callable[[IO[bytes]], Any]) -> None:
    """These formats state no size, so the rate at which their start expands stands in for it."""
    total = 0
    with source.open() as packed, reader(packed) as stream:
        while total <= limits.ALWAYS_EXPANDED_BYTES and (chunk := stream.read(1 << 20)):
            total += len(chunk)
        check_expansion(total, packed.tell())


def _deeper(source: Source) -> int:
    if source.depth >= limits.MAX_ARCHIVE_DEPTH:
        raise Refusal(f"archives lie over {limits.MAX_ARCHIVE_DEPTH} deep; unpack it first")
    return source.depth + 1


@contextmanager
def _open_through(source: Source, reader: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
    with source.open() as packed, reader(packed) as stream:
        yield stream
