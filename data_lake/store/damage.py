"""Saying which of the lake's Parquet files is damaged, and what to do about it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from gasclean_core.domain.errors import GascleanError


@contextmanager
def naming_damage(files: Sequence[Path]) -> Iterator[None]:
    """If DuckDB fails on these raw or retained files, looks for the one that is to blame."""
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise
    except (duckdb.Error, UnicodeDecodeError):
        for file in filter(_is_damaged, files):
            remedy = (
                f"Restore it from a backup, or remove {file.parent} and run its file again."
                if file.parent.name.isdigit()
                else "Delete it and run again."
            )
            raise GascleanError(f"{file} is missing or damaged. {remedy}") from None
        raise


def _is_damaged(file: Path) -> bool:
    try:
        for _ in pq.ParquetFile(file).iter_batches():
            pass
    except (FileNotFoundError, pa.ArrowInvalid):
        return True
    except OSError as error:
        return error.errno is None  # Arrow's own complaint; the system's may pass
    return False
