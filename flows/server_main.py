"""The temporary server's program. It prints its port once it answers, and ends with its input."""

import asyncio
import gc
import os
import socket
import sys
import threading

from flows.server import LOOPBACK


def _end_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


async def _make_tables() -> None:
    """An empty database needs only the tables, not the six seconds of migrations behind them."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.exc import SQLAlchemyError
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    try:
        async with (await database.engine()).begin() as connection:
            for table in database.Base.metadata.tables.values():
                await connection.execute(CreateTable(table))
                for index in table.indexes:  # Prefect declares some twice
                    await connection.execute(CreateIndex(index, if_not_exists=True))
    except SQLAlchemyError:  # a release of Prefect whose tables cannot be made this way
        await database.create_db()


async def serve() -> None:
    report = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    gc.disable()  # the imports make a million objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    await _make_tables()
    gc.freeze()
    gc.enable()
    listener = socket.create_server((LOOPBACK, 0))
    server = uvicorn.Server(uvicorn.Config(app, log_level="critical", lifespan="on"))
    serving = asyncio.create_task(server.serve([listener]))
    while not server.started and not serving.done():
        await asyncio.sleep(0.01)
    if server.started:
        print(listener.getsockname()[1], file=report, flush=True)
    await serving


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    asyncio.run(serve())
