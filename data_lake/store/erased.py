"""The accounts that have been erased, kept as salted hashes so that the lake holds no such name."""

import hashlib
import json
import re
import secrets
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from data_lake.store import disk
from data_lake.store.lake import Lake
from gasclean_core.domain.errors import GascleanError

IN_ITS_PLACE = "(erased)"
# In free text a shorter name cannot be told from an ordinary word or number.
LEAST_LETTERS = 4


@dataclass(frozen=True)
class Erased:
    salt: str = field(default_factory=lambda: secrets.token_hex(16))
    hashes: list[str] = field(default_factory=list)
    unfinished: list[str] = field(default_factory=list)  # names, until they are gone from all else

    def among(self, names: Iterable[str | None]) -> set[str]:
        known = set(self.hashes)
        return {name for name in names if name and self._hash(name) in known}

    def adding(self, names: Collection[str]) -> "Erased":
        hashes = sorted({*self.hashes, *map(self._hash, names)})
        return replace(self, hashes=hashes, unfinished=sorted({*self.unfinished, *names}))

    def write(self, lake: Lake, staging: Path) -> None:
        disk.write_text(lake.erased, json.dumps(asdict(self), indent=1) + "\n", staging)

    def _hash(self, name: str) -> str:
        return hashlib.sha256(f"{self.salt}{name}".encode()).hexdigest()


def read_erased(lake: Lake) -> Erased:
    try:
        return Erased(**json.loads(lake.erased.read_bytes()))
    except FileNotFoundError:
        return Erased()
    except (ValueError, TypeError):
        raise GascleanError(
            f"{lake.erased} is damaged. Restore it from a backup, or delete it and erase those "
            "accounts again."
        ) from None


def without_names(text: str, names: Collection[str]) -> str:
    """Free text, with each mention of these accounts replaced."""
    for name in sorted(names, key=len, reverse=True):
        if text == name:
            return IN_ITS_PLACE
        if len(name) >= LEAST_LETTERS and name in text:
            text = re.sub(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", IN_ITS_PLACE, text)
    return text
