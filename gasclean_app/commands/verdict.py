"""`gasclean verdict`."""

from typing import TYPE_CHECKING, Annotated

import typer

from gasclean_app.options import DEFAULT_LAKE, ConfigOption, LakeOption
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

if TYPE_CHECKING:  # it brings numpy, which `--help` does without
    from gasclean_core.domain.verdicts import Word


def command(
    account: Annotated[
        str | None, typer.Argument(metavar="ACCOUNT", help="The account's id.")
    ] = None,
    day: Annotated[
        str | None, typer.Argument(metavar="DATE", help="A day of the event: 2024-01-31.")
    ] = None,
    incident: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Judge all this incident's events, not ACCOUNT and DATE."),
    ] = None,
    finding: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Judge this bill finding, not ACCOUNT and DATE."),
    ] = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="It is a fault. With no event, marks a missed one.")
    ] = False,
    dismiss: Annotated[
        bool, typer.Option("--dismiss", help="The readings are right: restore them.")
    ] = False,
    real: Annotated[
        bool,
        typer.Option("--real", help="The gas was really burnt, and someone should act."),
    ] = False,
    undo: Annotated[
        bool, typer.Option("--undo", help="Take back the latest verdict that covers DATE.")
    ] = False,
    cause: Annotated[
        str | None, typer.Option(metavar="C", help="The true cause, such as main_break.")
    ] = None,
    value: Annotated[
        float | None,
        typer.Option(metavar="V", help="The right total for DATE's period, in the account's unit."),
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="T", help="Kept with the verdict.")] = None,
    through: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The last day of a missed fault."),
    ] = None,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
) -> None:
    """Record a verdict on the event that covers DATE, on an incident, or on a bill finding."""
    if confirm + dismiss + real + undo != 1:
        raise GascleanError("give exactly one of --confirm, --dismiss, --real and --undo")
    if undo and any(option is not None for option in (cause, value, note)):
        raise GascleanError("--undo takes no --cause, --value or --note")
    if through and not (confirm or real):
        raise GascleanError("--through goes only with --confirm or --real")
    if incident is not None and finding is not None:
        raise GascleanError("give --incident or --finding, not both")
    named = incident if finding is None else finding
    if named is not None and any(o is not None for o in (account, cause, value, through)):
        option = "--incident" if finding is None else "--finding"
        raise GascleanError(f"{option} takes no ACCOUNT, DATE, --cause, --value or --through")

    from data_lake.store.config import load_settings
    from data_lake.store.lake import Lake
    from gasclean_app.review import by_date, by_finding, by_incident

    load_settings(config)  # verdicts use the last run's settings, but a bad file is still an error
    place = Lake(lake)
    verdict: Word = "confirmed" if confirm else "real" if real else "dismissed"
    if named is not None:
        by_id = by_incident if finding is None else by_finding
        outcome = by_id.undo(place, named) if undo else by_id.judge(place, named, verdict, note)
    elif account is None or day is None:
        raise GascleanError("give an ACCOUNT and a DATE, or --incident ID, or --finding ID")
    elif undo:
        outcome = by_date.undo(place, account, by_date.parse_day(day))
    else:
        outcome = by_date.judge(
            place,
            account,
            by_date.parse_day(day),
            verdict,
            last=by_date.parse_day(through) if through else None,
            cause=cause,
            value=value,
            note=note,
        )
    typer.echo(printable(outcome))
