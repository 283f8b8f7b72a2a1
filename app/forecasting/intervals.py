"""Adaptive conformal intervals (Gibbs and Candes, 2021) on the errors of what was served.

The half-width at a level is the absolute error of rank ceil((n + 1) * level) among the last n.
After each observation, level += 0.01 * (missed - (1 - target)), which steers the share of
misses to its target even when the errors drift.
"""

import math

import numpy as np

from app.forecasting.compiled import Floats, inner, kernel

WINDOW = 500
MAX_LEVELS = 8
_LEARNING_RATE = 0.01
_FEWEST_TO_SCORE = 10
_LARGEST_SCORE = 1e6

_COUNT, _OFFSETS = 0, 1
_RING = _OFFSETS + MAX_LEVELS
_SORTED = _RING + WINDOW
TRACKER_SIZE = _SORTED + WINDOW


@inner
def _known(tracker: Floats) -> int:
    return min(int(tracker[_COUNT]), WINDOW)


@kernel
def error_quantile(tracker: Floats, level: float) -> float:
    known = _known(tracker)
    rank = min(max(math.ceil((known + 1) * level - 1e-9), 1), known)
    return float(tracker[_SORTED + rank - 1]) if known else 0.0


@inner
def half_width(tracker: Floats, index: int, target: float) -> float:
    return error_quantile(tracker, target + tracker[_OFFSETS + index])


@inner
def is_calibrated(tracker: Floats, target: float) -> bool:
    """Whether enough errors are known for the conformal rank to exist."""
    known = _known(tracker)
    return known == WINDOW or known >= max(_FEWEST_TO_SCORE, (known + 1) * target - 1e-9)


@inner
def adapt(tracker: Floats, index: int, target: float, missed: bool) -> None:
    offset = tracker[_OFFSETS + index] + _LEARNING_RATE * (missed - (1 - target))
    # Bounded, so that a long flat or wild spell is soon forgotten.
    tracker[_OFFSETS + index] = min(max(offset, -0.5 * target), 1.1 - target)


@kernel
def remember(tracker: Floats, error: float) -> None:
    """Add an error to the ring and to its sorted copy, in place of the oldest."""
    size, known = abs(error), _known(tracker)
    slot = _RING + int(tracker[_COUNT]) % WINDOW
    ordered = tracker[_SORTED:]
    hole = int(np.searchsorted(ordered, abs(tracker[slot]))) if known == WINDOW else known
    while hole > 0 and ordered[hole - 1] > size:
        ordered[hole] = ordered[hole - 1]
        hole -= 1
    while hole < known - 1 and ordered[hole + 1] < size:
        ordered[hole] = ordered[hole + 1]
        hole += 1
    ordered[hole], tracker[slot] = size, error
    tracker[_COUNT] += 1


@inner
def anomaly_score(tracker: Floats, error: float, forecast: float) -> float:
    """The error in units of the largest ordinary one, so that above 1 is an anomaly."""
    if _known(tracker) < _FEWEST_TO_SCORE:
        return math.nan
    ordinary = max(2 * error_quantile(tracker, 0.95), 1.5 * error_quantile(tracker, 0.99))
    rounding = 1e-9 * abs(forecast) + 1e-300
    return min(abs(error) / max(ordinary, rounding), _LARGEST_SCORE)


def recent_errors(tracker: Floats, count: int) -> Floats:
    """The last `count` errors, oldest first."""
    seen = int(tracker[_COUNT])
    return tracker[_RING + np.arange(max(seen - count, 0), seen) % WINDOW]
