"""What the commands that run a flow have in common."""

import logging
import os
import shlex
import textwrap
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from data_lake.compute.warming import importing, load_core
from data_lake.store.lake import Lake
from data_lake.workers.pool import starting_early, usable_cores
from gasclean_app.options import DEFAULT_LAKE, DEMO_INPUT, named_columns
from gasclean_app.terminal import console, printable, table
from gasclean_core.domain.errors import GascleanError

if TYPE_CHECKING:
    from data_lake.publish.summary import Summary

PathsArgument = Annotated[
    list[Path], typer.Argument(metavar="PATH", help="Files and folders.", show_default=False)
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes. Default: one a core.")
]
DaskOption = Annotated[
    str | None, typer.Option("--dask", metavar="ADDRESS", help="Compute on this Dask cluster.")
]
DetectorsOption = Annotated[
    str | None, typer.Option("--detectors", metavar="A,B", help="Run only these detectors.")
]
TOP_EVENTS = 'sql "SELECT rank, account, period_start, explanation FROM events ORDER BY rank"'
EARLY_WORKERS = 4  # more would hold memory on a night when few accounts have changed
NUMBER_COLUMNS = frozenset(
    {"events", "periods", "accounts", "rows", "days behind", "usually up to"}
)


def overrides(
    config: Path | None,
    workers: int | None = None,
    detectors: str | None = None,
    unit: str | None = None,
    account: str | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    temperature_unit: str | None = None,
    encoding: str | None = None,
    column: list[str] | None = None,
    lake: Path | None = None,
    commodity: str | None = None,
) -> dict[str, dict[str, Any]]:
    """The settings that options give, checked now so that a slip costs no wait for Prefect."""
    from data_lake.store.config import lake_settings, load_settings
    from gasclean_core.settings import override

    names = None if detectors is None else [name.strip() for name in detectors.split(",")]
    sections: dict[str, dict[str, Any]] = {
        "run": {"workers": workers},
        "detectors": {"use": names},
        "analysis": {"commodity": commodity},
        "input": {
            "unit": unit,
            "account": account,
            "timezone": timezone,
            "day_first": day_first,
            "temperature_unit": temperature_unit,
            "encoding": encoding,
            "columns": named_columns(column),
        },
    }
    override(lake_settings(Lake(lake), config) if lake else load_settings(config), **sections)
    return {
        section: {key: value for key, value in values.items() if value is not None}
        for section, values in sections.items()
    }


def check_paths(paths: list[Path], lake: Path) -> None:
    """Stops a run that could do nothing, before it makes a lake."""
    from data_lake.readers import find_files

    exists = Lake(lake).exists()
    present = [path for path in paths if path.exists()]
    if not present:
        raise GascleanError(f"{paths[0]}: no such file or folder")
    if not exists:
        files, skipped = find_files(present)
        if not files:
            notes = "".join(f"\n  skipped {printable(path)}: {why}" for path, why in skipped[:10])
            raise GascleanError(f"no file to read in {', '.join(map(str, paths))}{notes}")
    warn_if_mixed_with_demo(present, lake)


def warn_if_mixed_with_demo(paths: list[Path], lake: Path) -> None:
    """The demo and a first run have the same default lake, so this slip is an easy one."""
    from data_lake.store.file_versions import in_force, read_loads

    def of_demo(path: Path) -> bool:
        return DEMO_INPUT.parts in (path.parts[-2:], path.parent.parts[-2:])

    if all(of_demo(path.absolute()) for path in paths) or not Lake(lake).exists():
        return
    if any(of_demo(Path(load.path)) for load in in_force(read_loads(Lake(lake)))):
        typer.echo(
            f"Warning: {printable(lake)} holds the demo's made-up accounts and weather, and your "
            "files will be mixed with them. To keep them apart, give --lake another folder.",
            err=True,
        )


@contextmanager
def starting_prefect() -> Iterator[None]:
    """Lets Prefect's server start while a command checks its options and files."""
    from flows.server import head_start

    with head_start():
        yield


def _get_ready(start_worker: Callable[..., None], parameters: dict[str, Any]) -> None:
    """What can be done while Prefect's server starts."""
    import_module("flows.pipeline")
    from data_lake.store.config import settings_file
    from tasks.session import flow_settings

    if not parameters.get("dask"):
        lake, cores = Lake(parameters["lake"]), usable_cores()
        settings = flow_settings(
            settings_file(lake, parameters.get("config")), parameters["settings"]
        )
        # A new lake needs every worker. Another may need none, so the server keeps a core.
        spare = cores - 1 if lake.exists() else cores
        for _ in range(min(settings.run.workers or cores, spare, EARLY_WORKERS)):
            start_worker(load_core, settings)


def _quiet_prefect() -> None:
    """Our own messages replace Prefect's log on the console, unless the user set a level."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        for handler in logging.getLogger().handlers:
            handler.setLevel(logging.CRITICAL)


def _warn(message: str) -> None:
    typer.echo(printable(message), err=True)


@contextmanager
def notifying(lake: Path, config: Path | None) -> Iterator[None]:
    """Reports a failure that comes before the flow can, such as an inbox that is not there."""
    from data_lake.store.config import lake_settings
    from tasks.notify import notifying_failure

    with notifying_failure(lake_settings(Lake(lake), config).run, Lake(lake).path, _warn):
        yield


def run_flow(name: str, **parameters: Any) -> "Summary":
    from flows.server import prefect_api
    from gasclean_app.progress import Display
    from tasks.progress import listening

    with ExitStack() as stack:
        display = stack.enter_context(closing(Display()))
        stack.enter_context(listening(display))
        display.stage("Starting Prefect")
        get_ready = partial(_get_ready, stack.enter_context(starting_early()), parameters)
        with importing():
            stack.enter_context(prefect_api(meanwhile=get_ready))
        import duckdb

        from data_lake.store.engine import explain
        from tasks.announce import IncompleteRunError

        _quiet_prefect()
        try:
            return getattr(import_module("flows.pipeline"), name)(**parameters)
        except IncompleteRunError as error:
            return error.summary
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise GascleanError(explain(error)) from None


def print_summary(summary: "Summary") -> None:
    out = console()
    out.print(printable(f"Run {summary.run_id} in {summary.lake}"), style="bold", soft_wrap=True)
    for line in summary.lines:
        out.print(printable(line), soft_wrap=True)
    for listing in summary.listings:
        out.print(f"\n{listing.title}", style="bold")
        if listing.headers[0] == "file":  # a path folded into a column could not be copied
            for row in listing.rows:
                out.print(_lines(*row), soft_wrap=True)
        elif listing.headers[-1] == "explanation":
            _print_events(listing.rows, out.width)
        else:
            numbers = [at for at, name in enumerate(listing.headers) if name in NUMBER_COLUMNS]
            out.print(table(listing.headers, listing.rows, right=numbers))
        if listing.more:
            out.print(f"and {listing.more:,} more")
        if listing.title == "Refused" and not out.is_terminal:  # a job's log needs the cause too
            for name, reason in listing.rows:
                typer.echo(f"refused {_lines(name, reason)}", err=True)
    out.print("\nTotals", style="bold")
    for line in summary.totals:
        out.print(printable(line), soft_wrap=True)


def _lines(file: str, text: str) -> str:
    """A refusal has several lines, and ends with settings that must be fit to paste."""
    return f"{printable(file)}: " + "\n".join(map(printable, text.split("\n")))


def _print_events(rows: list[tuple[str, ...]], width: int) -> None:
    """Each sentence goes under its event: beside it, 80 columns would leave it a word a line."""
    for rank, account, when, cause, explanation in rows:
        typer.echo(printable(f"- {account}, {when}: {cause}" + (f" (rank {rank})" if rank else "")))
        for line in textwrap.wrap(printable(explanation), max(width - 2, 1)):
            typer.echo(f"  {line}")


def is_default(lake: Path) -> bool:
    return lake.resolve() == Path(os.environ.get("GASCLEAN_LAKE") or DEFAULT_LAKE).resolve()


def print_next(lake: Path, commands: list[str]) -> None:
    """Commands that work as printed, here, on this lake."""
    option = "" if is_default(lake) else f" --lake {shlex.quote(str(lake))}"
    typer.echo("\nNext")
    for command in commands:
        typer.echo(f"  gasclean {command}{option}")


def finish(summary: "Summary", lake: Path) -> None:
    """Prints the summary and what to type next, and exits with the run's status."""
    from data_lake.publish.summary import NOTHING_DONE

    print_summary(summary)
    commands = ["report", "review", TOP_EVENTS] if summary.events else ["report"]
    if summary.changes:
        changes = "SELECT account, change, detail FROM event_changes"
        commands.append(f'sql "{changes} WHERE run_id = {summary.run_id}"')
    if summary.rows_set_aside:
        commands.append("sql \"FROM data_issues WHERE issue = 'rejected_row'\"")
    if summary.status != NOTHING_DONE:
        print_next(lake, commands)
    raise typer.Exit(summary.status)
