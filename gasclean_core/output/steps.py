"""The steps for one account, in order. In a run, each is a task for a chunk of accounts."""

from collections.abc import Callable

import numpy as np

from gasclean_core.analyse import analyse, with_context
from gasclean_core.billing.tables import billing_tables
from gasclean_core.domain.arrays import Columns, from_rows
from gasclean_core.domain.records import Records
from gasclean_core.families.balance import balance_columns
from gasclean_core.families.context import FamilyContext
from gasclean_core.families.forecasts import reconciled
from gasclean_core.families.panel import Relatives
from gasclean_core.families.parents import with_parts
from gasclean_core.families.totals import Part
from gasclean_core.forecast import forecast_tables
from gasclean_core.output.account_row import assessment, described, extent_of, units_shown
from gasclean_core.output.tables import analysis_tables, issue_columns, lake_tables, reading_columns
from gasclean_core.output.wording import worded
from gasclean_core.output.work import Work, as_step, detector_runs, step
from gasclean_core.wrangle import wrangle_account
from gasclean_core.wrangle.one_unit import with_heat_content
from gasclean_core.years import year_tables


@step
def wrangle(work: Work, records: Records, parts: Callable[[], list[Part]] = list) -> None:
    """Makes the rows into one series."""
    work.wrangled = wrangle_account(records, work.profile, work.settings)
    work.settings = with_heat_content(work.settings, work.profile, records)
    work.tables["readings"] = reading_columns(work.wrangled.series)
    if work.profile.parts:
        work.wrangled, work.total = with_parts(work.wrangled, work.profile.parts, parts())
    work.tables["data_issues"] = issue_columns(work.wrangled.issues)


@step
def check_missing(work: Work) -> None:
    """Measures what the readings lack, and fills and reports what their weather lacks."""
    wrangled, settings = work.wrangled, work.settings
    assert wrangled
    account, issues = with_context(
        wrangled.series, work.profile, work.station, settings, work.marks, wrangled.meters
    )
    work.tables["data_issues"] = issue_columns(wrangled.issues + issues)
    work.summary |= extent_of(account.series, settings) | units_shown(account, settings)
    if len(account.series):
        work.account = account
    else:
        work.summary |= {"status": "too_short", "note": "no period has a reading"}


@step
def decide(work: Work, relatives: Callable[[], tuple[Relatives, ...]] = tuple) -> None:
    """Finds the faults, applies the verdicts, and repairs."""
    if work.account:
        family = FamilyContext(relatives(), work.total)
        work.analysis = analyse(
            work.account, work.settings, work.verdicts, detector_runs(work), family
        )
        work.tables |= analysis_tables(work.analysis, work.settings)
        work.tables["balances"] = balance_columns(work.analysis, work.total)
        work.summary |= assessment(work.analysis, work.tables["events"])


@step
def forecast(work: Work) -> None:
    """Forecasts the repaired series, and models each of its years."""
    if work.analysis:
        work.tables |= lake_tables(work.analysis, work.settings, work.verdicts)
        work.tables |= forecast_tables(work.analysis, work.settings, work.station)
        if work.total and (own := work.tables.get("forecasts")):
            work.tables["forecasts"] = reconciled(own, work.analysis, work.total)
        work.tables |= year_tables(work.analysis, work.station, work.settings, work.profile.station)


def finish(work: Work, records: Records) -> dict[str, Columns]:
    """The account's rows of each table. If a step failed, those that were made before it."""
    if work.wrangled:  # the money that was billed is kept, whatever became of the analysis
        with as_step(work, "billing"):
            analysis, ahead = None if work.failed else work.analysis, work.tables.get("forecasts")
            work.tables |= billing_tables(
                records, work.wrangled, work.settings, analysis, ahead, work.station
            )
    summary = described(work.profile, work.settings) | work.summary
    return {
        name: {"account": np.full(size, work.profile.account, object)}
        | worded(columns, work.settings)
        for name, columns in (work.tables | {"accounts": from_rows([summary])}).items()
        if (size := len(next(iter(columns.values()), ())))
    }
