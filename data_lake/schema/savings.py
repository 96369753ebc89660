"""The gas that each project has saved, against a model of the 12 months before it."""

from data_lake.schema.declare import ACCOUNT, PERIOD_END, PERIOD_START, UNIT, Column, Table

PROJECT = Column("project", "VARCHAR", "The project's name, from the projects file.")

SAVINGS = Table(
    "savings",
    "One row for each project in the projects file: the gas avoided since it started, as in "
    "IPMVP's Option C. The figures are NULL where there is a `reason`.",
    (
        ACCOUNT,
        PROJECT,
        Column("started", "DATE", "The first day with the project in place."),
        Column(
            "baseline",
            "DOUBLE",
            "What the model of the 12 months before gives in the weather since then.",
        ),
        Column("actual", "DOUBLE", "The gas really burnt since then (`corrected`)."),
        Column("avoided", "DOUBLE", "`baseline` less `actual`: negative if use has risen."),
        Column("lower", "DOUBLE", "The lower end of the 90% interval for `avoided`."),
        Column("upper", "DOUBLE", "The upper end of that interval."),
        UNIT,
        Column("avoided_pct", "DOUBLE", "`avoided` in percent of `baseline`."),
        Column("avoided_cost", "DOUBLE", "`avoided` at the mean price since; NULL without costs."),
        Column("avoided_carbon_kg", "DOUBLE", "The CO2 equivalent of `avoided`, in kilograms."),
        Column(
            "period_end",
            "DATE",
            "The first day that is not counted: after the last reading, or at the next project.",
        ),
        Column("days", "BIGINT", "The days that are counted."),
        Column("baseline_days", "BIGINT", "The measured days in the 12 months before."),
        Column("cvrmse", "DOUBLE", "The model's root mean squared error over mean use."),
        Column(
            "sufficient",
            "BOOLEAN",
            "Whether the baseline meets CalTRACK's limit on missing days and ASHRAE Guideline "
            "14's on `cvrmse`. If it does not, `reason` or `note` says why.",
        ),
        Column("reason", "VARCHAR", "Why there are no figures."),
        Column("note", "VARCHAR", "What else to know, such as that the model fits badly."),
    ),
)
SAVING_PERIODS = Table(
    "saving_periods",
    "One row for each project with figures in `savings`, and each period that is counted.",
    (
        ACCOUNT,
        PROJECT,
        Column("started", "DATE", "The project's first day."),
        PERIOD_START,
        PERIOD_END,
        Column("baseline", "DOUBLE", "What the model gives in this period's weather."),
        Column("actual", "DOUBLE", "The gas really burnt in the period."),
        Column("avoided_so_far", "DOUBLE", "The running sum of `baseline` less `actual`."),
        Column("lower", "DOUBLE", "The lower end of the 90% interval for that sum."),
        Column("upper", "DOUBLE", "The upper end of that interval."),
        UNIT,
    ),
)

TABLES = (SAVINGS, SAVING_PERIODS)
