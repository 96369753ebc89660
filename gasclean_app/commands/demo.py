"""`gasclean demo`."""

from pathlib import Path

import typer

from data_lake.store.lake import Lake
from gasclean_app import options, running
from gasclean_app.options import DEMO_FOLDER, DEMO_INPUT
from gasclean_core.domain.errors import GascleanError

SEED = 0


def command(
    lake: options.LakeOption = options.DEFAULT_LAKE, config: options.ConfigOption = None
) -> None:
    """Make a synthetic portfolio in ./gasclean-demo, run it, and write its report."""
    from gasclean_app.report import write_report

    settings = running.overrides(config, lake=lake)
    files = _write_input(Lake(lake))
    summary = running.run_flow("nightly", paths=files, lake=lake, config=config, settings=settings)
    front_page = write_report(Lake(lake), DEMO_FOLDER / "report")
    running.print_summary(summary)
    typer.echo(f"\nThe demo's files are in {DEMO_INPUT}. Open its report in a browser:")
    typer.echo(f"  {front_page.resolve().as_uri()}")
    running.print_next(lake, [running.TOP_EVENTS, "review", "backtest", "evaluate"])
    apart = " --lake my-lake" if running.is_default(lake) else ""
    typer.echo("\nThen, for your own files, in a lake apart from the demo's")
    typer.echo(f"  gasclean check FOLDER\n  gasclean run FOLDER{apart}")
    raise typer.Exit(summary.status)


def _write_input(lake: Lake) -> list[Path]:
    from data_lake.store.file_versions import read_loads
    from gasclean_core.synthetic import demo_portfolio

    frames = {DEMO_INPUT / name: frame for name, frame in demo_portfolio(SEED).items()}
    ours = {path.parts for path in frames}
    if lake.exists() and any(Path(load.path).parts[-3:] not in ours for load in read_loads(lake)):
        raise GascleanError(
            f"{lake.path} holds files of yours, and the demo's accounts would be mixed with them. "
            "Give the demo a lake of its own with --lake."
        )
    DEMO_INPUT.mkdir(parents=True, exist_ok=True)
    for path, frame in frames.items():
        frame.to_csv(path, index=False)
    return list(frames)
