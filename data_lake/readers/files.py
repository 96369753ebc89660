"""Reads the plain forms from CSV and Parquet."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from data_lake.readers.parsed import ACCOUNTS, GAS, WEATHER, FileKind, Parsed
from data_lake.readers.records import conform
from gasclean_core.settings import Settings
from gasclean_core.units import parse_unit
from gasclean_core.wrangle.bill_ends import ends_are_covered


def read_file(path: Path, settings: Settings) -> list[Parsed]:
    try:
        parquet = path.suffix == ".parquet"
        frame = pd.read_parquet(path) if parquet else pd.read_csv(path, dtype={"account": str})
        kind, schema = _fill(frame, settings.input.account or path.stem)
        rows = conform(pa.Table.from_pandas(frame), schema)
    except (ValueError, KeyError, OSError) as error:
        return [Parsed(str(path), "refused", notes=(f"cannot be read: {error}",))]
    return [Parsed(str(path), kind, rows)]


def _fill(frame: pd.DataFrame, account: str) -> tuple[FileKind, pa.Schema]:
    frame["source_row"] = np.arange(len(frame)) + 2
    if "temperature_f" in frame:
        frame["temperature_c"] = (frame["temperature_f"] - 32) / 1.8
    if "temperature_c" in frame:
        frame["day"] = pd.to_datetime(frame["date"]).dt.date
        frame["station"] = frame.get("station", account)
        return "weather", WEATHER
    if "consumption" not in frame and "reading" not in frame:
        frame["account"] = frame["account"].astype(str)
        return "accounts", ACCOUNTS
    frame["account"] = frame.get("account", account)
    if "unit" in frame:
        frame["unit"] = frame["unit"].map(
            {u: parse_unit(u) for u in frame["unit"].dropna().unique()}
        )
    when = next((name for name in ("start", "timestamp") if name in frame), "date")
    frame["start"] = pd.to_datetime(frame[when], utc=True).dt.tz_localize(None)
    if "reading" in frame:
        frame["value"], frame["kind"] = frame["reading"], "register"
        return "register", GAS
    frame["value"] = frame["consumption"]
    frame["kind"] = {"start": "bill", "timestamp": "interval", "date": "day"}[when]
    if when != "start":
        return "interval", GAS
    start, end = (pd.to_datetime(frame[n]).to_numpy("datetime64[D]") for n in ("start", "end"))
    covered, _ = ends_are_covered(pd.factorize(frame["account"])[0], start, end)
    frame["end"] = (end + int(covered)).astype("datetime64[s]")
    return "bills", GAS
