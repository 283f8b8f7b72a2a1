"""How much wider an interval must be at each step ahead than at the first."""

import numpy as np
from scipy.optimize import isotonic_regression

from app.forecasting.compiled import FloatMatrix, Singles
from app.forecasting.forecaster import MAX_HORIZON, random_walk_growth

# A random walk's growth counts as this many measured errors, which steadies short series.
_PRIOR_WEIGHT = 2.0


def calibrate_growth(path_errors: FloatMatrix, one_step_error: float) -> Singles:
    """From held-out errors, a row per origin and a column per step ahead (NaN if unknown).

    `one_step_error` is the mean absolute one-step error. Past the last measured step, growth
    continues as a power of the step, at the rate measured over the later steps.
    """
    prior = random_walk_growth()
    reach = path_errors.shape[1]
    if reach < 4 or not one_step_error > 0:
        return prior
    counts = np.sum(~np.isnan(path_errors), axis=0)
    measured = np.nansum(np.abs(path_errors), axis=0) / np.maximum(counts, 1) / one_step_error
    trust = counts / (counts + _PRIOR_WEIGHT)
    logs = trust * np.log(np.maximum(measured, 0.5)) + (1 - trust) * np.log(prior[:reach])
    logs[0] = 0.0
    logs = np.maximum(isotonic_regression(logs).x, 0.0)
    logs[0] = 0.0
    earlier = reach // 4
    power = np.clip((logs[-1] - logs[earlier - 1]) / np.log(reach / earlier), 0.0, 1.0)
    later = logs[-1] + power * np.log(np.arange(reach + 1, MAX_HORIZON + 1) / reach)
    return np.asarray(np.exp(np.concatenate([logs, later])), dtype=np.float32)
