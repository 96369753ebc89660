"""Writing so that a crash leaves the old thing or the new one, never half of either."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def flush(path: Path) -> None:
    """Puts a file's content, or a folder's list of names, on the disk."""
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def move_in(staged: Path, target: Path) -> None:
    """Makes a finished file or folder appear at `target` in one step."""
    for part in staged.iterdir() if staged.is_dir() else ():
        flush(part)
    flush(staged)
    target.parent.mkdir(parents=True, exist_ok=True)
    staged.replace(target)
    flush(target.parent)


@contextmanager
def scratch(parent: Path) -> Iterator[Path]:
    """A new folder under `parent`, removed afterwards unless it has been moved."""
    # Not mkdtemp: what is moved out of here must have the permissions of the user's umask.
    folder = parent / uuid.uuid4().hex
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        remove(folder)


def write_text(target: Path, text: str, staging: Path) -> None:
    with scratch(staging) as folder:
        (folder / target.name).write_text(text, encoding="utf-8")
        move_in(folder / target.name, target)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def children(folder: Path) -> list[Path]:
    """What a folder holds, in order, less hidden files; nothing if there is no such folder."""
    try:
        names = os.listdir(folder)  # noqa: PTH208  (names sort many times faster than paths)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [folder / name for name in sorted(names) if not name.startswith(".")]
