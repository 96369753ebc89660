"""`gasclean verdict`."""

from typing import Annotated, Literal

import typer

from gasclean_app.options import DEFAULT_LAKE, ConfigOption, LakeOption
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError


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
    confirm: Annotated[
        bool, typer.Option("--confirm", help="It is a fault. With no event, marks a missed one.")
    ] = False,
    dismiss: Annotated[
        bool, typer.Option("--dismiss", help="The readings are right: restore them.")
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
    """Record a verdict on the event that covers DATE, or on an incident."""
    if confirm + dismiss + undo != 1:
        raise GascleanError("give exactly one of --confirm, --dismiss and --undo")
    if undo and any(option is not None for option in (cause, value, note)):
        raise GascleanError("--undo takes no --cause, --value or --note")
    if through and not confirm:
        raise GascleanError("--through goes only with --confirm")
    if incident is not None and any(o is not None for o in (account, cause, value, through)):
        raise GascleanError("--incident takes no ACCOUNT, DATE, --cause, --value or --through")

    from data_lake.store.config import load_settings
    from data_lake.store.lake import Lake
    from gasclean_app.review import by_date, by_incident

    load_settings(config)  # verdicts use the last run's settings, but a bad file is still an error
    place = Lake(lake)
    verdict: Literal["confirmed", "dismissed"] = "confirmed" if confirm else "dismissed"
    if incident is not None and undo:
        outcome = by_incident.undo(place, incident)
    elif incident is not None:
        outcome = by_incident.judge(place, incident, verdict, note)
    elif account is None or day is None:
        raise GascleanError("give an ACCOUNT and a DATE, or --incident ID")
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
