"""Keeping wild values away from a model, while following a move that lasts.

The screen looks at values only, never at forecasts, so training and serving blank exactly the
same ones. A blanked value reaches the model as missing.
"""

import math

import numpy as np

from app.forecasting.compiled import Floats, inner, kernel, long_kernel

# The envelope is the range of the last 450 to 512 accepted values, kept as block extremes.
_BLOCKS, _BLOCK_SIZE = 8, 64
_COUNT, _ZEROS, _RUN, _STRIKES, _LAST_STRIKE, _LOWS = range(6)
_HIGHS = _LOWS + _BLOCKS
SCREEN_SIZE = _HIGHS + _BLOCKS

_WILD_SPANS = 3.0
_WILD_SPANS_IF_SPARSE = 20.0
# The third excursion is a habit, such as a nightly batch, unless it is absurdly far out.
_HABIT_STRIKES = 3
_ABSURD = 200.0
_LASTING_RUN = 4


def start_screen(low: float, high: float) -> Floats:
    state = np.zeros(SCREEN_SIZE)
    state[_LOWS:_HIGHS] = low
    state[_HIGHS:] = high
    state[_ZEROS] = float(low == 0.0)
    return state


def opening_range(values: Floats) -> tuple[float, float]:
    """An envelope to begin with, which a wild value among the first few cannot stretch."""
    opening = values[~np.isnan(values)][:_BLOCK_SIZE]
    low = np.quantile(opening, 0.05, method="higher")
    high = np.quantile(opening, 0.95, method="lower")
    return float(min(low, high)), float(max(low, high))


@inner
def _accept(state: Floats, value: float) -> None:
    block, offset = divmod(int(state[_COUNT]), _BLOCK_SIZE)
    low, high = _LOWS + block % _BLOCKS, _HIGHS + block % _BLOCKS
    state[low] = min(state[low], value) if offset else value
    state[high] = max(state[high], value) if offset else value
    state[_ZEROS] += 0.02 * ((value == 0.0) - state[_ZEROS])
    state[_COUNT] += 1
    state[_RUN] = 0


@kernel
def screen(state: Floats, value: float) -> float:
    """The value, or NaN if it lies wildly outside the recent range."""
    if math.isnan(value):
        return value
    low, high = state[_LOWS:_HIGHS].min(), state[_HIGHS:].max()
    size = max(abs(low), abs(high))
    span = high - low if high > low else size
    if span == 0.0:  # Only zeros so far: take the series to be counts.
        span = size = 50.0
    distance = max(low - value, value - high)
    if distance > span * (_WILD_SPANS_IF_SPARSE if state[_ZEROS] > 0.3 else _WILD_SPANS):
        state[_RUN] += 1
        habit = False
        if distance < _ABSURD * max(span, size):
            recent = state[_COUNT] - state[_LAST_STRIKE] < _BLOCKS * _BLOCK_SIZE
            state[_STRIKES] = state[_STRIKES] + 1 if recent else 1
            state[_LAST_STRIKE] = state[_COUNT]
            habit = state[_STRIKES] >= _HABIT_STRIKES
        if not habit and state[_RUN] < _LASTING_RUN:
            return math.nan
        state[_STRIKES] = 0
    _accept(state, value)
    return value


@long_kernel
def screen_all(state: Floats, values: Floats) -> Floats:
    screened = np.empty(len(values))
    for index in range(len(values)):
        screened[index] = screen(state, values[index])
    return screened


_BIAS, _LOSS_PLAIN, _LOSS_SHIFTED = range(3)
FOLLOWER_SIZE = 3


@kernel
def follow(state: Floats, error: float, usual_error: float) -> float:
    """The shift to add to the next forecast after the model's own `error`. Normally 0.

    A model fitted around one level can lag a new one for good. The shift is its smoothed error,
    and applies only while errors are far above the usual and shifting removes most of them.
    """
    state[_LOSS_PLAIN] += 0.3 * (error**2 - state[_LOSS_PLAIN])
    state[_LOSS_SHIFTED] += 0.3 * ((error - state[_BIAS]) ** 2 - state[_LOSS_SHIFTED])
    state[_BIAS] += 0.5 * (error - state[_BIAS])
    lagging = state[_LOSS_PLAIN] > max(3 * state[_LOSS_SHIFTED], (2 * usual_error) ** 2)
    return float(state[_BIAS]) if lagging else 0.0
