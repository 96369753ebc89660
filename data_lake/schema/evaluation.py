"""What the last `gasclean evaluate` measured."""

from data_lake.schema.declare import Column, Table

EVALUATIONS = Table(
    "evaluations",
    "One row for each detector, scored on faults planted in this lake's cleaned series.",
    (
        Column(
            "detector",
            "VARCHAR",
            "A detector; `combined` for gasclean's decision; `none` for no cleaning.",
        ),
        Column("accounts", "BIGINT", "The accounts on which it ran, and so was scored."),
        Column("tp", "BIGINT", "Periods planted and flagged."),
        Column("fp", "BIGINT", "Periods flagged but not planted."),
        Column("fn", "BIGINT", "Periods planted but not flagged."),
        Column("tn", "BIGINT", "Periods neither planted nor flagged."),
        Column("accuracy", "DOUBLE", "(tp + tn) over all periods."),
        Column("precision", "DOUBLE", "tp / (tp + fp); NULL if it flagged nothing."),
        Column("recall", "DOUBLE", "tp / (tp + fn)."),
        Column("f1", "DOUBLE", "The harmonic mean of precision and recall."),
        Column("cost", "BIGINT", "10 fn + fp."),
        Column("event_f1", "DOUBLE", "F1 over whole faults and whole false alarms."),
        Column(
            "repair_error_pct",
            "DOUBLE",
            "Error after its repairs, as a percentage of true use (100 at most): mean of trials.",
        ),
        Column("seed", "BIGINT", "The `--seed` that gives these figures."),
        Column(
            "sound_changed_pct",
            "DOUBLE",
            "Gas that it changed where no fault was planted, as a percentage of that gas.",
        ),
    ),
)
CONFUSION = Table(
    "evaluation_confusion",
    "One row for each cell of the classifier's confusion matrices.",
    (
        Column("level", "VARCHAR", "What was classified: `point` (a period) or `month`."),
        Column("actual", "VARCHAR", "`normal`, `high` or `low`, as planted."),
        Column("predicted", "VARCHAR", "The class that it was given."),
        Column("cases", "BIGINT", "How many."),
    ),
)
DRAWS = Table(
    "evaluation_draws",
    "One row for each two-sample KS test of the planted faults against those they imitate.",
    (
        Column("grain", "VARCHAR", "`day` or `bill`."),
        Column("quantity", "VARCHAR", "`gap` between faults, or `size` of highs and lows."),
        Column("source", "VARCHAR", "What was imitated: the `lake`'s faults, or the `defaults`."),
        Column("known", "BIGINT", "Values in the source."),
        Column("drawn", "BIGINT", "Values drawn."),
        Column("ks_statistic", "DOUBLE", "The largest distance between the two distributions."),
        Column("ks_p", "DOUBLE", "Under 0.05, the draws are unlike the source."),
    ),
)

TABLES = (EVALUATIONS, CONFUSION, DRAWS)
