"""The baselines: y[t] = y[t - season], where a season of 1 is the last value."""

import math
from dataclasses import dataclass

import numpy as np

from app.forecasting.compiled import Floats, kernel
from app.forecasting.predictor import Predictor

_POSITION, _LAST, _RING = 0, 1, 2


@kernel
def naive_forecast(state: Floats) -> float:
    season_ago: float = state[_RING + int(state[_POSITION])]
    return float(state[_LAST]) if math.isnan(season_ago) else season_ago


@kernel
def naive_observe(state: Floats, value: float) -> None:
    position = int(state[_POSITION])
    if not math.isnan(value):
        state[_RING + position] = state[_LAST] = value
    state[_POSITION] = (position + 1) % (len(state) - _RING)


@dataclass(frozen=True)
class Naive(Predictor, kind="naive"):
    season: int = 1
    first: float = math.nan
    """What to forecast before any value is known."""

    def start(self) -> Floats:
        return np.concatenate([[0.0, self.first], np.full(self.season, np.nan)])

    def forecast(self, state: Floats) -> tuple[float, float]:
        return naive_forecast(state), 0.0

    def observe(self, state: Floats, value: float) -> None:
        naive_observe(state, value)
