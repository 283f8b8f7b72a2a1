"""What training yields and a forecasting artifact holds."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.compiled import Floats, Singles
from app.forecasting.models.naive import Naive
from app.forecasting.outliers import screen_all, start_screen
from app.forecasting.parts import Part
from app.forecasting.predictor import Predictor

MAX_HORIZON = 1000


@dataclass(frozen=True)
class Memory(Part, kind="memory"):
    """The states of the outlier screen and of the model after the training data."""

    screen: Floats
    model: Floats
    last_value: float
    negative_seen: bool
    clipped: bool


def read_history(
    predictor: Predictor, envelope: tuple[float, float], values: Floats, clip: bool
) -> Memory:
    screen, model = start_screen(*envelope), predictor.start()
    predictor.run(model, screen_all(screen, values) if clip else values)
    known = values[~np.isnan(values)]
    last_value = float(known[-1]) if len(known) else np.nan
    return Memory(screen, model, last_value, bool((known < 0).any()), clip)


@dataclass(frozen=True)
class Forecaster(Part, kind="forecaster"):
    predictor: Predictor
    envelope: tuple[float, float]
    """Where the outlier screen starts."""
    held_out_errors: Floats
    """One-step errors from before the final refit, which the intervals start from."""
    growth: Singles
    """For each step ahead, the width of an interval relative to the first step's."""
    memory: Memory


def random_walk_growth() -> Singles:
    return np.sqrt(np.arange(1, MAX_HORIZON + 1, dtype=np.float32))


UNTRAINED = Forecaster(
    predictor=Naive(),
    envelope=(0.0, 0.0),
    held_out_errors=np.empty(0),
    growth=random_walk_growth(),
    memory=Memory(start_screen(0.0, 0.0), Naive().start(), np.nan, False, False),
)
"""Serves a series that has no version."""
