"""The trainer of `ridge`: Bayesian linear regression with a penalty for each input."""

import functools
from dataclasses import dataclass

import numpy as np

from app.forecasting.compiled import FloatMatrix, Floats, Ints
from app.forecasting.models.regression import LagRegression
from app.forecasting.options.simple import RidgeOptions
from workers.training.problem import Fit, Problem, standardised
from workers.training.statistical.inputs import build_table, with_terms
from workers.training.statistical.scaling import on_log_scale

_MOST_INPUTS = 48
"""Learning online takes time and memory in proportion to the square of this."""
_ROUNDS = 30
_ORDINARY = 4.0


@dataclass(frozen=True)
class Linear:
    columns: Ints
    weights: Floats
    covariance: FloatMatrix
    """Of the weights, relative to the noise."""
    noise: float


def fit_linear(inputs: FloatMatrix, target: Floats, penalty: float | None = None) -> Linear:
    """Without a `penalty`, by automatic relevance determination (MacKay, 1992)."""
    sizes = np.sqrt(np.mean(inputs**2, axis=0))
    columns = np.flatnonzero(sizes > 1e-7)
    scaled = inputs / np.maximum(sizes, 1e-7)
    penalties = np.full(len(sizes), penalty or 1.0)
    trust = np.ones(len(target))
    for turn in range(_ROUNDS):
        if turn % 10 == 0:
            gram, moments = scaled.T * trust @ scaled, scaled.T @ (trust * target)
        used = columns
        covariance = np.linalg.inv(gram[np.ix_(used, used)] + np.diag(penalties[used]))
        weights = covariance @ moments[used]
        squares = (target - scaled[:, used] @ weights) ** 2
        determined = np.maximum(1 - penalties[used] * covariance.diagonal(), 1e-9)
        noise = float(trust @ squares) / max(len(target) - determined.sum(), 1.0) + 1e-18
        trust = 1 / np.maximum(squares / (_ORDINARY**2 * noise), 1.0)
        if penalty is None:
            penalties[used] = np.clip(determined * noise / (weights**2 + 1e-30), 1e-6, 1e12)
            if turn >= 10:
                best = np.argsort(-determined.round(6), kind="stable")
                best = best[: max(_MOST_INPUTS, len(used) * 4 // 5)]
                columns = np.sort(used[best[determined[best] > 0.01]])
    return Linear(
        used, weights / sizes[used], covariance / np.outer(sizes, sizes)[np.ix_(used, used)], noise
    )


def _fit(options: RidgeOptions, problem: Problem) -> Fit:
    table = build_table(options, problem)
    linear = fit_linear(table.inputs, table.changes, options.penalty)
    triangle = linear.covariance[np.triu_indices(len(linear.columns) * options.online)]
    predictor = LagRegression(
        lags=with_terms(table.lags, table.lags.terms[linear.columns]),
        first=float(problem.values[0]),
        weights_at_start=linear.weights,
        covariance=triangle,
        noise=linear.noise,
        forgetting=options.forgetting,
        trained_steps=len(problem.values),
    )
    return Fit(predictor, {"inputs": len(linear.columns)})


def fit_ridge(options: RidgeOptions, problem: Problem) -> Fit:
    return on_log_scale(functools.partial(_fit, options), problem, options.multiplicative)


train_ridge = standardised(fit_ridge)
