"""A stand-in for Open-Meteo on the loopback address, with the parameters of its OpenAPI files."""

import json
import math
import threading
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

SHARED = {"latitude", "longitude", "timezone", "temperature_unit", "wind_speed_unit", "apikey"}
PARAMETERS = {
    "/v1/archive": SHARED | {"daily", "models", "start_date", "end_date"},
    "/v1/forecast": SHARED | {"hourly", "past_days", "forecast_days"},
}
FORECAST_ERROR = 2.0  # degrees too warm, so that a test can tell a forecast from an observation
HANG, DROP, DRIP = "hang", "drop", "drip"


def celsius(latitude, day):
    season = -10 * math.cos(2 * math.pi * day.timetuple().tm_yday / 365)
    return round(35 - abs(latitude) / 2 + season + 4 * math.sin(day.toordinal()), 1)


def refusal(status, reason, **headers):
    return status, {"error": True, "reason": reason}, headers


class Service:
    """Answers as the real one would on `today`, unless `trouble(path, query)` gives a reply."""

    def __init__(self, today):
        self.today = today
        self.null_days = 5  # the archive's latest, which the reanalysis has not reached
        self.refused_days = 0  # its latest, which may not even be asked for
        self.trouble = lambda path, query: None
        self.requests = []
        self.url = ""

    def fail_with(self, *replies):
        waiting = iter(replies)
        self.trouble = lambda path, query: next(waiting, None)

    def asked(self, path):
        return [query for asked, query in self.requests if asked == f"/v1/{path}"]

    def answer(self, path, query):
        self.requests.append((path, query))
        if reply := self.trouble(path, query):
            return reply
        if path not in PARAMETERS:
            return refusal(404, "Not Found")
        if unknown := query.keys() - PARAMETERS[path]:
            return refusal(400, f"Unknown parameters {unknown}")
        wind = {"kmh": 16.1, "mph": 10.0}[query.get("wind_speed_unit", "kmh")]
        respond = self._archive if path == "/v1/archive" else self._forecast
        return respond(float(query["latitude"]), wind, query)

    def _archive(self, latitude, wind, query):
        first, last = (date.fromisoformat(query[name]) for name in ("start_date", "end_date"))
        limit = self.today - timedelta(self.refused_days)
        if not date(1940, 1, 1) <= first <= last <= limit:
            return refusal(
                400, f"Parameter 'end_date' is out of allowed range from 1940-01-01 to {limit}"
            )
        days = [first + timedelta(n) for n in range((last - first).days + 1)]
        ready = [day for day in days if (self.today - day).days > self.null_days]
        nulls = [None] * (len(days) - len(ready))
        values = {
            "temperature_2m_mean": [celsius(latitude, day) for day in ready] + nulls,
            "wind_speed_10m_mean": [wind] * len(ready) + nulls,
        }
        daily = {name: values[name] for name in query["daily"].split(",")}
        return 200, {"daily": {"time": list(map(str, days)), **daily}}, {}

    def _forecast(self, latitude, wind, query):
        past, ahead = int(query.get("past_days", 0)), int(query.get("forecast_days", 7))
        if not (0 <= past <= 92 and 0 <= ahead <= 16):
            return refusal(400, "Forecast days is invalid")
        hours = [(self.today + timedelta(n), h) for n in range(-past, ahead) for h in range(24)]
        air = [celsius(latitude, day) + FORECAST_ERROR + (h - 11.5) / 4 for day, h in hours]
        values = {
            "temperature_2m": air[:-9] + [None] * 9,  # the model ends within the last day
            "wind_speed_10m": [wind] * len(hours),
        }
        hourly = {name: values[name] for name in query["hourly"].split(",")}
        return 200, {"hourly": {"time": [f"{day}T{h:02}:00" for day, h in hours], **hourly}}, {}


def drip(stream, closing):
    """A reply that never ends, though no single read of it waits long."""
    with suppress(OSError):
        stream.write(b"HTTP/1.1 200 OK\r\nContent-Length: 100000\r\n\r\n")
        while not closing.wait(0.01):
            stream.write(b" ")


@contextmanager
def serving(today):
    service, closing = Service(today), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            reply = service.answer(parts.path, dict(parse_qsl(parts.query)))
            if reply == HANG:
                closing.wait()
            if reply == DRIP:
                drip(self.wfile, closing)
            if reply in (HANG, DROP, DRIP):
                return
            status, body, headers = reply
            content = (body if isinstance(body, str) else json.dumps(body)).encode()
            self.send_response(status)
            for name, value in {"Content_Length": len(content), **headers}.items():
                self.send_header(name.replace("_", "-"), str(value))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server,
        pytest.MonkeyPatch.context() as p,
    ):
        service.url = f"http://127.0.0.1:{server.server_port}"
        p.setenv("no_proxy", "*")
        p.delenv("GASCLEAN_WEATHER_API_KEY", raising=False)
        # A test that forgets to set the address fails before it sends anything.
        p.setattr("data_lake.weather.open_meteo.address", _only(service.url))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield service
        finally:
            closing.set()
            server.shutdown()


def _only(own):
    from data_lake.weather.open_meteo import address

    def checked(endpoint, url, has_key):
        assert (url or "").startswith(own), f"a test may call only its own server, not {url}"
        return address(endpoint, url, has_key)

    return checked
