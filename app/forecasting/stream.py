"""A model following one series: the code path of serving, validation, backtests and replay."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from app.forecasting import issuing
from app.forecasting.compiled import FloatMatrix, Floats
from app.forecasting.forecaster import UNTRAINED, Forecaster, Memory
from app.forecasting.intervals import latest_errors
from app.forecasting.models.naive import Naive


@dataclass(frozen=True)
class Rules:
    """The settings of a series that shape its forecasts."""

    minimum: float | None = None
    maximum: float | None = None
    levels: tuple[float, ...] = (80.0, 95.0)
    clip_outliers: bool = True


class Outcome(NamedTuple):
    """How an observation compared with its forecast. NaN stands for unknown."""

    forecast: float
    naive: float
    score: float
    covered: int
    """Bit i is set if the interval of the i-th lowest level held the value."""
    outlier: bool


class Stream:
    """Everything that changes is in `state`, so a copy of that array is a checkpoint."""

    def __init__(self, forecaster: Forecaster, rules: Rules, state: Floats) -> None:
        self.forecaster = forecaster
        self.rules = rules
        self.state = state
        model_start = issuing.NEXT_ROW + _row_size(rules)
        self.next = state[issuing.NEXT_ROW : model_start]
        self._model = state[model_start:]
        self._predictor = forecaster.predictor
        self._profile = forecaster.calibration.profile

    @classmethod
    def begin(cls, forecaster: Forecaster, rules: Rules, memory: Memory | None = None) -> Self:
        """The stream just after the training data. Give `memory` if that data has changed."""
        memory = memory or forecaster.memory
        parts = [np.zeros(issuing.SCREEN), memory.screen, np.zeros(_row_size(rules)), memory.model]
        state, model = np.concatenate(parts), forecaster.predictor
        clips = rules.clip_outliers and forecaster is not UNTRAINED
        state[issuing.MINIMUM] = math.nan if rules.minimum is None else rules.minimum
        state[issuing.MAXIMUM] = math.inf if rules.maximum is None else rules.maximum
        state[issuing.CLIPS] = clips
        state[issuing.FOLLOWS] = clips and not (isinstance(model, Naive) and model.season == 1)
        state[issuing.STEP] = memory.steps
        state[issuing.NEGATIVE_SEEN] = memory.negative_seen
        state[issuing.LAST_VALUE] = memory.last_value
        issuing.seed_intervals(state, forecaster.calibration.errors, forecaster.calibration.spreads)
        stream = cls(forecaster, rules, state)
        stream.next[issuing.INTERVALS :: issuing.INTERVAL_SIZE] = sorted(rules.levels)
        stream._issue()
        return stream

    def observe(self, value: float) -> Outcome:
        """Take in the next value (NaN if missing), and leave the new forecast in `next`."""
        outcome = Outcome._make(issuing.judge(self.state, self.next, value))
        self._predictor.observe(self._model, math.nan if outcome.outlier else value)
        self._issue()
        return outcome

    def replay(self, values: Floats) -> None:
        if self.forecaster is UNTRAINED:
            issuing.replay_naive(self.state, self.next, self._model, self._profile.spreads, values)
        else:
            for value in values.tolist():
                self.observe(value)

    def run(self, values: Floats) -> FloatMatrix:
        """Observe each value in turn, and return the forecast row issued just before it."""
        rows = np.empty((len(values), len(self.next)))
        for index, value in enumerate(values.tolist()):
            rows[index] = self.next
            self.observe(value)
        return rows

    def forecast(self, h: int) -> FloatMatrix:
        """A row (see `issuing`) for each of the next h steps. Changes nothing."""
        rows, model = np.tile(self.next, (h, 1)), self._model.copy()
        growths = self.forecaster.calibration.growth[1:h].tolist()
        for row, growth in zip(rows[1:], growths, strict=True):
            self._predictor.observe(model, math.nan)
            base, correction = self._predictor.forecast(model)
            issuing.issue_later(self.state, row, base, correction, growth)
        return rows

    def errors(self) -> Floats:
        """The model's own error buffer, or the latest errors for a model that keeps none."""
        errors = self._predictor.errors(self._model)
        return latest_errors(self.state[issuing.TRACKER :]) if errors is None else errors

    def weights(self) -> dict[str, float] | None:
        return self._predictor.weights(self._model)

    def _issue(self) -> None:
        base, correction = self._predictor.forecast(self._model)
        profile = self._profile
        issuing.issue(self.state, self.next, base, correction, profile.spreads, profile.period)


def _row_size(rules: Rules) -> int:
    return issuing.INTERVALS + issuing.INTERVAL_SIZE * len(rules.levels)
