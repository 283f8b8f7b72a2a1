"""The contract of every forecasting model."""

from abc import ABC, abstractmethod

import numpy as np

from app.forecasting.compiled import Floats
from app.forecasting.parts import Part


class Predictor(Part, ABC):
    """Immutable arrays, and two operations on a flat state of fixed size.

    Calls alternate, `forecast` first, so `forecast` may leave in the state what `observe` will
    need. Serving, validation, backtests and replay all run these two methods and nothing else.
    """

    @abstractmethod
    def start(self) -> Floats:
        """A new state, as it is before the first value of the training data."""

    @abstractmethod
    def forecast(self, state: Floats) -> tuple[float, float]:
        """The next value, as a base and a correction to add to it."""

    @abstractmethod
    def observe(self, state: Floats, value: float) -> None:
        """Take in a value. For NaN (missing) the model takes its own forecast, with error 0."""

    def errors(self, state: Floats) -> Floats | None:
        """The errors that the model corrects from, oldest first, if it keeps any."""
        return None

    def weights(self, state: Floats) -> dict[str, float] | None:
        """The present weight of each member, if the model is a mix."""
        return None

    def run(self, state: Floats, values: Floats) -> Floats:
        """Observe each value in turn, and return the forecast made just before it."""
        forecasts = np.empty(len(values))
        for index, value in enumerate(values.tolist()):
            base, correction = self.forecast(state)
            forecasts[index] = base + correction
            self.observe(state, value)
        return forecasts
