"""Wavelet transforms of a trailing window, and Donoho and Johnstone's de-noising.

On a window of fixed length every wavelet's transform is a matrix, which training works out once.
"""

import math

import numpy as np

from app.forecasting.compiled import FloatMatrix, Floats, Ints, inner, vectorised

_MEDIAN_OF_UNIT_NOISE = 0.6745


@vectorised
def transform(matrix: FloatMatrix, values: Floats, out: Floats) -> None:
    for row in range(matrix.shape[0]):
        total = 0.0
        for column in range(matrix.shape[1]):
            total += matrix[row, column] * values[column]
        out[row] = total


@inner
def _sorted_sizes(details: Floats) -> Floats:
    """By insertion: a level has few coefficients, and Numba's own sort is slow to compile."""
    sizes = np.empty(len(details))
    for index in range(len(details)):
        size, at = abs(details[index]), index
        while at and sizes[at - 1] > size:
            sizes[at] = sizes[at - 1]
            at -= 1
        sizes[at] = size
    return sizes


@inner
def _sure_threshold(details: Floats, sigma: float) -> float:
    """The t that minimises Stein's risk: sum(min(d, t)^2) - 2 sigma^2 #(|d| <= t) + a constant."""
    sizes = _sorted_sizes(details)
    best = least = below = 0.0
    for index in range(len(sizes)):
        square = sizes[index] ** 2
        below += square
        risk = below + (len(sizes) - 1 - index) * square - 2 * sigma**2 * (index + 1)
        if risk < least:
            best, least = sizes[index], risk
    return best


@inner
def keep_noise(details: Floats, edges: Ints, span: int, sure: bool, soft: bool) -> None:
    """Leave in `details` only what thresholding takes away. `edges` part its levels, finest last.

    Nothing is divided by a threshold, which is 0 on a constant window.
    """
    finest = _sorted_sizes(details[edges[-2] :])
    median = (finest[(len(finest) - 1) // 2] + finest[len(finest) // 2]) / 2
    sigma = median / _MEDIAN_OF_UNIT_NOISE
    for index in range(len(edges) - 1):
        level = details[edges[index] : edges[index + 1]]
        threshold = _sure_threshold(level, sigma) if sure else sigma * math.sqrt(2 * math.log(span))
        for at in range(len(level)):
            if abs(level[at]) > threshold:
                level[at] = math.copysign(threshold, level[at]) if soft else 0.0
