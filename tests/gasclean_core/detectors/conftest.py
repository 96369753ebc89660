from dataclasses import replace

import numpy as np
import pytest

from gasclean_core.detectors import run_detectors
from gasclean_core.domain.findings import Fit
from gasclean_core.settings import Settings


@pytest.fixture
def run():
    """Runs one detector; by default the model is the account's median, with 5% noise."""

    def run(name, account, fit=None, **settings):
        if fit is None:
            use = account.series.observed / account.series.days
            level = np.median(use[np.isfinite(use)]) * account.series.days
            fit = Fit(level, 0.05 * level)
        return run_detectors(account, fit, Settings(detectors={"use": [name], **settings}))[0]

    return run


@pytest.fixture
def flagged(run):
    def flagged(*args, **settings):
        result = run(*args, **settings)
        assert result.status == "ran", result.reason
        return np.flatnonzero(result.trace.flag).tolist()

    return flagged


@pytest.fixture
def partial():
    """The account with one day only a quarter read."""

    def partial(account, day):
        observed, share = account.series.observed.copy(), account.series.coverage.copy()
        observed[day], share[day] = observed[day] / 4, 0.25
        return replace(account, series=replace(account.series, observed=observed, coverage=share))

    return partial
