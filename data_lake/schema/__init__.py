"""Every table and view, each declared once."""

from data_lake.schema import (
    accounts,
    billing,
    evaluation,
    families,
    findings,
    forecasting,
    history,
    hours,
    incidents,
    money,
    savings,
    training,
    years,
)
from data_lake.schema.declare import Table, View

ACCOUNT_TABLES: tuple[Table, ...] = (
    *accounts.TABLES,
    *findings.TABLES,
    *years.TABLES,
    *savings.TABLES,
    *billing.TABLES,
    *hours.TABLES,
    *families.TABLES,
    forecasting.FORECAST_MODELS,
)
RESULT_TABLES: tuple[Table, ...] = (*ACCOUNT_TABLES, findings.TRACES, findings.VERDICT_STATES)
STUDY_TABLES: tuple[Table, ...] = (
    *forecasting.TABLES,
    *evaluation.TABLES,
)  # written by `studies.store`

TABLES: tuple[Table, ...] = (
    *ACCOUNT_TABLES,
    *incidents.TABLES,
    *history.TABLES,
    forecasting.FORECAST_HISTORY,
    training.TEMPERATURES,
    *STUDY_TABLES,
)
VIEWS: tuple[View, ...] = (
    *history.VIEWS,
    *forecasting.VIEWS,
    *training.VIEWS,
    *years.VIEWS,
    *money.VIEWS,
    *hours.VIEWS,
)
