"""Three years of invoices on a known tariff, and the tables that they give."""

import numpy as np
import pandas as pd

from gasclean_core.billing.tables import billing_tables
from gasclean_core.domain.records import Profile, Records
from gasclean_core.settings import Settings
from gasclean_core.wrangle import wrangle_account
from tests.gasclean_core.wrangle.rows import months, rows, stack

USE = np.tile([2000, 1800, 1300, 700, 300, 80, 30, 40, 150, 600, 1200, 1900.0], 3)
STARTS = (np.datetime64("2021-01") + np.arange(37)).astype("datetime64[D]")
DAYS = np.diff(STARTS).astype(int)
RATE, STANDING = 1.2, 0.8


def invoices(use=USE, rate=RATE, standing=STANDING, prefix="N", **given):
    cost = (use * rate + standing * DAYS[: len(use)]).round(2)
    numbers = [f"{prefix}{month}" for month in range(len(use))]
    return months(use, "2021-01", **{"cost": cost, "invoice": numbers} | given)


def line(month, gas, cost, invoice="N99", until=None, **given):
    end = STARTS[until or month + 1]
    return rows("bill", STARTS[month], [gas], end=end, cost=cost, invoice=invoice, **given)


def own_readings(use=USE):
    daily = np.repeat(use / DAYS[: len(use)], DAYS[: len(use)])
    return rows("day", STARTS[0] + np.arange(len(daily)), daily, source_file="meter.csv")


def times(factor, *bills):
    """A factor for each bill: `factor` for those named, and otherwise 1."""
    return np.where(np.isin(np.arange(len(USE)), bills), factor, 1)


def tables_of(*parts, **sections):
    records, settings = Records(**stack(*parts)), Settings(**sections)
    found = billing_tables(records, wrangle_account(records, Profile("a"), settings), settings)
    return {name: pd.DataFrame(columns) for name, columns in found.items()}


def findings(*parts, **sections):
    """Each finding as (invoice, kind, amount)."""
    found = tables_of(*parts, **sections)["bill_findings"]
    return [
        (row.invoice, row.finding, None if np.isnan(row.amount) else row.amount)
        for row in found.itertuples()
    ]
