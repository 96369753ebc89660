"""Progress on standard error: bars in a terminal, an occasional plain line in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich.progress import BarColumn, Progress, SpinnerColumn, TaskID, TextColumn

from gasclean_app.terminal import console, printable
from tasks.progress import Listener

LOG_EVERY_SECONDS = 10


class Display(Listener):
    def __init__(self) -> None:
        self._console = console(stderr=True)
        self._bars = Progress(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[count]}"),
            console=self._console,
            transient=True,
            redirect_stdout=False,
        )
        self._bar: TaskID | None = None
        self._stage = ""
        self._began = self._logged = 0.0

    def say(self, message: str) -> None:
        self._console.print(printable(message), soft_wrap=True)

    def stage(self, name: str, done: int = 0, total: int | None = None) -> None:
        now = monotonic()
        new = name != self._stage
        if new:
            self._stage, self._began = name, now
        count = f"{done:,} of {total:,}" if total else ""
        if total and 0 < done < total:
            count += f", {timedelta(seconds=round((now - self._began) * (total / done - 1)))} left"
        if self._console.is_interactive:
            self._draw(new, name, done, total, count)
        elif new or now - self._logged >= LOG_EVERY_SECONDS:
            self._logged = now
            self.say(f"{name}: {count}" if count else name)

    def _draw(self, new: bool, name: str, done: int, total: int | None, count: str) -> None:
        if self._bar is None:
            self._bars.start()
        elif new:
            self._bars.remove_task(self._bar)
        if new or self._bar is None:
            self._bar = self._bars.add_task(name, total=None, count="")
        self._bars.update(self._bar, completed=done, total=total or None, count=count)

    def close(self) -> None:
        if self._bar is not None:
            self._bars.stop()


@contextmanager
def bar(description: str, total: int) -> Iterator[Callable[..., None]]:
    """Shows progress through `total` steps. Yields `advance(steps=1)`."""
    display, done = Display(), 0

    def advance(steps: int = 1) -> None:
        nonlocal done
        done += steps
        display.stage(description, done, total)

    try:
        advance(0)
        yield advance
    finally:
        display.close()
