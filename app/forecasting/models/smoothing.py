"""Exponential smoothing with a damped trend, several seasons and AR(1) errors (Taylor, 2003).

    expected = level + damping * trend
    forecast = expected + (1 + bend * expected) * (sum of seasonals) + rho * last error

With `bend` 0 the seasons add to the level. Otherwise they multiply its height above -1 / bend,
which is the multiplicative form with an origin of its own. Theta is the case of a fixed trend.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.forecasting.compiled import Floats, Ints, inner, kernel, long_kernel
from app.forecasting.predictor import Predictor

ALPHA, BETA, DAMPING, RHO, BEND, GAMMAS = range(6)
_STEP, _ERROR, _LEVEL, _TREND, _SEASONALS = range(5)
SMALLEST_FACTOR = 0.02


@inner
def _slot(state: Floats, periods: Floats, index: int) -> int:
    """Where this step's seasonal is kept. A fractional period repeats a slot now and then."""
    start = _SEASONALS
    for earlier in range(index):
        start += int(periods[earlier])
    period = periods[index]
    return start + min(int((state[_STEP] + 0.5) % period), int(period) - 1)


@inner
def _parts(state: Floats, rates: Floats, periods: Floats) -> tuple[float, float, float]:
    expected = state[_LEVEL] + rates[DAMPING] * state[_TREND]
    seasonal = 0.0
    for index in range(len(periods)):
        seasonal += state[_slot(state, periods, index)]
    return expected, max(1 + rates[BEND] * expected, SMALLEST_FACTOR), seasonal


@kernel
def _forecast(state: Floats, rates: Floats, periods: Floats) -> float:
    expected, factor, seasonal = _parts(state, rates, periods)
    return float(expected + factor * seasonal + rates[RHO] * state[_ERROR])


@kernel
def _observe(state: Floats, rates: Floats, periods: Floats, value: float) -> None:
    expected, factor, seasonal = _parts(state, rates, periods)
    error = value - expected - factor * seasonal
    if math.isnan(value):
        error = rates[RHO] * state[_ERROR]
    level_error = error / max(1 + rates[BEND] * seasonal, 0.2)
    state[_LEVEL] = expected + rates[ALPHA] * level_error
    state[_TREND] = rates[DAMPING] * state[_TREND] + rates[BETA] * level_error
    # Relative to the larger level, so that a jump from near the origin makes no huge seasonal.
    factor = max(factor, 1 + rates[BEND] * state[_LEVEL], 0.5 * rates[BEND] * abs(error))
    for index in range(len(periods)):
        state[_slot(state, periods, index)] += rates[GAMMAS + index] * error / factor
    state[_ERROR] = error
    state[_STEP] += 1


@long_kernel
def _run(state: Floats, rates: Floats, periods: Floats, values: Floats) -> Floats:
    forecasts = np.empty(len(values))
    for index in range(len(values)):
        forecasts[index] = _forecast(state, rates, periods)
        _observe(state, rates, periods, values[index])
    return forecasts


def slots(period: float, length: int) -> Ints:
    """The seasonal that each of the first steps uses."""
    phases = (np.arange(length) + 0.5) % period
    return np.asarray(np.minimum(phases, int(period) - 1), dtype=np.int64)


@dataclass(frozen=True)
class Smoothing(Predictor, kind="smoothing"):
    rates: Floats
    """Alpha, beta, damping, rho, bend, and a gamma for each period."""
    periods: Floats
    level: float
    trend: float
    seasonals: Floats
    """Those of each period in turn, before the first value."""

    def start(self) -> Floats:
        return np.concatenate([[0.0, 0.0, self.level, self.trend], self.seasonals])

    def forecast(self, state: Floats) -> tuple[float, float]:
        return _forecast(state, self.rates, self.periods), 0.0

    def observe(self, state: Floats, value: float) -> None:
        _observe(state, self.rates, self.periods, value)

    def run(self, state: Floats, values: Floats) -> Floats:
        return _run(state, self.rates, self.periods, np.ascontiguousarray(values))
