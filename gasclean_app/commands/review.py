"""`gasclean review`."""

from contextlib import suppress
from typing import Annotated

import typer

from gasclean_app.options import DEFAULT_LAKE, ConfigOption, LakeOption


def command(
    port: Annotated[
        int, typer.Option("--port", min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8765,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
) -> None:
    """Serve the review page on this machine: confirm, dismiss or correct each event."""
    from data_lake.store.config import load_settings
    from data_lake.store.lake import Lake
    from gasclean_app.review.server import listen, make_server

    load_settings(config)  # verdicts use the last run's settings, but a bad file is still an error
    with listen(port) as listener:
        server = make_server(Lake(lake))
        host, port = listener.getsockname()
        typer.echo(f"Review at http://{host}:{port}/ (Ctrl-C stops the server)")
        with suppress(KeyboardInterrupt):  # uvicorn raises it again once it has shut down
            server.run([listener])
