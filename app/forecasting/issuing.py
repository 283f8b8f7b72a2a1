"""The compiled half of a stream: bounding a forecast, and judging it once the value is known.

A forecast is a row of floats: value, base and correction, then for each interval its level,
lower end, upper end and whether it is calibrated.
"""

import math

from app.forecasting.compiled import Floats, kernel, long_kernel
from app.forecasting.intervals import (
    adapt,
    anomaly_score,
    half_width,
    is_calibrated,
    remember,
)
from app.forecasting.models.naive import naive_forecast, naive_observe

VALUE, BASE, CORRECTION, INTERVALS = range(4)
INTERVAL_SIZE = 4

# The head of a stream's state. MINIMUM is NaN while the user has set none.
MINIMUM, MAXIMUM, NEGATIVE_SEEN, LAST_VALUE, SHIFT, MODEL_FORECAST = range(6)
HEAD_SIZE = 6

LARGEST_VALUE = 1e100
"""Squares and sums of values up to this size stay finite."""


@kernel
def issue(
    head: Floats, tracker: Floats, base: float, correction: float, growth: float, row: Floats
) -> None:
    """Fill in `row`, whose levels are already set and ascending."""
    head[MODEL_FORECAST] = base + correction
    base += head[SHIFT]
    if not abs(base) + abs(correction) < 1e10 * LARGEST_VALUE:  # Diverged, or no value yet.
        base, correction = head[LAST_VALUE], 0.0
    floor, ceiling = head[MINIMUM], head[MAXIMUM]
    if math.isnan(floor):
        floor = -math.inf if head[NEGATIVE_SEEN] or ceiling < 0 else 0.0
    value = base if math.isnan(base) else min(max(base + correction, floor), ceiling)
    row[VALUE], row[BASE], row[CORRECTION] = value, base, correction
    width = 0.0
    for index, at in enumerate(range(INTERVALS, len(row), INTERVAL_SIZE)):
        target = row[at] / 100
        width = max(width, growth * half_width(tracker, index, target))
        row[at + 1] = max(value - width, floor)
        row[at + 2] = min(value + width, ceiling)
        row[at + 3] = is_calibrated(tracker, target)


@kernel
def judge(
    head: Floats, tracker: Floats, row: Floats, value: float, wild: bool
) -> tuple[float, float, float, int]:
    """Learn from the value that `row` forecast.

    Returns that forecast, naive's, the anomaly score, and a bit for each interval that held.
    """
    forecast, naive = row[VALUE], head[LAST_VALUE]
    if math.isnan(value):
        return forecast, naive, math.nan, 0
    head[LAST_VALUE] = value
    if value < 0:
        head[NEGATIVE_SEEN] = 1.0
    if math.isnan(forecast):
        return forecast, naive, math.nan, 0
    covered = 0
    for index, at in enumerate(range(INTERVALS, len(row), INTERVAL_SIZE)):
        held = row[at + 1] <= value <= row[at + 2]
        covered |= int(held) << index
        adapt(tracker, index, row[at] / 100, not held)
    score = anomaly_score(tracker, value - forecast, forecast)
    if not wild:
        remember(tracker, value - forecast)
    return forecast, naive, score, covered


@long_kernel
def replay_naive(head: Floats, tracker: Floats, row: Floats, model: Floats, values: Floats) -> None:
    """Every upload is replayed into naive before any training, so that loop is compiled."""
    for value in values:
        judge(head, tracker, row, value, False)
        naive_observe(model, value)
        issue(head, tracker, naive_forecast(model), 0.0, 1.0, row)
