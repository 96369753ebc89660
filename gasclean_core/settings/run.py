"""`[run]`: how the work is carried out. Nothing here changes a result."""

from pydantic import Field

from gasclean_core.settings.section import Section


class RunSettings(Section):
    workers: int | None = Field(None, ge=1)
    """Worker processes (`--workers`). Unset: one for each core that this process may use."""

    memory_mb: int = Field(128, ge=128)
    """What DuckDB may use to sort, plan and publish. Raise it beyond 100,000 accounts."""

    wait_minutes: float = Field(60, ge=0)
    """How long a run waits for another run on the same lake before it gives up."""
