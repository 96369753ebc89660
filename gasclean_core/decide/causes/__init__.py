"""The hypotheses that compete to explain an episode. A new cause is one file and one line."""

from importlib import import_module

# Each module has `explain(episode)`. One whose episodes show in the readings alone also has
# `nominate(readings)`, and those periods are left out of every fit. A tie goes to the earlier.
HYPOTHESES = [
    import_module(f"{__name__}.{name}")
    for name in (
        *("nothing", "custom", "project", "curtailment"),  # no fault, and seldom an event
        *("real_use", "lasting", "one_off"),  # the gas stays in `corrected`
        *("dropout", "catch_up", "true_up", "unit_error", "impossible", "negative", "stuck"),
    )
]
