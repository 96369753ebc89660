"""Passing a chunk's work from one task to the next, which may be on another machine.

A task returns only the name of a file under the lake's `tmp/`. The file is a pickle, which could
run code, so it is read only if it has the digest that the task returned with its name.
"""

import hashlib
import io
import pickle
import uuid
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from gasclean_core.domain.errors import GascleanError

T = TypeVar("T")

LONG_COLUMN = 5000  # rows; a shorter column pickles faster than its runs are found


class _Pickler(pickle.Pickler):
    """Writes a long column of text as its runs of equal values: an hourly account has a dozen."""

    def reducer_override(self, value: Any) -> Any:
        is_column = type(value) is np.ndarray and value.dtype == object and value.ndim == 1
        if is_column and len(value) > LONG_COLUMN:
            first = np.flatnonzero(np.append(True, value[1:] != value[:-1]))
            if len(first) < LONG_COLUMN and set(map(type, value[first])) <= {str, type(None)}:
                return np.repeat, (value[first], np.diff(first, append=len(value)))
        return NotImplemented


class Handover(Generic[T]):
    def __init__(self, value: T, folder: Path) -> None:
        buffer = io.BytesIO()
        _Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump(value)
        data = buffer.getbuffer()
        self.folder = folder
        self._file = folder / uuid.uuid4().hex  # a task that is run again must not overwrite it
        self._digest = hashlib.sha256(data).digest()
        folder.mkdir(exist_ok=True)
        self._file.write_bytes(data)

    def load(self) -> T:
        data = self._file.read_bytes()
        if hashlib.sha256(data).digest() != self._digest:
            raise GascleanError(f"{self._file} has changed since it was written")
        return pickle.loads(data)
