"""Files that are still being copied, and the damage done by one that was read too early."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from time import sleep, time

from data_lake.store.file_versions import Load

BLOCK_BYTES = 1 << 20


def let_settle(paths: Iterable[Path], seconds: float) -> None:
    """Waits until the newest of these files is so many seconds old, as it stands now.

    A copy that is still going on will have changed its file by then, and is found out by that.
    """
    newest = 0.0
    for path in paths:
        with suppress(OSError):  # the reader refuses it, with the cause
            newest = max(newest, path.stat().st_mtime)
    age = time() - newest
    sleep(max(0, seconds - max(age, 0)))  # another machine's clock may be ahead of ours


def begins_with(path: Path, earlier: Load) -> bool:
    """Whether the file is that earlier version with more bytes at its end."""
    digest, left = hashlib.sha256(), earlier.size
    with suppress(OSError), path.open("rb") as stream:
        while left and (block := stream.read(min(left, BLOCK_BYTES))):
            digest.update(block)
            left -= len(block)
    return earlier.size > 0 and digest.hexdigest() == earlier.sha256
