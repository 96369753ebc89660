"""Checksums of the lake's files, and saying which one is damaged and what to do about it.

Parquet has none that DuckDB verifies, so a flipped bit would be read as another number.
"""

import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from gasclean_core.domain.errors import GascleanError

CHECKSUMS = "checksums.json"
BLOCK_BYTES = 1 << 18


def checksum(file: Path) -> int:
    total = 0
    with file.open("rb", buffering=0) as stream:
        while block := stream.read(BLOCK_BYTES):
            total = zlib.crc32(block, total)
    return total


def is_intact(file: Path, expected: int | None) -> bool:
    """Whether it has that checksum. Without one, as in an older lake, whether it can be read."""
    try:
        if expected is not None:
            return checksum(file) == expected
        for _ in pq.ParquetFile(file).iter_batches():
            pass
    except (FileNotFoundError, pa.ArrowException, UnicodeDecodeError):
        return False
    except OSError as error:
        if error.errno is not None:  # the system's trouble, which may pass; else Arrow's complaint
            raise
        return False
    return True


def checksums_text(folder: Path) -> str:
    """What the folder's `CHECKSUMS` file should hold."""
    files = sorted(file for file in folder.iterdir() if file.name != CHECKSUMS)
    return json.dumps({file.name: checksum(file) for file in files}) + "\n"


def read_checksums(folder: Path) -> dict[str, int]:
    """Each file's checksum, by name. An earlier release kept none."""
    try:
        return dict(json.loads((folder / CHECKSUMS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def damage_error(file: Path) -> GascleanError:
    remedy = (
        f"Restore it from a backup, or remove {file.parent} and run its file again."
        if file.parent.name.isdigit()
        else "Delete it and run again."
    )
    return GascleanError(f"{file} is missing or damaged. {remedy}")


@contextmanager
def naming_damage(files: Sequence[Path]) -> Iterator[None]:
    """If DuckDB fails on these raw or retained files, looks for the one that is to blame."""
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise
    except (duckdb.Error, UnicodeDecodeError):
        for file in files:
            if not is_intact(file, None):
                raise damage_error(file) from None
        raise
