"""The review server, on loopback only."""

import errno
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from data_lake.store.lake import Lake
from gasclean_app.review.guard import guard
from gasclean_app.review.publisher import Publisher
from gasclean_app.review.routes import router
from gasclean_app.review.seen import Changed
from gasclean_core.domain.errors import GascleanError

LOOPBACK = "127.0.0.1"


def make_app(lake: Lake) -> FastAPI:
    publisher = Publisher(lake)
    publisher.catch_up()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        publisher.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.state.publisher = publisher
    app.middleware("http")(guard)
    app.include_router(router)
    for kind in (Changed, GascleanError, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    return app


def listen(port: int) -> socket.socket:
    """A listening socket, so that the address can be printed once it is certain."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno or errno.EIO).lower()
        raise GascleanError(f"cannot use port {port}: {reason}. Give --port another.") from None


def make_server(lake: Lake) -> uvicorn.Server:
    return uvicorn.Server(uvicorn.Config(make_app(lake), log_level="warning", ws="none"))


def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, Changed):
        return JSONResponse({"error": str(error), **vars(error)}, 409)
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    if isinstance(error, RequestValidationError):
        problems = (f"{problem['loc'][-1]}: {problem['msg']}" for problem in error.errors())
        return JSONResponse({"error": "; ".join(problems)}, 400)
    return JSONResponse({"error": str(error)}, 400 if isinstance(error, GascleanError) else 500)
