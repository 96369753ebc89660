"""The light server's program. It prints its port once it answers, and ends with its input.

It is Prefect's own application, started by shorter ways that lean on Prefect's internals. If one
of them fails, it prints the cause in place of the port, and the run uses the stock server.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
from typing import Any, TextIO

from flows.server import AUTH, LOOPBACK, START_SECONDS

# What a run asks for. FastAPI builds each group of routes when a request first passes it.
FIRST_ROUTES = ("/admin", "/csrf-token", "/flows", "/flow_runs", "/artifacts", "/events")


def _end_with_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def _make_app() -> Any:
    from prefect.server.api import server

    routers = sorted(server.API_ROUTERS, key=lambda router: router.prefix not in FIRST_ROUTES)
    server.API_ROUTERS = tuple(routers)  # type: ignore[assignment]
    return server.create_app(ephemeral=True)


async def _make_tables() -> None:
    """An empty database needs only the tables, not the six seconds of migrations behind them."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in table.indexes:  # Prefect declares some twice
                await connection.execute(CreateIndex(index, if_not_exists=True))


async def _try_a_run(port: int) -> None:
    """Does what a flow will do, so that a fault shows while there is still time to fall back."""
    import httpx

    user, password = os.environ[AUTH].split(":")
    url = f"http://{LOOPBACK}:{port}/api"
    async with httpx.AsyncClient(
        base_url=url, auth=(user, password), trust_env=False, timeout=None
    ) as api:

        async def post(path: str, **body: object) -> Any:
            return (await api.post(path, json=body)).raise_for_status().json()

        flow = await post("/flows/", name="trial")
        run = await post("/flow_runs/", flow_id=flow["id"])
        await post(f"/flow_runs/{run['id']}/set_state", state={"type": "RUNNING"})
        await post("/artifacts/", type="markdown", data="", flow_run_id=run["id"])


async def serve(report: TextIO, deadline: threading.Timer) -> None:
    gc.disable()  # the imports make a million objects and no garbage
    import uvicorn

    app = _make_app()
    await _make_tables()
    listener = socket.create_server((LOOPBACK, 0))
    port = listener.getsockname()[1]
    server = uvicorn.Server(uvicorn.Config(app, log_level="critical", lifespan="on"))
    serving = asyncio.create_task(server.serve([listener]))
    while not server.started:
        if serving.done():
            raise RuntimeError("it stopped as it started")
        await asyncio.sleep(0.01)
    await _try_a_run(port)
    gc.freeze()
    gc.enable()
    deadline.cancel()
    print(port, file=report, flush=True)
    await serving


def main() -> None:
    report = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def give_up(cause: str) -> None:
        print(cause, file=report, flush=True)
        os._exit(1)

    deadline = threading.Timer(START_SECONDS, give_up, ["it took too long"])
    deadline.start()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        asyncio.run(serve(report, deadline))
    except (Exception, SystemExit) as error:
        give_up(f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
