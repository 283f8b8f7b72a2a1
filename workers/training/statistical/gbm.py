"""The trainer of `gbm`: boosted trees on what a linear regression leaves."""

import functools

import lightgbm
import numpy as np

from app.forecasting.compiled import Floats, SingleMatrix
from app.forecasting.models.lags import NONE
from app.forecasting.models.regression import LagRegression
from app.forecasting.options.simple import GbmOptions
from workers.training.problem import Fit, Monitor, Problem, standardised
from workers.training.statistical.inputs import build_table, with_terms
from workers.training.statistical.ridge import fit_linear
from workers.training.statistical.scaling import on_log_scale
from workers.training.trees import REPRODUCIBLE, from_lightgbm

_PATIENCE = 30
_LEVEL = (0, 1, NONE, 0, NONE)


def _fit(options: GbmOptions, problem: Problem) -> Fit:
    table = build_table(options, problem)
    linear = fit_linear(table.inputs, table.changes)
    left = table.changes - table.inputs[:, linear.columns] @ linear.weights
    others = np.setdiff1d(np.arange(len(table.lags.terms)), linear.columns)
    order = np.concatenate([linear.columns, others])
    booster = boost(options, table.inputs[:, order].astype(np.float32), left, problem)
    predictor = LagRegression(
        lags=with_terms(table.lags, table.lags.terms[order]),
        first=float(problem.values[0]),
        weights_at_start=linear.weights,
        covariance=np.empty(0),
        noise=linear.noise,
        forgetting=1.0,
        trained_steps=len(problem.values),
        trees=from_lightgbm(booster),
    )
    return Fit(predictor, {"trees": booster.num_trees()})


def boost(
    options: GbmOptions, inputs: SingleMatrix, target: Floats, problem: Problem
) -> lightgbm.Booster:
    """Count the trees that help on the newest fifth, then grow that many on everything."""
    settings = REPRODUCIBLE | {
        "num_leaves": options.leaves,
        "learning_rate": options.learning_rate,
        "min_data_in_leaf": options.min_leaf_size,
        "feature_fraction": 0.5,
        "lambda_l2": 5.0,
        "max_bin": 63,
        "feature_pre_filter": False,
        "seed": problem.seed % 2**31,
    }
    limit = 6 * target.std()
    target = np.clip(target, -limit, limit)
    split = len(target) * 4 // 5
    earlier = lightgbm.Dataset(inputs[:split], target[:split])
    trial = lightgbm.train(
        settings,
        earlier,
        options.trees,
        valid_sets=[earlier.create_valid(inputs[split:], target[split:])],
        callbacks=[
            lightgbm.early_stopping(_PATIENCE, verbose=False),
            functools.partial(_report, problem.monitor.part(0.0, 0.5)),
        ],
    )
    count = min(round(1.2 * trial.best_iteration) or options.trees, options.trees)
    report = functools.partial(_report, problem.monitor.part(0.5, 1.0))
    return lightgbm.train(settings, lightgbm.Dataset(inputs, target), count, callbacks=[report])


def _report(monitor: Monitor, progress: lightgbm.callback.CallbackEnv) -> None:
    monitor.report(progress.iteration / progress.end_iteration)
    if monitor.out_of_time:
        raise lightgbm.EarlyStopException(progress.iteration, progress.evaluation_result_list or [])


def fit_gbm(options: GbmOptions, problem: Problem) -> Fit:
    return on_log_scale(functools.partial(_fit, options), problem, options.multiplicative)


train_gbm = standardised(fit_gbm)
