"""What `gasclean evaluate` prints."""

from collections.abc import Mapping

import pandas as pd

from gasclean_app.terminal import console, table

KS_ALPHA = 0.05
# Column, heading and format. Two narrow tables, so that each fits a terminal of 80 columns.
COUNTS = (
    ("accounts", "Accounts", ","),
    ("tp", "TP", ","),
    ("fp", "FP", ","),
    ("fn", "FN", ","),
    ("tn", "TN", ","),
    ("cost", "Cost", ","),
)
RATES = (
    ("accuracy", "Accuracy", ".3f"),
    ("precision", "Precision", ".3f"),
    ("recall", "Recall", ".3f"),
    ("f1", "F1", ".3f"),
    ("event_f1", "Event F1", ".3f"),
)
GAS = (
    ("repair_error_pct", "Repair error %", ".2f"),
    ("sound_changed_pct", "Sound gas changed %", ".2f"),
)
DRAWS = (
    ("quantity", "Draw", ""),
    ("source", "From", ""),
    ("known", "In source", ","),
    ("drawn", "Drawn", ","),
    ("ks_statistic", "KS", ".3f"),
    ("ks_p", "p", ".3f"),
)


def print_summary(tables: Mapping[str, pd.DataFrame], planted: int, trials: int) -> None:
    out = console()
    scores, draws = tables["evaluations"], tables["evaluation_draws"]
    out.print(
        f"Faults planted: {planted:,}, in {trials:,} copies of cleaned series "
        f"(accounts: {scores.accounts.max():,}).\n"
    )
    out.print("Gaps between faults, and their sizes: are the draws like their source?")
    _print("grain", DRAWS, draws)
    if (draws.ks_p < KS_ALPHA).any():
        out.print(f"Where p is under {KS_ALPHA}, the draws are unlike the faults they imitate.\n")
    _print("detector", COUNTS, scores)
    _print("detector", RATES, scores)
    _print("detector", GAS, scores)
    out.print(
        "Counts are periods; cost is 10 FN + FP; event F1 counts whole faults. Repair error is "
        "what is left wrong, against true use. Sound gas is that of periods with no planted fault. "
        "`combined` is gasclean's decision, and `none` is no cleaning.\n"
    )
    for level, cells in tables["evaluation_confusion"].groupby("level", sort=False):
        _print_confusion(str(level), cells)
    out.print(f"Tables: {', '.join(tables)}. The others are as they were.")


def _print(key: str, columns: tuple[tuple[str, str, str], ...], frame: pd.DataFrame) -> None:
    rows = [
        [
            row[key],
            *(None if pd.isna(row[name]) else format(row[name], form) for name, _, form in columns),
        ]
        for row in frame.to_dict("records")
    ]
    headings = [key.capitalize(), *(heading for _, heading, _ in columns)]
    numbers = [place for place, (_, _, form) in enumerate(columns, 1) if form]
    console().print(table(headings, rows, right=numbers), "")


def _print_confusion(level: str, cells: pd.DataFrame) -> None:
    out, cases = console(), cells.cases.sum()
    if not cases:
        out.print(f"Classifier on {level}s: no high or low to try it on.\n")
        return
    right = cells.cases[cells.actual == cells.predicted].sum()
    out.print(f"Classifier on {level}s: accuracy {right / cases:.1%} of {cases:,}.")
    rows = [[actual, *row.cases] for actual, row in cells.groupby("actual", sort=False)]
    headings = ["Actual", *(f"Called {name}" for name in cells.predicted.unique())]
    out.print(table(headings, rows, right=range(1, len(headings))), "")
