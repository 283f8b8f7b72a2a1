"""Corrêa's hybrid, steps 3 and 4: a network for each wavelet component, and their sum."""

import dataclasses
import math

import numpy as np
from torch import Tensor, nn

from app.forecasting.compiled import FloatMatrix, Floats
from app.forecasting.models.head import Head, HeadSum
from app.forecasting.models.wavelets import Components
from app.forecasting.models.windowed import ANCHOR, INPUTS, Windowed
from app.forecasting.options.wavelets import WaveletAnnOptions
from workers.training.neural import heads
from workers.training.neural.descent import Examples
from workers.training.neural.marquardt import marquardt
from workers.training.neural.twins import Twin
from workers.training.neural.views import (
    choose_persistence,
    choose_window,
    state_heads,
    training_steps,
)
from workers.training.neural.wavelet_matrices import band_matrices, detail_matrices, span_for
from workers.training.problem import Fit, Problem, standardised

_USUAL_WINDOW = 8


@standardised
def train_wavelet_ann(options: WaveletAnnOptions, problem: Problem) -> Fit:
    earlier = problem.previous.predictor if problem.previous else None
    earlier = earlier if isinstance(earlier, Windowed) else None
    view = earlier.view if earlier else components(options, problem)
    assert isinstance(view, Components)
    seen = state_heads(view, problem.values, earlier)
    steps = training_steps(problem.values, view.reach)
    inputs = np.hsplit(seen[steps, INPUTS:], options.bands)
    # A component's target is its newest value in the next step's decomposition.
    targets = seen[steps + 1, INPUTS + view.window - 1 :: view.window]
    targets[:, 0] += seen[steps + 1, ANCHOR] - seen[steps, ANCHOR]

    groups = [range(options.bands)] if options.joint else [[b] for b in range(options.bands)]
    fitted: list[Head] = []
    epochs = []
    for index, bands in enumerate(groups):
        own, wanted = [inputs[band] for band in bands], targets[:, bands].sum(axis=1)
        monitor = problem.monitor.part(index / len(groups), (index + 1) / len(groups))
        part = dataclasses.replace(problem, monitor=monitor)
        start, spent = _new_heads(options, own, wanted, [problem.seed, index]), None
        if problem.previous and earlier and isinstance(earlier.head, HeadSum):
            kept = [earlier.head.heads[band] for band in bands]
            if all(map(heads.suits, kept, own)):
                start = list(map(heads.with_limit_for, kept, own))
                spent = problem.previous.details["epochs"][index]
        group, spent = _fit_sum(options, part, start, own, wanted, spent)
        fitted += group
        epochs.append(spent)
    details = {"window": view.window, "persistence": view.persistence, "epochs": epochs}
    return Fit(Windowed(view, HeadSum(tuple(fitted))), details)


def components(options: WaveletAnnOptions, problem: Problem) -> Components:
    window = options.window or choose_window(problem, _USUAL_WINDOW)
    span = span_for(window, max(options.level, options.trend_level, options.noise_level))

    def newest(wavelet: str, level: int) -> FloatMatrix:
        return np.concatenate(band_matrices(wavelet, level, span)[:, -window:])

    return Components(
        window,
        choose_persistence(options.difference, problem.values),
        *detail_matrices(options.wavelet, options.level, span),
        sure=options.threshold == "sure",
        soft=options.rule == "soft",
        trend_bands=newest(options.trend_wavelet, options.trend_level),
        noise_bands=newest(options.noise_wavelet, options.noise_level),
    )


def _new_heads(
    options: WaveletAnnOptions, inputs: list[FloatMatrix], targets: Floats, seed: list[int]
) -> list[Head]:
    """Heads that share one unit, and whose intercepts sum to the mean of the targets."""
    architecture, random = options.architecture(inputs[0].shape[1]), np.random.default_rng(seed)
    new = [heads.new_head(architecture, own, targets, random, min_max=True) for own in inputs]
    return [dataclasses.replace(head, intercept=head.intercept / len(new)) for head in new]


class _Sum(nn.Module):
    def __init__(self, twins: list[Twin]) -> None:
        super().__init__()
        self.twins = nn.ModuleList(twins)

    def forward(self, *inputs: Tensor) -> Tensor:
        first, *rest = (twin(own) for twin, own in zip(self.twins, inputs, strict=True))
        total: Tensor = sum(rest, first)
        return total


def _fit_sum(
    options: WaveletAnnOptions,
    problem: Problem,
    group: list[Head],
    inputs: list[FloatMatrix],
    targets: Floats,
    earlier_epochs: int | None,
) -> tuple[list[Head], int]:
    scaled = tuple(map(heads.network_inputs, group, inputs))
    wanted = (targets - sum(head.intercept for head in group)) / group[0].unit
    networks = [head.network for head in group]
    if options.optimiser == "adam":
        twins = list(map(Twin, networks))
        examples = Examples(scaled, wanted)
        epochs = heads.learn(_Sum(twins), examples, options, problem, earlier_epochs)
        networks = [twin.export() for twin in twins]
    else:
        most = math.ceil(options.epochs * (1.0 if earlier_epochs is None else problem.effort))
        networks, epochs = marquardt(networks, np.hstack(scaled), wanted, most, problem)
    pairs = zip(group, networks, strict=True)
    return [dataclasses.replace(head, network=network) for head, network in pairs], epochs
