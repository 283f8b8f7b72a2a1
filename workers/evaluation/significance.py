"""Whether a model's gain over a baseline is more than chance."""

import numpy as np
from statsmodels.tsa.stattools import diebold_mariano_test

from app.forecasting.compiled import Floats

_FEWEST_LOSSES = 5


def diebold_mariano(losses: Floats, baseline: Floats, horizon: int) -> dict[str, float] | None:
    """Two-sided, with Harvey's small-sample correction. A negative statistic favours the model.

    None where there is nothing to test: too few losses, or a difference that never varies.
    """
    size = float(np.max(np.abs(losses - baseline), initial=0.0))
    if len(losses) < max(_FEWEST_LOSSES, 2 * horizon) or size <= 1e-9 * baseline.mean():
        return None
    gaps = (losses - baseline) / size
    if np.ptp(gaps) < 1e-9:
        return None
    nothing = np.zeros_like(gaps)
    test = diebold_mariano_test(
        nothing, gaps, nothing, criterion=lambda _, loss: loss, harvey_adj=True, horizon=horizon
    )
    return {"statistic": float(test.statistic), "p_value": float(test.pvalue)}
