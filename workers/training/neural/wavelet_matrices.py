"""PyWavelets' transforms of a trailing window as matrices: each is the transform of an identity."""

import math
import warnings

import numpy as np
import pywt

from app.forecasting.compiled import FloatMatrix, Ints

_MODE = "symmetric"
_SHORTEST_SPAN = 32


def span_for(window: int, level: int) -> int:
    """A multiple of 2^level, so that the last coefficient of each level ends at the last value."""
    return math.ceil(max(_SHORTEST_SPAN, 2 * window) / (1 << level)) << level


def band_matrices(wavelet: str, level: int, span: int) -> FloatMatrix:
    """[band, step, value]: the approximation, then the details. They sum to the identity."""
    coefficients = _decompose(wavelet, level, span)
    bands = []
    for kept in coefficients:
        alone = [each if each is kept else np.zeros_like(each) for each in coefficients]
        bands.append(pywt.waverec(alone, wavelet, _MODE, axis=0)[:span])
    return np.array(bands)


def detail_matrices(wavelet: str, level: int, span: int) -> tuple[FloatMatrix, Ints, FloatMatrix]:
    """From a window to its details, where each level of them begins and ends, and back again."""
    approximation, *details = _decompose(wavelet, level, span)
    edges = np.cumsum([0, *map(len, details)])
    each_alone = np.split(np.eye(edges[-1]), edges[1:-1])
    nothing = np.zeros((len(approximation), edges[-1]))
    synthesis = pywt.waverec([nothing, *each_alone], wavelet, _MODE, axis=0)[:span]
    return np.ascontiguousarray(np.vstack(details)), edges, np.ascontiguousarray(synthesis)


def _decompose(wavelet: str, level: int, span: int) -> list[FloatMatrix]:
    # It warns when every coefficient touches an edge. A forecast lives at the edge anyway.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return list(pywt.wavedec(np.eye(span), wavelet, _MODE, level, axis=0))
