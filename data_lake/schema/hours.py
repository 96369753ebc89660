"""The intervals of accounts that report more often than daily, and their use out of hours."""

from data_lake.schema.declare import ACCOUNT, UNIT, Column, Table, View

NIGHT_FROM, NIGHT_UNTIL = 22, 6  # hours of the local clock
# 15.5 C, the usual base of heating degree days: at this daily mean a building needs no heating.
WARM_F = 60
# Hot water and cooking go on in summer. The lower quartile of warm days stands for them.
BASE_LOAD_QUANTILE = 0.25

CLEAN_INTERVALS = Table(
    "clean_intervals",
    "One row for each interval of an account that reports more often than daily, gaps included. "
    "A day's intervals add up to its `cleaned` and `corrected` in `clean_series`.",
    (
        ACCOUNT,
        Column("interval_start", "TIMESTAMPTZ", "The instant at which the interval begins."),
        Column("observed", "DOUBLE", "What the source said; NULL in a gap."),
        Column("expected", "DOUBLE", "The use that the weather and the nearby days explain."),
        Column("cleaned", "DOUBLE", "What a forecaster should train on; NULL only if `missing`."),
        Column("corrected", "DOUBLE", "What was really used: only metering faults are repaired."),
        Column(
            "status", "VARCHAR", "`ok`, `repaired`, `filled`, `kept` or `missing`, as for days."
        ),
        Column("cause", "VARCHAR", "The cause of the event that it is part of; NULL if none."),
        Column("local_start", "TIMESTAMP", "Its start on the account's own clock."),
        Column("minutes", "BIGINT", "Its length."),
        Column("period_start", "DATE", "The day in `clean_series` that it is part of."),
        Column("holiday", "BOOLEAN", "Whether it begins on a public holiday of the account."),
    ),
)
OUT_OF_HOURS_USE = View(
    "out_of_hours_use",
    "One row for each account with intervals: when it used its `corrected` gas, over its newest "
    "365 days of them. Shares run from 0 to 1.",
    (
        ACCOUNT,
        Column("days", "BIGINT", "The days counted."),
        Column("total", "DOUBLE", "The use on those days."),
        UNIT,
        Column(
            "night_share",
            "DOUBLE",
            f"The share used from {NIGHT_FROM}:00 to {NIGHT_UNTIL:02}:00; a steady load has 0.33.",
        ),
        Column("weekend_share", "DOUBLE", "The share used at weekends; a steady load has 0.29."),
        Column("holiday_share", "DOUBLE", "The share used on holidays; NULL if none is known."),
        Column("out_of_hours_share", "DOUBLE", "The share used at any of those three times."),
        Column(
            "warm_day_heating",
            "DOUBLE",
            f"The use above base load on days with a mean of {WARM_F} F (15.5 C) or more. Base "
            "load is the lower quartile of such days, taken apart for working days and days off. "
            "NULL with no such day, or no weather.",
        ),
        Column("warm_day_heating_share", "DOUBLE", "That use as a share of the total."),
    ),
    f"""
    WITH newest AS (SELECT account, max(period_start) AS day FROM clean_intervals GROUP BY account),
    placed AS (
        SELECT account, period_start, corrected, holiday, isodow(local_start) >= 6 AS weekend,
            hour(local_start) >= {NIGHT_FROM} OR hour(local_start) < {NIGHT_UNTIL} AS night
        FROM clean_intervals JOIN newest USING (account)
        WHERE period_start > newest.day - 365 AND corrected IS NOT NULL
    ),
    by_day AS (
        SELECT account, period_start, sum(corrected) AS total,
            sum(corrected * night::INT) AS night, sum(corrected * weekend::INT) AS weekend,
            sum(corrected) FILTER (holiday) AS holiday,
            sum(corrected * (night OR weekend OR holiday)::INT) AS out_of_hours,
            avg((weekend OR holiday)::INT) > 0.5 AS day_off
        FROM placed GROUP BY account, period_start
    ),
    days AS (
        SELECT by_day.*, unit, temperature_f >= {WARM_F} AS warm,
            quantile_cont(total, {BASE_LOAD_QUANTILE})
                OVER (PARTITION BY account, day_off, temperature_f >= {WARM_F}) AS base_load
        FROM by_day JOIN clean_series USING (account, period_start)
    ),
    sums AS (
        SELECT account, count(*) AS days, sum(total) AS total, any_value(unit) AS unit,
            sum(night) AS night, sum(weekend) AS weekend, sum(holiday) AS holiday,
            sum(out_of_hours) AS out_of_hours,
            sum(greatest(total - base_load, 0)) FILTER (warm) AS warm_day_heating
        FROM days GROUP BY account
    )
    SELECT account, days, total, unit, warm_day_heating,
        night / nullif(total, 0) AS night_share,
        weekend / nullif(total, 0) AS weekend_share,
        holiday / nullif(total, 0) AS holiday_share,
        out_of_hours / nullif(total, 0) AS out_of_hours_share,
        warm_day_heating / nullif(total, 0) AS warm_day_heating_share
    FROM sums
    """,
)

TABLES = (CLEAN_INTERVALS,)
VIEWS = (OUT_OF_HOURS_USE,)
