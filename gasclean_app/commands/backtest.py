"""`gasclean backtest`: what cleaning does for forecast error."""

from typing import Annotated

import typer

from gasclean_app import options
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

LONGEST_HOLDOUT_DAYS = 3650
MOST_FOLDS = 100


def command(
    holdout_days: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=LONGEST_HOLDOUT_DAYS,
            help="Each account's last days to hold out.",
        ),
    ] = 365,
    folds: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=MOST_FOLDS,
            help="Repeat over this many spans of that length, each before the last.",
        ),
    ] = 1,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
) -> None:
    """Measure what cleaning does for forecast error, on each account's last year."""
    from functools import partial

    from data_lake.store.lake import Lake
    from data_lake.studies import runner as studies
    from data_lake.studies.backtests import accounts_to_test, held_out_periods
    from gasclean_app.backtest_summary import print_summary
    from gasclean_app.progress import bar
    from gasclean_app.running import print_next
    from gasclean_core.evaluation.backtest import forecast_errors
    from gasclean_core.evaluation.backtest.folds import backtest

    store = Lake(lake)
    accounts = accounts_to_test(store)
    if not len(accounts):
        raise GascleanError(f"{store.path} has no account with results to backtest")
    settings = studies.settings_for(store, config)
    each = partial(backtest, holdout_days=holdout_days, folds=folds)
    pieces, failed = [], 0
    with bar("Backtesting", len(accounts)) as advance:
        for account, result in studies.each_account(store, each, list(accounts.index), settings):
            if isinstance(result, studies.Failure):
                typer.echo(printable(f"{account} failed: {result.reason}"), err=True)
                failed += 1
            elif result is not None:
                pieces.append(result)
            advance()
    if not pieces:
        raise GascleanError(_nothing_tested(holdout_days, failed))

    forecasts = forecast_errors.with_actuals(pieces, held_out_periods(store, holdout_days * folds))
    errors = forecast_errors.period_errors(forecasts)
    tables = {"backtest_forecasts": forecasts, "backtests": forecast_errors.account_scores(errors)}
    studies.store(store, {name: forecast_errors.columns_of(rows) for name, rows in tables.items()})
    print_summary(forecasts, errors, accounts, holdout_days, folds, failed)
    print_next(lake, ['sql "FROM backtests WHERE month IS NULL ORDER BY ALL"', "report"])
    raise typer.Exit(1 if failed else 0)


def _nothing_tested(holdout_days: int, failed: int) -> str:
    from gasclean_core.evaluation.backtest.holdout import (
        LEAST_TRAINING_DAYS,
        LEAST_TRAINING_READINGS,
    )

    if failed:
        return "no account could be backtested"
    return (
        f"no account can be backtested: one needs a whole period in its last {holdout_days:,} "
        f"days, and {LEAST_TRAINING_READINGS} readings over {LEAST_TRAINING_DAYS} days before "
        "them. Try another --holdout-days."
    )
