"""Bottom-up segmentation by regression (Keogh et al., 2001), in O(n log n).

Start with a segment between each two points, and keep merging the pair of neighbours whose
common least-squares line adds least to the squared error, until that would add more than
tolerance². Neighbours share their end point. Early merges are made on little evidence, so each
cut then moves to the best place between its neighbours, and merging resumes.
"""

import heapq

import numpy as np

from app.forecasting.compiled import FloatMatrix, Floats, Ints, inner, long_kernel

Sums = tuple[float, float, float, float]
"""A segment's steps, then the sums of y, x·y and y², with x and y measured from its first point."""

_POLISHES = 2
_LARGEST_RATIO = 1e100
_NOISE_MULTIPLE, _SPREAD_SHARE, _BLOCK = 5.0, 0.5, 64


@inner
def _join(left: Sums, right: Sums, rise: float) -> Sums:
    """`rise` is the first value of `right` less that of `left`."""
    steps, total, moment, squares = right
    lifted = total + steps * rise
    return (
        left[0] + steps,
        left[1] + lifted,
        left[2] + moment + left[0] * lifted + rise * steps * (steps + 1) / 2,
        left[3] + squares + rise * (total + lifted),
    )


@inner
def _slope(sums: Sums) -> float:
    steps, total, moment, _ = sums
    return 12 * (moment - total * steps / 2) / (steps * (steps + 1) * (steps + 2))


@inner
def _squared_error(sums: Sums) -> float:
    steps, total, moment, squares = sums
    return squares - total**2 / (steps + 1) - _slope(sums) * (moment - total * steps / 2)


@inner
def _extend(sums: Sums, rise: float) -> Sums:
    """With one more point, `rise` above the first."""
    return sums[0] + 1, sums[1] + rise, sums[2] + (sums[0] + 1) * rise, sums[3] + rise**2


@inner
def _measure(values: Floats, start: int, end: int) -> Sums:
    sums = (0.0, 0.0, 0.0, 0.0)
    for index in range(start + 1, end + 1):
        sums = _extend(sums, values[index] - values[start])
    return sums


@inner
def _merge(values: Floats, cuts: Ints) -> Ints:
    """Remove the cheapest cut while it costs at most 1. Stale heap entries are skipped."""
    last = len(cuts) - 1
    before, after = np.arange(-1, last), np.arange(1, last + 2)
    sums = [_measure(values, cuts[cut], cuts[cut + 1]) for cut in range(last)]
    costs = np.full(last + 1, np.inf)
    heap = [(0.0, 0)][:0]

    def joined(cut: int) -> Sums:
        left = before[cut]
        return _join(sums[left], sums[cut], values[cuts[cut]] - values[cuts[left]])

    def price(cut: int) -> None:
        if 0 < cut < last:
            apart = _squared_error(sums[before[cut]]) + _squared_error(sums[cut])
            costs[cut] = _squared_error(joined(cut)) - apart
            if costs[cut] <= 1.0:
                heapq.heappush(heap, (costs[cut], cut))

    for cut in range(last):
        price(cut)
    kept = np.ones(last + 1, dtype=np.bool_)
    while heap:
        cost, cut = heapq.heappop(heap)
        if kept[cut] and cost == costs[cut]:
            left, right = before[cut], after[cut]
            sums[left] = joined(cut)
            after[left], before[right], kept[cut] = right, left, False
            price(left)
            price(right)
    return cuts[kept]


@inner
def _polish(values: Floats, cuts: Ints, first: int) -> None:
    """Move every other cut, which scans each point twice."""
    errors = np.empty(len(values))
    for cut in range(first, len(cuts) - 1, 2):
        start, end = cuts[cut - 1], cuts[cut + 1]
        sums = (0.0, 0.0, 0.0, 0.0)
        for index in range(start + 1, end):
            sums = _extend(sums, values[index] - values[start])
            errors[index] = _squared_error(sums)
        sums = (0.0, 0.0, 0.0, 0.0)
        for index in range(end - 1, start, -1):
            sums = _extend(sums, values[index] - values[end])
            errors[index] += _squared_error(sums)
        for index in range(start + 1, end):
            if errors[index] < errors[cuts[cut]]:
                cuts[cut] = index


@long_kernel
def find_cuts(values: Floats, tolerance: float) -> Ints:
    """The indices where segments meet, with the first and the last. No value may be missing."""
    cuts = np.arange(len(values))
    if len(values) < 3:
        return cuts
    scaled = np.empty(len(values))
    for index in range(len(values)):
        scaled[index] = min(max(values[index] / tolerance, -_LARGEST_RATIO), _LARGEST_RATIO)
    cuts = _merge(scaled, cuts)
    for _ in range(_POLISHES):
        for first in range(1, 3):
            _polish(scaled, cuts, first)
        cuts = _merge(scaled, cuts)
    return cuts


@long_kernel
def fit_lines(values: Floats, cuts: Ints) -> FloatMatrix:
    """A row for each segment: the slope of its least-squares line, and the line's first value."""
    lines = np.empty((len(cuts) - 1, 2))
    for index in range(len(lines)):
        sums = _measure(values, cuts[index], cuts[index + 1])
        lines[index, 0] = slope = _slope(sums)
        lines[index, 1] = values[cuts[index]] + sums[1] / (sums[0] + 1) - slope * sums[0] / 2
    return lines


def default_tolerance(values: Floats) -> float:
    """Five deviations of the noise, and on a smooth series half its usual local deviation."""
    # A line's second differences are 0, and white noise's have 6 times its variance.
    noise = np.median(np.abs(np.diff(values, 2))) / 0.6745 / np.sqrt(6)
    size = min(_BLOCK, len(values))
    blocks = values[len(values) % size :].reshape(-1, size)
    moving = blocks[np.ptp(blocks, axis=1) > 0]
    spread = np.median(moving.std(axis=1)) if len(moving) else np.ptp(values)
    # The last term keeps rounding errors from passing for turns.
    rounding = 1e-12 * np.median(np.abs(values))
    return float(max(_NOISE_MULTIPLE * noise, _SPREAD_SHARE * spread, rounding, 1e-300))
