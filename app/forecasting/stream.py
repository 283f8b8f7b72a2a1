"""A model following one series: the code path of serving, validation, backtests and replay."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from app.forecasting import issuing
from app.forecasting.compiled import FloatMatrix, Floats
from app.forecasting.forecaster import UNTRAINED, Forecaster, Memory
from app.forecasting.intervals import TRACKER_SIZE, error_quantile, recent_errors, remember
from app.forecasting.outliers import FOLLOWER_SIZE, SCREEN_SIZE, follow, screen

_ERRORS_SHOWN = 32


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
        self._predictor = forecaster.predictor
        self._clips = rules.clip_outliers and forecaster is not UNTRAINED
        self._head, self._tracker, self._follower, self.next, self._screen, self._model = np.split(
            state, np.cumsum([*_section_sizes(rules), SCREEN_SIZE])
        )

    @classmethod
    def begin(cls, forecaster: Forecaster, rules: Rules, memory: Memory | None = None) -> Self:
        """The stream just after the training data. Give `memory` if that data has changed."""
        memory = memory or forecaster.memory
        state = np.concatenate([np.zeros(sum(_section_sizes(rules))), memory.screen, memory.model])
        stream = cls(forecaster, rules, state)
        head = stream._head
        head[issuing.MINIMUM] = math.nan if rules.minimum is None else rules.minimum
        head[issuing.MAXIMUM] = math.inf if rules.maximum is None else rules.maximum
        head[issuing.NEGATIVE_SEEN] = memory.negative_seen
        head[issuing.LAST_VALUE] = memory.last_value
        stream.next[issuing.INTERVALS :: issuing.INTERVAL_SIZE] = sorted(rules.levels)
        for error in forecaster.held_out_errors.tolist():
            remember(stream._tracker, error)
        stream._issue()
        return stream

    def observe(self, value: float) -> Outcome:
        """Take in the next value (NaN if missing), and leave the new forecast in `next`."""
        head, tracker = self._head, self._tracker
        screened, wild = value, False
        if self._clips and not math.isnan(value):
            screened = screen(self._screen, value)
            wild = math.isnan(screened)
            if not wild:
                error = value - head[issuing.MODEL_FORECAST]
                head[issuing.SHIFT] = follow(self._follower, error, error_quantile(tracker, 0.8))
        outcome = Outcome(*issuing.judge(head, tracker, self.next, value, wild), wild)
        self._predictor.observe(self._model, screened)
        self._issue()
        return outcome

    def replay(self, values: Floats) -> None:
        if self.forecaster is UNTRAINED:
            issuing.replay_naive(self._head, self._tracker, self.next, self._model, values)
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
        rows = np.tile(self.next, (h, 1))
        head, model = self._head.copy(), self._model.copy()
        for row, growth in zip(rows[1:], self.forecaster.growth[1:h].tolist(), strict=True):
            self._predictor.observe(model, math.nan)
            issuing.issue(head, self._tracker, *self._predictor.forecast(model), growth, row)
        return rows

    def errors(self) -> Floats:
        """The model's own error buffer, or the latest errors for a model that keeps none."""
        errors = self._predictor.errors(self._model)
        return recent_errors(self._tracker, _ERRORS_SHOWN) if errors is None else errors

    def weights(self) -> dict[str, float] | None:
        return self._predictor.weights(self._model)

    def _issue(self) -> None:
        base, correction = self._predictor.forecast(self._model)
        issuing.issue(self._head, self._tracker, base, correction, 1.0, self.next)


def _section_sizes(rules: Rules) -> list[int]:
    row_size = issuing.INTERVALS + issuing.INTERVAL_SIZE * len(rules.levels)
    return [issuing.HEAD_SIZE, TRACKER_SIZE, FOLLOWER_SIZE, row_size]
