"""Levenberg-Marquardt for a sum of networks, each with one hidden layer of tanh.

It minimises |error|^2 + sum(decay * weights^2). Each network's decay is re-estimated after every
step to maximise the evidence (MacKay, 1992; Foresee and Hagan, 1997), so no data is held back.
"""

import dataclasses

import numpy as np
import torch
from torch import Tensor

from app.forecasting.compiled import FloatMatrix, Floats
from app.forecasting.models.network import Network
from workers.training.neural.descent import repeatable
from workers.training.problem import Problem

_FIRST_DECAY, _DECAYS = 0.1, (1e-4, 1e6)
_FIRST_DAMPING, _MOST_DAMPING = 10.0, 1e8
_LEAST_GAIN, _PATIENCE = 1e-4, 3
_ROWS_AT_ONCE = 2048


def marquardt(
    networks: list[Network], inputs: FloatMatrix, targets: Floats, iterations: int, problem: Problem
) -> tuple[list[Network], int]:
    """`inputs` holds each network's columns in turn. Returns them fitted, and the steps taken."""
    with repeatable(problem.seed, problem.device):
        weights, x, y = (
            torch.tensor(array, dtype=torch.float64, device=problem.device)
            for array in (np.stack([each.weights for each in networks]), inputs, targets)
        )
        x = x.unflatten(1, (len(networks), -1))
        weights, steps = _minimise(weights, x, y, iterations, problem)
    fitted = weights.float().cpu().numpy()
    pairs = zip(networks, fitted, strict=True)
    return [dataclasses.replace(each, weights=own.copy()) for each, own in pairs], steps


def _minimise(
    weights: Tensor, x: Tensor, y: Tensor, iterations: int, problem: Problem
) -> tuple[Tensor, int]:
    def cost(candidate: Tensor) -> float:
        errors = y - _forward(candidate, x)[0]
        return float(errors.square().sum() + (decays * candidate.square()).sum())

    decays = torch.full_like(weights, _FIRST_DECAY)
    damping, steps, idle = _FIRST_DAMPING, 0, 0
    while steps < iterations and idle < _PATIENCE:
        problem.monitor.report(steps / iterations)
        curvature, pull, squares = _normal_equations(weights, x, y)
        if steps:
            decays = _evident_decays(curvature, decays, weights, squares, len(y))
        before, pull = cost(weights), pull - (decays * weights).flatten()
        while damping < _MOST_DAMPING:
            factor = torch.linalg.cholesky(curvature + (decays.flatten() + damping).diag())
            candidate = weights + torch.cholesky_solve(pull[:, None], factor).view_as(weights)
            if (after := cost(candidate)) < before:
                break
            damping *= 4
        else:
            break
        weights, damping, steps = candidate, damping / 3, steps + 1
        idle = idle + 1 if after > (1 - _LEAST_GAIN) * before else 0
        if problem.monitor.out_of_time:
            break
    return weights, steps


def _forward(weights: Tensor, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The sum of the outputs, the hidden layers, and the weights from them to the outputs."""
    width = x.shape[2]
    units = (weights.shape[1] - 1) // (width + 2)
    bias, entry, offset, readout = weights.split([units, width * units, 1, units], 1)
    hidden = (torch.einsum("rnw,nwu->rnu", x, entry.unflatten(1, (width, units))) + bias).tanh()
    return (hidden * readout).sum((1, 2)) + offset.sum(), hidden, readout


def _normal_equations(weights: Tensor, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor, float]:
    """J'J, J'e and e'e, where J holds the derivatives of the output by the weights."""
    curvature = weights.new_zeros(weights.numel(), weights.numel())
    pull, squares = weights.new_zeros(weights.numel()), 0.0
    for rows, wanted in zip(x.split(_ROWS_AT_ONCE), y.split(_ROWS_AT_ONCE), strict=True):
        outputs, hidden, readout = _forward(weights, rows)
        by_bias = (1 - hidden.square()) * readout
        by_entry = (rows[..., None] * by_bias[:, :, None]).flatten(2)
        by_offset = torch.ones_like(hidden[..., :1])
        jacobian = torch.cat([by_bias, by_entry, by_offset, hidden], 2).flatten(1)
        curvature += jacobian.T @ jacobian
        pull += jacobian.T @ (wanted - outputs)
        squares += float((wanted - outputs).square().sum())
    return curvature, pull, squares


def _evident_decays(
    curvature: Tensor, decays: Tensor, weights: Tensor, squares: float, count: int
) -> Tensor:
    inverse = torch.cholesky_inverse(torch.linalg.cholesky(curvature + decays.flatten().diag()))
    determined = (1 - decays * inverse.diagonal().view_as(weights)).sum(1, keepdim=True)
    noise = squares / max(count - float(determined.sum()), 1.0)
    wanted = noise * determined / (weights.square().sum(1, keepdim=True) + 1e-30)
    # A leap could switch a network off before it has learnt anything.
    return wanted.clamp(decays / 2, decays * 2).clamp(*_DECAYS)
