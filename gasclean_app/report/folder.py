"""The report's folder, which may hold other people's files too.

Every file of a report opens with a signature. Only a file that bears it is replaced or removed.
"""

import re
import uuid
from collections.abc import Iterable
from pathlib import Path

from gasclean_app.report.formats import PAGE_KEY_LENGTH
from gasclean_core.domain.errors import GascleanError

SIGNATURE = "Written by gasclean report, which replaces this file."
OPENINGS = {
    ".html": f"<!-- {SIGNATURE} -->\n".encode(),
    ".css": f"/* {SIGNATURE} */\n".encode(),
    ".js": f"/* {SIGNATURE} */\n".encode(),
}
# The names that a report gives. A copy that someone saved under another name is theirs.
OUR_NAMES = {
    "accounts": re.compile(rf"[0-9a-f]{{{PAGE_KEY_LENGTH}}}\.html"),
    "assets": re.compile(r"[a-z-]+(\.min)?\.(js|css)"),
}


class ReportFolder:
    def __init__(self, path: Path, names: Iterable[str]) -> None:
        """Makes room for the files `names`, or refuses before anything has been written."""
        self.path = path
        self.files = {path / name for name in names}
        folders = [path, *(path / name for name in OUR_NAMES)]
        for folder in folders:
            if folder.exists() and not folder.is_dir():
                raise GascleanError(f"{folder} is a file, where the report needs a folder")
        for file in sorted(self.files):
            if (file.exists() or file.is_symlink()) and not _is_ours(file):
                raise GascleanError(
                    f"{file} is not from a gasclean report, so it will not be overwritten. "
                    "Move it, or give --out another folder."
                )
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)

    def write(self, name: str, content: bytes) -> Path:
        target = self.path / name
        staged = self.path / f".gasclean-{uuid.uuid4().hex}"
        try:
            staged.write_bytes(OPENINGS[target.suffix] + content)
            return staged.replace(target)
        finally:
            staged.unlink(missing_ok=True)

    def remove_stale(self) -> None:
        """Removes what an earlier report wrote and this one did not."""
        for folder, pattern in OUR_NAMES.items():
            for file in (self.path / folder).iterdir():
                if file not in self.files and pattern.fullmatch(file.name) and _is_ours(file):
                    file.unlink()


def _is_ours(file: Path) -> bool:
    if file.is_symlink() or not file.is_file():
        return False
    opening = OPENINGS[file.suffix]
    with file.open("rb") as stream:
        return stream.read(len(opening)) == opening
