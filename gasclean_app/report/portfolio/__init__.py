"""Everything that the front page shows."""

from typing import Any

from data_lake.store.query import Connection
from gasclean_app.report.portfolio.departures import read_departures
from gasclean_app.report.portfolio.findings import read_findings
from gasclean_app.report.portfolio.overview import read_overview
from gasclean_app.report.portfolio.studies import detector_scores, forecast_gain
from gasclean_app.report.portfolio.use import read_use


def read_portfolio(db: Connection) -> dict[str, Any]:
    return {
        **read_overview(db),
        **read_findings(db),
        "use": read_use(db),
        "departures": read_departures(db),
        "gain": forecast_gain(db),
        "scores": detector_scores(db),
    }
