"""TreNet and its neural rivals (Kouassi and Moodley, section 3.8)."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from app.errors import TrainingError
from app.forecasting.compiled import FloatMatrix
from app.forecasting.models.network import Architecture, Layer
from app.forecasting.options.trend import (
    NetworkOptions,
    TrendCnnOptions,
    TrendLstmOptions,
    TrendMlpOptions,
    TrenetOptions,
)
from app.forecasting.trend.learned import Encoding
from app.forecasting.trend.regressors import Fusion
from workers.training.neural.descent import Examples, Schedule, descend
from workers.training.neural.twins import Twin, initial_network
from workers.training.trend.lesson import Learnt, Lesson

_REFIT_SHARE = 0.25
_MOST_MULTIPLICATIONS = 50_000_000


def _trenet(options: TrenetOptions, encoding: Encoding) -> list[Architecture]:
    *first, last = options.filters
    projection = Layer("dense", options.fusion_units)
    cnn = (
        *(Layer("convolution", filters, options.kernel_size) for filters in first),
        Layer("convolution", last, options.kernel_size, "relu"),
        projection,
    )
    lstm = *(Layer("lstm", units) for units in options.lstm_units), Layer("last"), projection
    return [Architecture(encoding.points, 1, cnn), Architecture(encoding.trends, 2, lstm)]


def _rival(options: NetworkOptions, encoding: Encoding) -> Architecture:
    """As in the paper, `both` is one sequence: the points, then the trends."""
    layers: list[Layer] = []
    dropout = options.dropout
    if isinstance(options, TrendMlpOptions):
        for number, units in enumerate(options.dense_units, start=1):
            drops = number % 2 == 1 and number < len(options.dense_units)
            layers.append(Layer("dense", units, activation="relu", dropout=dropout * drops))
    elif isinstance(options, TrendLstmOptions):
        *first, last = options.units
        layers += [Layer("lstm", units, activation="relu", dropout=dropout) for units in first]
        layers += [Layer("lstm", last), Layer("last")]
    elif isinstance(options, TrendCnnOptions):
        for filters in options.filters:
            layers.append(Layer("convolution", filters, options.kernel_size, "relu"))
            layers.append(Layer("max_pool", size=options.pool_size, dropout=dropout))
        layers[-1] = Layer("max_pool", size=options.pool_size)  # The head drops these.
    if encoding.points:
        return Architecture(encoding.points + 2 * encoding.trends, 1, tuple(layers))
    return Architecture(encoding.trends, 2, tuple(layers))


def initial_fusion(options: NetworkOptions, encoding: Encoding, seed: int) -> Fusion:
    """It begins by predicting the mean trend, so early stopping can fall back on that."""
    if isinstance(options, TrenetOptions):
        branches = _trenet(options, encoding)
    else:
        branches = [_rival(options, encoding)]
    if (cost := sum(branch.multiplications for branch in branches)) > _MOST_MULTIPLICATIONS:
        raise TrainingError(
            f"This {options.type} takes {cost:,} multiplications a prediction, and the limit is "
            f"{_MOST_MULTIPLICATIONS:,}. Lower window or the sizes of its layers."
        )
    width = math.prod(branches[0].stages()[-1].output)
    head = Layer("last", activation="relu", dropout=options.dropout), Layer("dense", 2)
    random = np.random.default_rng(seed)
    return Fusion(
        tuple(initial_network(branch, random) for branch in branches),
        initial_network(Architecture(1, width, head), random, silent=True),
    )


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
    encoding: Encoding,
    rows: FloatMatrix,
    targets: FloatMatrix,
    lesson: Lesson,
) -> Learnt[Fusion]:
    epochs, patience, earlier = float(options.epochs), options.patience, 0
    if lesson.previous is None:
        twin = FusionTwin(initial_fusion(options, encoding, lesson.seed))
    else:
        twin, earlier = FusionTwin(lesson.previous.model), lesson.previous.details["epochs"]
        if lesson.final:
            epochs, patience = _REFIT_SHARE * earlier, None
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
