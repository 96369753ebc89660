"""Use fell when a project began. That is what the project was for, and `savings` measures it."""

from collections.abc import Iterable

from gasclean_core.decide.episode import Episode
from gasclean_core.decide.judge import Explanation
from gasclean_core.domain.findings import Fault

# Works take time, and a change is dated only roughly: it may be this many days from the start.
PROJECT_DAYS = 60


def explain(episode: Episode) -> Explanation[Fault] | None:
    if episode.ratio >= 1 or episode.ended or episode.nominator:
        return None
    began = episode.readings.drivers.time[episode.first]
    # It outweighs any other change of use, but not evidence about the meter.
    return (
        Explanation(None, episode.log_odds + 1)
        if at_a_project(began, episode.circumstances.projects)
        else None
    )


def at_a_project(day: float, projects: Iterable[float]) -> bool:
    return any(abs(day - started) <= PROJECT_DAYS for started in projects)
