"""Passing a chunk's work from one task to the next, which may be on another machine.

A task returns only the name of a file under the lake's `tmp/`. The file is a pickle, which could
run code, so it is read only if it has the digest that the task returned with its name.
"""

import hashlib
import pickle
import uuid
from pathlib import Path
from typing import Generic, TypeVar

from gasclean_core.domain.errors import GascleanError

T = TypeVar("T")


class Handover(Generic[T]):
    def __init__(self, value: T, folder: Path) -> None:
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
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
