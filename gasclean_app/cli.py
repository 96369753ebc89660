"""The `gasclean` command. Commands import their heavy parts as they run, so help is quick."""

import io
import os
import sys
import traceback
from importlib import import_module
from typing import Annotated

import typer

from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

COMMANDS = (
    "demo",
    "run",
    "check",
    "weather",
    "sql",
    "report",
    "review",
    "verdict",
    "export",
    "backfill",
    "schedule",
    "withdraw",
    "erase",
    "backtest",
    "evaluate",
)
NOTHING_DONE = 2

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # the boxed help shows every flag as if it took a value
)
for name in COMMANDS:
    command = import_module(f"gasclean_app.commands.{name}").command
    app.command(name, short_help=command.__doc__)(command)  # or the list cuts it short


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"gasclean {version('gasclean')}")
        raise typer.Exit


@app.callback()
def gasclean(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Finds, names and repairs the faults in gas meter and bill data.

    Start with `gasclean demo`. For your own files, `gasclean run FOLDER --lake my-lake`.
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be outside the locale's alphabet
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gasclean")
    except GascleanError as error:
        _fail(str(error))
    except OSError as error:
        cause = error.strerror or str(error)
        _fail(f"{os.fsdecode(error.filename)}: {cause}" if error.filename else cause)
    except Exception:  # Python's own status would be 1, which says that the rest landed
        traceback.print_exc()
        _fail("this is a fault in gasclean. Please report it, with the lines above.")


def _fail(message: str) -> None:
    typer.echo("gasclean: " + "\n".join(map(printable, message.split("\n"))), err=True)
    sys.exit(NOTHING_DONE)
