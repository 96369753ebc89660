"""The fetched weather on disk: a file for each year's observations, and one for the forecast.

All stations share each file, so a night changes two files however many stations there are.
"""

import csv
import math
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from data_lake.store import disk
from data_lake.weather.open_meteo import Day
from gasclean_core.domain.errors import GascleanError
from gasclean_core.wrangle.weather.locations import FORECAST_FILE, location_of

HEADER = ["station", "date", "temperature_c", "wind_mph"]
# Of two files written in the same second the later name wins, so this sorts after the forecast's.
OBSERVED_FILE = "open-meteo-observed-{year}.csv"

ByStation = defaultdict[str, dict[date, Day]]


@dataclass
class WeatherFiles:
    folder: Path
    observed: ByStation
    forecast: ByStation

    @classmethod
    def read(cls, folder: Path) -> "WeatherFiles":
        found = cls(folder, defaultdict(dict), defaultdict(dict))
        for path in own_files(folder):
            _read(path, found.forecast if path.name == FORECAST_FILE else found.observed)
        return found

    def write(self) -> None:
        """Rewrites the files whose content has changed. Observed days leave the forecast."""
        files: defaultdict[str, list[str]] = defaultdict(list)
        if (self.folder / FORECAST_FILE).exists():
            files[FORECAST_FILE] = []
        for station, days in sorted(self.forecast.items()):
            for day in sorted(days.keys() - self.observed[station].keys()):
                files[FORECAST_FILE].append(_line(station, day, days[day]))
        for station, days in sorted(self.observed.items()):
            for day in sorted(days):
                files[OBSERVED_FILE.format(year=day.year)].append(_line(station, day, days[day]))
        # Hidden, so that a run reads no half-written file.
        with tempfile.TemporaryDirectory(prefix=".", dir=self.folder) as staging:
            for name, lines in sorted(files.items()):
                path, text = self.folder / name, "\n".join([",".join(HEADER), *lines, ""])
                if not lines:
                    path.unlink(missing_ok=True)  # a run would refuse a file with no rows
                elif not path.exists() or path.read_text(encoding="utf-8") != text:
                    disk.write_text(path, text, Path(staging))


def own_files(folder: Path) -> list[Path]:
    return sorted([*folder.glob(FORECAST_FILE), *folder.glob(OBSERVED_FILE.format(year="????"))])


def _line(station: str, day: date, values: Day) -> str:
    wind = "" if values.wind_mph is None else values.wind_mph
    return f"{station},{day},{values.temperature_c},{wind}"


def _read(path: Path, into: ByStation) -> None:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        rows = csv.reader(stream)
        try:
            if next(rows, None) != HEADER:
                raise ValueError
            for station, day, celsius, wind in filter(None, rows):
                if not (
                    (station in into or location_of(station)) and math.isfinite(float(celsius))
                ):
                    raise ValueError
                values = Day(float(celsius), float(wind) if wind else None)
                into[station][date.fromisoformat(day)] = values
        except (ValueError, csv.Error):
            raise GascleanError(
                f"{path} line {max(rows.line_num, 1)}: this is not as `gasclean weather` wrote it. "
                "Move the file away, and its days will be fetched again"
            ) from None
