"""`gasclean evaluate`: plant faults in the lake's own series, and score every detector."""

from typing import Annotated

import typer

from gasclean_app import options
from gasclean_app.terminal import printable
from gasclean_core.domain.errors import GascleanError

LARGEST_NUMBER = 2**31 - 1


def command(
    sample: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=LARGEST_NUMBER, help="The most accounts to plant faults in."
        ),
    ] = 200,
    seed: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=LARGEST_NUMBER, help="Chooses the accounts and the faults."
        ),
    ] = 0,
    lake: options.LakeOption = options.DEFAULT_LAKE,
    config: options.ConfigOption = None,
) -> None:
    """Plant faults in copies of your own series, and score every detector."""
    from functools import partial

    from data_lake.store import verdicts
    from data_lake.store.lake import Lake
    from data_lake.studies import runner as studies
    from data_lake.studies.evaluations import known_faults, sample_accounts
    from gasclean_app.evaluation_summary import print_summary
    from gasclean_app.progress import bar
    from gasclean_core.evaluation import study
    from gasclean_core.evaluation.backtest.forecast_errors import columns_of
    from gasclean_core.evaluation.totals import evaluation_tables

    store = Lake(lake)
    chosen = sample_accounts(store, sample, seed)
    accounts = [one.account for one in chosen]
    settings = studies.settings_for(store, config)
    patterns = study.learn_patterns(known_faults(store))
    each = partial(
        study.evaluate_account,
        patterns=patterns,
        verdicts=verdicts.by_account(verdicts.read(store)),
        seed=seed,
        repeats=study.repeats_for(chosen, patterns),
    )
    outcomes: list[study.Outcome] = []
    failures = []
    with bar("Evaluating", len(accounts)) as advance:
        for account, result in studies.each_account(store, each, accounts, settings):
            if isinstance(result, studies.Failure):
                failures.append(f"{account} failed: {result.reason}")
            else:
                outcomes += result
                failures += [f"{account} failed in {why}" for one in result for why in one.failures]
            advance()
    for failure in dict.fromkeys(failures):
        typer.echo(printable(failure), err=True)

    planted = sum(len(outcome.drawn.examples) for outcome in outcomes)
    if not outcomes:
        raise GascleanError("no account could be evaluated")
    if not planted:
        raise GascleanError("no fault was planted: try a larger --sample, or another --seed")
    tables = evaluation_tables(outcomes, patterns, seed)
    studies.store(store, {name: columns_of(rows) for name, rows in tables.items()})
    print_summary(tables, planted, len(outcomes))
    raise typer.Exit(1 if failures else 0)
