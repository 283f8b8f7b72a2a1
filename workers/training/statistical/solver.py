"""Nonlinear least squares for a few parameters of about unit size."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from app.forecasting.compiled import Floats

# The solver's difference step is relative to each parameter, and so would vanish near 0.
_OFFSET = 100.0


def minimise_squares(errors: Callable[[Floats], Floats], start: Floats, tolerance: float) -> Floats:
    """Levenberg-Marquardt, until the sum of squares falls by less than `tolerance` of itself."""
    if len(errors(start)) <= len(start) or not len(start):
        return start
    found = optimize.leastsq(
        lambda shifted: errors(shifted - _OFFSET),
        start + _OFFSET,
        ftol=tolerance,
        xtol=1e-9,
        maxfev=25 * (len(start) + 1),
        diag=np.ones(len(start)),
        factor=1 / _OFFSET,
        full_output=True,
    )[0]
    return np.asarray(found - _OFFSET) if np.isfinite(found).all() else start
