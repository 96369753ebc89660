"""Prophet, fed arrays.

On a short series nine tenths of a stock fit go to pandas and to cmdstanpy. This subclass keeps
the library's `fit`, priors, trend and compiled Stan model, and replaces the steps around them.
A test holds its results to those of the stock class.
"""

from typing import Any

import numpy as np
from prophet import Prophet
from prophet.models import ModelInputData, ModelParams, TrendIndicator

from gasclean_core.detectors.stan import StanOptimizer
from gasclean_core.domain.arrays import Days, Floats


class LeanProphet(Prophet):
    history: Any  # arrays by name, where the stock class keeps a DataFrame
    changepoints: Any
    stan_backend: Any

    def __init__(self, changepoints: int, timeout_seconds: float) -> None:
        self._timeout_seconds = timeout_seconds
        super().__init__(n_changepoints=changepoints, uncertainty_samples=0)

    def fit_in_sample(
        self, days: Days, use: Floats, terms: Floats, floor: float
    ) -> tuple[Floats, float]:
        """The fit on every day, gaps included, and the noise about it, which is `floor` or more."""
        known = np.isfinite(use)
        first, last = days[known][[0, -1]]
        time = (days - first) / (last - first)
        scale = np.abs(use[known]).max() or 1.0
        history: Any = {"t": time[known], "y": use[known] / scale, "terms": terms[known]}
        self.fit(history)

        k, m, sigma = (self.params[name].item() for name in ("k", "m", "sigma_obs"))
        trend = self.piecewise_linear(time, self.params["delta"][0], k, m, self.changepoints)
        return scale * (trend + terms @ self.params["beta"][0]), max(scale * sigma, floor)

    def _load_stan_backend(self, stan_backend: str | None) -> None:
        self.stan_backend = StanOptimizer(self._timeout_seconds)

    def preprocess(self, df: Any, **kwargs: Any) -> ModelInputData:
        self.history = df
        points, terms = df["terms"].shape
        last = int(points * self.changepoint_range) - 1
        places = np.linspace(0, last, self.n_changepoints + 1).round().astype(int)
        self.changepoints = df["t"][places[1:]]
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
            s_a=[1] * terms,
            s_m=[0] * terms,
            X=df["terms"],
            sigmas=[self.seasonality_prior_scale] * terms,
        )

    def calculate_initial_params(self, num_total_regressors: int) -> ModelParams:
        """The library's own start: a line through the first and last points."""
        first, last = self.history["y"][[0, -1]]
        delta, beta = np.zeros(self.n_changepoints), np.zeros(num_total_regressors)
        return ModelParams(k=last - first, m=first, delta=delta, beta=beta, sigma_obs=1.0)
