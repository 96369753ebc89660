"""Prophet, fed arrays.

On a short series nine tenths of a stock fit go to pandas and to cmdstanpy. This subclass keeps
the library's `fit`, priors, trend and compiled Stan model, and replaces the steps around them.
A test holds its results to those of the stock class, which takes over if this one fails.
On 108 real and made-up monthly series, nine fits in ten were within 1% of the interval's
half-width of the stock fit. The largest difference was 17%, where the stock class had stopped at a
less probable fit. On 18 daily series the largest was 5%.
"""

from typing import Any

import numpy as np
from prophet import Prophet
from prophet.models import ModelInputData, ModelParams, TrendIndicator
from scipy.linalg import lapack

from gasclean_core.detectors.stan import StanOptimizer
from gasclean_core.domain.arrays import Days, Floats

LINE_PRIOR_SD, NOISE_PRIOR_SD = 5.0, 0.5  # as in Prophet's Stan program
START_PASSES = 25  # more move the fit by under 1% of the interval's half-width
SETTLED = 0.003  # a change of slope, in sigmas over the whole series, that ends the passes early
LEAST_VARIANCE = 1e-10  # of use scaled to a peak of 1; a perfect fit has no optimum
DECIMALS = 7  # of the seasonal terms; Stan is slow to read long numbers


class LeanProphet(Prophet):
    history: Any  # arrays by name, where the stock class keeps a DataFrame
    changepoints: Any
    stan_backend: Any

    def __init__(self, changepoints: int, timeout_seconds: float) -> None:
        self._timeout_seconds = timeout_seconds
        super().__init__(n_changepoints=changepoints, uncertainty_samples=0)

    def fit_in_sample(self, days: Days, use: Floats, terms: Floats) -> tuple[Floats, float]:
        """The fit on every day, gaps included, and the standard deviation about it."""
        known = np.isfinite(use)
        first, last = days[known][[0, -1]]
        time = (days - first) / (last - first)
        scale = np.abs(use[known]).max() or 1.0
        history: Any = {"t": time[known], "y": use[known] / scale, "terms": terms[known]}
        self.fit(history)

        k, m, sigma = (self.params[name].item() for name in ("k", "m", "sigma_obs"))
        trend = self.piecewise_linear(time, self.params["delta"][0], k, m, self.changepoints)
        return scale * (trend + terms @ self.params["beta"][0]), scale * sigma

    def _load_stan_backend(self, stan_backend: str | None) -> None:
        self.stan_backend = StanOptimizer(self._timeout_seconds)

    def preprocess(self, df: Any, **kwargs: Any) -> ModelInputData:
        self.history = df
        points, terms = df["terms"].shape
        last = int(points * self.changepoint_range) - 1
        places = np.linspace(0, last, self.n_changepoints + 1).round().astype(int)
        self.changepoints = df["t"][places[1:]]
        ones: Any = np.ones(terms)  # the library copies a list one item at a time
        return ModelInputData(
            T=points,
            S=self.n_changepoints,
            K=terms,
            tau=self.changepoint_prior_scale,
            trend_indicator=TrendIndicator.LINEAR.value,
            y=df["y"],
            t=df["t"],
            cap=np.zeros(points),
            t_change=self.changepoints,
            s_a=ones,
            s_m=0 * ones,
            X=df["terms"].round(DECIMALS),
            sigmas=self.seasonality_prior_scale * ones,
        )

    def calculate_initial_params(self, num_total_regressors: int) -> ModelParams:
        """A start close to the optimum, from iteratively reweighted least squares.

        From the library's start, a straight line, L-BFGS takes hundreds of steps and often stalls
        early. The library avoids that on short series with Newton's method, at many times the cost.
        """
        time, use, bends = self.history["t"], self.history["y"], self.n_changepoints
        ramps = np.maximum(time[:, None] - self.changepoints, 0)
        design = np.column_stack([time, np.ones(len(time)), self.history["terms"], ramps])
        gram, moments = design.T @ design, design.T @ use
        precision = np.full(len(gram), self.seasonality_prior_scale**-2.0)
        precision[:2] = LINE_PRIOR_SD**-2.0
        variance, size = max(use.var(), LEAST_VARIANCE), np.ones(bends)
        for _ in range(START_PASSES):
            # The normal prior that pulls as hard as the Laplace one does at the present size.
            precision[-bends:] = 1 / (self.changepoint_prior_scale * size)
            weights = lapack.dposv(gram + np.diag(precision * variance), moments)[1]
            previous, size = size, np.abs(weights[-bends:]) + LEAST_VARIANCE
            residuals = use - design @ weights
            squares, count = float(residuals @ residuals), len(use)
            # The most probable variance, given the half-normal prior on its root.
            root = (count**2 + 4 * squares / NOISE_PRIOR_SD**2) ** 0.5
            variance = max(2 * squares / (count + root), LEAST_VARIANCE)
            if np.abs(size - previous).max() < SETTLED * variance**0.5:
                break
        k, m = weights[:2]
        return ModelParams(
            k=k, m=m, delta=weights[-bends:], beta=weights[2:-bends], sigma_obs=variance**0.5
        )
