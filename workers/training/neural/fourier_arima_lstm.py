"""Lee's hybrid. The paper picks w on its test set; here it is picked on held-out training data."""

import dataclasses
from typing import Any

import numpy as np

from app.forecasting.compiled import Floats
from app.forecasting.models.blend import Blend
from app.forecasting.options.arima_hybrids import FourierArimaLstmOptions
from workers.training.neural.single import train_single
from workers.training.problem import Fit, Problem
from workers.training.scores import accuracy
from workers.training.statistical.arima import train_fourier_arima

_WEIGHTS = [tenths / 10 for tenths in range(11)]
_HELD_OUT_SHARE = 0.2


def train_fourier_arima_lstm(options: FourierArimaLstmOptions, problem: Problem) -> Fit:
    earlier = problem.previous
    if earlier is None:
        known = np.flatnonzero(~np.isnan(problem.values))
        split = int(known[int((1 - _HELD_OUT_SHARE) * len(known))])
        monitor = problem.monitor
        inner = dataclasses.replace(
            problem, values=problem.values[:split], monitor=monitor.part(0.0, 0.6)
        )
        earlier = _fit_members(options, inner, 0.5)
        problem = dataclasses.replace(
            problem,
            previous=earlier,
            unseen=len(problem.values) - split,
            monitor=monitor.part(0.6, 1.0),
        )
    assert isinstance(earlier.predictor, Blend)
    table = earlier.details.get("weight_table", [])
    if np.isfinite(problem.values[len(problem.values) - problem.unseen :]).any():
        table = _table(earlier.predictor, problem.values, problem.unseen)
    best = min(reversed(table), key=lambda row: row["rmse"])["weight"]  # A tie goes to ARIMA.
    fit = _fit_members(options, problem, best if options.weight is None else options.weight)
    return Fit(fit.predictor, fit.details | {"weight_table": table})


def _fit_members(options: FourierArimaLstmOptions, problem: Problem, weight: float) -> Fit:
    earlier_linear = earlier_network = None
    if problem.previous and isinstance(blend := problem.previous.predictor, Blend):
        earlier_linear = Fit(blend.linear, problem.previous.details["fourier_arima"])
        earlier_network = Fit(blend.network, problem.previous.details["lstm"])
    monitor = problem.monitor
    linear = train_fourier_arima(
        options.linear(),
        dataclasses.replace(problem, previous=earlier_linear, monitor=monitor.part(0.0, 0.3)),
    )
    network = train_single(
        options,
        dataclasses.replace(problem, previous=earlier_network, monitor=monitor.part(0.3, 1.0)),
    )
    details = {"weight": weight, "fourier_arima": linear.details, "lstm": network.details}
    return Fit(Blend(linear.predictor, network.predictor, weight), details)


def _table(blend: Blend, values: Floats, unseen: int) -> list[dict[str, Any]]:
    """The errors for each w over the last steps, which neither member was fitted on."""
    linear, network = (
        member.run(member.start(), values)[-unseen:] for member in (blend.linear, blend.network)
    )
    rows = []
    for weight in _WEIGHTS:
        scores = accuracy(values[-unseen:], network + weight * (linear - network), 0.0)
        rows.append({"weight": weight} | {name: scores[name] for name in ("rmse", "mae", "mape")})
    return rows
