"""`[run]`: how the work is carried out. Nothing here changes a result."""

from pydantic import Field

from gasclean_core.settings.section import Section


class RunSettings(Section):
    workers: int | None = Field(None, ge=1)
    """Worker processes (`--workers`). Unset: one for each core that this process may use."""
