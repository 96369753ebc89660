"""Use fell when a project began. That is what the project was for, and `savings` measures it."""

from gasclean_core.decide.episode import FAVOURED, Answer, Circumstances, Episode

# Works take time, and a change is dated only roughly: it may be this many days from the start.
PROJECT_DAYS = 60


def explain(episode: Episode) -> Answer:
    falls = episode.ratio < 1 and not episode.ended and not episode.nominator
    if falls and at_a_project(episode.drivers.time[episode.first], episode.circumstances):
        return episode.explained_as(None, FAVOURED)
    return None


def at_a_project(day: float, circumstances: Circumstances, taking: float = 0) -> bool:
    """Whether one began near this day, or within the `taking` days of a gradual change."""
    return any(-PROJECT_DAYS <= at - day <= taking + PROJECT_DAYS for at in circumstances.projects)
