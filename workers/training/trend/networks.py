"""Training of TreNet and its neural rivals, on standardised slope and duration."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from app.forecasting.compiled import FloatMatrix
from app.forecasting.options.trend_networks import NetworkOptions
from app.forecasting.trend.regressors import Fusion
from workers.training.neural.descent import Examples, Schedule, descend
from workers.training.neural.twins import Twin, initial_network
from workers.training.trend.lesson import Learnt, Lesson

_REFIT_SHARE = 0.25


def initial_fusion(options: NetworkOptions, seed: int) -> Fusion:
    """It begins by predicting the mean trend, so early stopping can fall back on that."""
    random = np.random.default_rng(seed)
    branches = tuple(initial_network(branch, random) for branch in options.branches())
    return Fusion(branches, initial_network(options.head(), random, silent=True))


class FusionTwin(nn.Module):
    def __init__(self, fusion: Fusion) -> None:
        super().__init__()
        self.twins = [Twin(branch) for branch in fusion.branches]
        self.branches, self.head = nn.ModuleList(self.twins), Twin(fusion.head)

    def forward(self, rows: Tensor) -> Tensor:
        parts = torch.split(rows, [twin.architecture.inputs for twin in self.twins], dim=1)
        first, *others = (twin(part) for twin, part in zip(self.twins, parts, strict=True))
        outputs: Tensor = self.head(sum(others, first))
        return outputs

    def export(self) -> Fusion:
        return Fusion(tuple(twin.export() for twin in self.twins), self.head.export())


def learn_network(
    options: NetworkOptions,
    rows: FloatMatrix,
    targets: FloatMatrix,
    lesson: Lesson,
) -> Learnt[Fusion]:
    epochs, patience, earlier = float(options.epochs), options.patience, 0
    if lesson.previous is None:
        twin = FusionTwin(initial_fusion(options, lesson.seed))
    else:
        twin, earlier = FusionTwin(lesson.previous.model), lesson.previous.details["epochs"]
        if lesson.final:
            epochs, patience = _REFIT_SHARE * earlier, None
        elif patience is not None:  # The usual epochs are those that early stopping let run.
            epochs = min(epochs, earlier + patience)
        epochs *= lesson.effort
    schedule = Schedule(
        math.ceil(epochs), options.learning_rate, options.batch_size, options.weight_decay, patience
    )
    useful = descend(
        twin,
        Examples((rows,), targets),
        schedule,
        seed=lesson.seed,
        device=lesson.device,
        monitor=lesson.monitor,
    )
    return Learnt(twin.export(), {"epochs": max(useful, earlier)})
