"""Telling one gasclean from another by its code, since a version number can be left unchanged."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path


@cache
def code_digest(*packages: str) -> str:
    """A digest of the packages' Python files. It is the same on every system."""
    digest = hashlib.sha256()
    for package in packages:
        folder = Path(str(files(package)))
        for name in sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.py")):
            text = (folder / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{package}/{name} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:12]
