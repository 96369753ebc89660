"""`gasclean check`: how files would be read."""

import json
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gasclean_app import options
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

if TYPE_CHECKING:
    from data_lake.readers.parsed import Parsed
    from data_lake.readers.preview import Summary
    from gasclean_core.settings import Settings

_WIDTH = 100
_KINDS = {"interval": "daily or interval readings", "register": "register readings"}


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files or folders.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one object a file.")] = False,
    as_profile: Annotated[
        bool, typer.Option("--profile", help="Print a profile for each file, to start yours from.")
    ] = False,
    commodity: options.CommodityOption = None,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
    unit: options.UnitOption = None,
    account: options.AccountOption = None,
    timezone: options.TimezoneOption = None,
    day_first: options.DayFirstOption = None,
    temperature_unit: options.TemperatureUnitOption = None,
    encoding: options.EncodingOption = None,
    column: options.ColumnOption = None,
) -> None:
    """Show how files would be read: columns, assumptions, totals and dates. Writes nothing."""
    from data_lake.readers import find_files, read_file
    from data_lake.readers.preview import read_profiles, summarise
    from data_lake.store.config import lake_settings
    from data_lake.store.lake import Lake
    from gasclean_core.settings import override

    unsaid = {
        "unit": unit,
        "account": account,
        "timezone": timezone,
        "day_first": day_first,
        "temperature_unit": temperature_unit,
        "encoding": encoding,
        "columns": options.named_columns(column),
    }
    settings = override(
        lake_settings(Lake(lake), config), input=unsaid, analysis={"commodity": commodity}
    )
    files, skipped = find_files(paths)
    for path, reason in skipped:
        typer.echo(printable(f"skipped {path}: {reason}"), err=True)
    if not files:
        raise GascleanError(f"no data files in {', '.join(map(str, paths))}")

    found = [(path, each) for path in files for each in _by_kind(path, read_file(path, settings))]
    if as_profile:
        _print_profiles([parsed for _, parsed in found])
        return
    profiles = read_profiles([parsed for _, parsed in found])
    results = [
        (path, parsed, summarise(parsed, _for_file(settings, path), profiles))
        for path, parsed in found
    ]
    if as_json:
        typer.echo(json.dumps([_as_object(*result) for result in results], indent=2))
    else:
        typer.echo("\n\n".join(_as_text(parsed.name, summary) for _, parsed, summary in results))

    refused = [parsed for _, parsed in found if parsed.kind == "refused"]
    for parsed in refused if as_json else ():
        first, *rest = parsed.notes[-1].split("\n")
        lines = [f"refused {parsed.name}: {first}", *rest]
        typer.echo("\n".join(map(printable, lines)), err=True)
    raise typer.Exit(2 if len(refused) == len(found) else 1 if refused else 0)


def _print_profiles(found: list["Parsed"]) -> None:
    from data_lake.readers.profiles import as_toml

    if not (tables := [each for each in found if each.profile.get("header")]):
        raise GascleanError("no table with a header was found, so there is no profile to print")
    for each in tables:
        doubt = ["# The file is refused as it is, so check these guesses."] * (
            each.kind == "refused"
        )
        typer.echo("\n".join(["[[input.profiles]]", *doubt, *as_toml(each.profile), ""]))


def _for_file(settings: "Settings", path: Path) -> "Settings":
    return settings.model_copy(update={"input": settings.input.for_file(path.absolute())})


def _by_kind(path: Path, parts: list["Parsed"]) -> list["Parsed"]:
    """The gas in an archive or a workbook is totalled as one, so that none counts twice."""
    from dataclasses import replace

    from data_lake.readers.parsed import GAS, SCHEMAS, merged

    gas = [part for part in parts if SCHEMAS.get(part.kind) is GAS]
    if len(gas) < 2:
        return parts
    named = [
        replace(part, notes=tuple(f"{Path(part.name).name}: {note}" for note in part.notes))
        for part in gas
    ]
    return [
        merged(str(path), named),
        *(part for part in parts if SCHEMAS.get(part.kind) is not GAS),
    ]


def _as_object(path: Path, parsed: "Parsed", summary: "Summary") -> dict[str, Any]:
    figures = (
        {"mean_temperature_c": summary.mean_temperature_c}
        if summary.kind == "weather"
        else {"unit": summary.unit, "total": summary.total}
    )
    return {
        "file": path.name + parsed.name.removeprefix(str(path)),
        "kind": summary.kind,
        "accounts": summary.accounts,
        **figures,
        "first_day": None if summary.first_day is None else str(summary.first_day),
        "last_day": None if summary.last_day is None else str(summary.last_day),
        "rejected": summary.rejected,
        "notes": summary.notes,
    }


def _as_text(name: str, summary: "Summary") -> str:
    noun = "station" if summary.kind == "weather" else "account"
    facts = [f"{summary.accounts:,} {noun}{'s' * (summary.accounts != 1)}"] * bool(summary.accounts)
    if summary.total is not None:
        amount = f"{summary.total:,.3f}".rstrip("0").removesuffix(".")
        facts.append(
            f"{amount} {'in no stated unit' if summary.unit == 'unknown' else summary.unit}"
        )
    if summary.mean_temperature_c is not None:
        from gasclean_core.domain.display import F_PER_C, FREEZING_F, as_written

        fahrenheit = summary.mean_temperature_c * F_PER_C + FREEZING_F
        facts.append(f"mean {as_written(fahrenheit, summary.temperature_unit)}")
    if summary.first_day is not None:
        facts.append(f"{summary.first_day} to {summary.last_day}")
    if summary.rejected:
        facts.append(f"{summary.rejected:,} rejected")
    colour = "red" if summary.kind == "refused" else "yellow" if summary.rejected else "green"
    kind = typer.style(_KINDS.get(summary.kind, summary.kind), fg=colour)
    lines = [typer.style(printable(name), bold=True), "  " + ", ".join([kind, *facts])]
    for note in summary.notes:
        first, *rest = note.split("\n") if summary.kind == "refused" else [note]
        lines += textwrap.wrap(
            printable(first),
            _WIDTH,
            initial_indent="  - ",
            subsequent_indent="    ",
            break_on_hyphens=False,
        )
        lines += ["    " + printable(line) for line in rest]  # settings must not be wrapped
    return "\n".join(lines)
