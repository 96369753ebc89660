"""The machine's time zone, however it is set."""

import io
import os
import struct
import warnings
from contextlib import suppress
from datetime import tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from gasclean_core.domain.errors import GascleanError


def local_zone() -> tuple[tzinfo, str | None]:
    """The zone, and its name in the IANA database if it has one."""
    from tzlocal import get_localzone, get_localzone_name

    given = os.environ.get("TZ", "").removeprefix(":")
    if given and not given.startswith("/"):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(given), given
        return _posix_zone(given), None
    with warnings.catch_warnings(action="ignore"):  # with nothing set it is UTC, and we say so
        try:
            zone = get_localzone()
        except (ZoneInfoNotFoundError, ValueError):
            raise GascleanError(
                "this machine's time zone cannot be told. Set TZ to a name such as Europe/Paris."
            ) from None
        name = str(zone) if given else get_localzone_name() or str(zone)
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return zone, ZoneInfo(name).key
    return zone, None


def _posix_zone(rule: str) -> tzinfo:
    """A zone from a rule such as `CET-1CEST,M3.5.0,M10.5.0/3`.

    Python reads these only as the last line of a zone file (RFC 8536), so we make an empty one.
    """
    counts = struct.pack(">6l", 0, 0, 0, 0, 1, 1)  # one time type with a blank name, no transitions
    block = b"TZif2" + bytes(15) + counts + bytes(7)
    try:
        return ZoneInfo.from_file(io.BytesIO(2 * block + f"\n{rule}\n".encode()), key=rule)
    except ValueError:
        raise GascleanError(
            f"TZ={rule} is neither a time zone nor a whole POSIX rule. "
            "Set it to a name such as Europe/Paris."
        ) from None
