"""Main meters compared with their parts."""

from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table

BALANCES = Table(
    "balances",
    "One row for each parent with a meter of its own, and each period that both it and its parts "
    "have reported. A change in `unaccounted` is an `imbalance` event.",
    (
        ACCOUNT,
        PERIOD_START,
        PERIOD_END,
        Column("main", "DOUBLE", "The `corrected` use of the parent's own meter."),
        Column("parts", "DOUBLE", "The sum of its parts' `corrected` use."),
        Column("unaccounted", "DOUBLE", "`main` less `parts`: losses, and loads with no meter."),
        UNIT,
    ),
)

TABLES = (BALANCES,)
