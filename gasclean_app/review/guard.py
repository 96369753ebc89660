"""Keeps other web sites out of a server that has no login."""

import re
from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from fastapi.responses import JSONResponse

# Any port, so that an SSH tunnel works. Another name means DNS rebinding, or a proxy.
LOOPBACK_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d+)?", re.IGNORECASE)
HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",  # in a frame, another site could steer the analyst's keys
}


async def guard(request: Request, serve: Callable[[Request], Awaitable[Response]]) -> Response:
    host = request.headers.get("host", "")
    if not LOOPBACK_HOST.fullmatch(host):
        return JSONResponse({"error": "this server answers only to localhost"}, 403)
    # A browser names the page behind every write, and that page cannot change the name.
    if request.method != "GET" and request.headers.get("origin") != f"http://{host}":
        return JSONResponse({"error": "only the review page may write here"}, 403)
    response = await serve(request)
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response
