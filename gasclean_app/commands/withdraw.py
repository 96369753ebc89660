"""`gasclean withdraw`."""

from typing import Annotated

import typer

from data_lake.store.lake import Lake
from gasclean_app import options, running


def command(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="A path or file name, for all its versions; or the start of one's sha256.",
        ),
    ],
    undo: Annotated[bool, typer.Option("--undo", help="Bring withdrawn files back.")] = False,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
) -> None:
    """Take back a file that was loaded by mistake, and recompute its accounts."""
    from data_lake.ingest.withdrawal import find_loads
    from data_lake.store.config import load_settings
    from data_lake.store.file_versions import read_loads
    from data_lake.store.published import last_settings

    place = Lake(lake)
    place.require()
    # Any other settings, even the lake's own, could recompute every account.
    settings = load_settings(config) if config else last_settings(place)
    loads = read_loads(place)
    for name in files:  # a slip should cost no wait for Prefect
        find_loads(loads, name)
    summary = running.run_flow("withdraw", files=files, lake=lake, settings=settings, undo=undo)
    running.finish(summary, lake)
