"""`[run]`: how the work is carried out. Nothing here changes a result."""

from typing import Literal

from pydantic import Field

from gasclean_core.settings.secret import Secret
from gasclean_core.settings.section import Section


class RunSettings(Section):
    workers: int | None = Field(None, ge=1)
    """Worker processes (`--workers`). Unset: one for each core that this process may use."""

    memory_mb: int = Field(128, ge=128)
    """What DuckDB may use to sort, plan and publish. Raise it beyond 100,000 accounts."""

    wait_minutes: float = Field(60, ge=0)
    """How long a run waits for another run on the same lake before it gives up."""

    settle_seconds: float = Field(2, ge=0, le=3600)
    """A new file is loaded only if it stays unchanged this long. Raise it if copies stall."""

    notify_url: Secret = None
    """One or more Apprise URLs to notify. It is a secret: no table or log shows it."""

    notify_on: tuple[Literal["failure", "new_events"], ...] = ("failure", "new_events")
    """When to notify: on `failure` of a run, an account or a file, and on recent `new_events`."""

    notify_timeout_seconds: float = Field(30, gt=0, le=3600)
    """The most time that one attempt to send a notification may take."""
