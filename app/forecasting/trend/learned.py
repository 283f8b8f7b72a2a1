"""A regressor between standardised inputs and a standardised trend."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from app.forecasting.compiled import FloatMatrix, Floats
from app.forecasting.parts import Part
from app.forecasting.trend.model import TrendPredictor
from app.forecasting.trend.segmenter import Inputs

_MOST_DEVIATIONS = 6.0


class Regressor(Part, ABC):
    @abstractmethod
    def regress(self, rows: FloatMatrix) -> FloatMatrix:
        """Two outputs for each row."""


@dataclass(frozen=True)
class Encoding(Part, kind="trend_encoding"):
    """Turns inputs into rows of `points` values, then `trends` pairs. Either may be 0."""

    points: int
    trends: int
    point_scale: float
    centre: Floats
    """This and the next three hold an angle and a duration, from the training labels."""
    scale: Floats
    lowest: Floats
    highest: Floats

    def rows(self, inputs: Inputs) -> FloatMatrix:
        points = inputs.points[:, inputs.points.shape[1] - self.points :] / self.point_scale
        trends = inputs.trends[:, inputs.trends.shape[1] - 2 * self.trends :]
        trends = (trends - np.tile(self.centre, self.trends)) / np.tile(self.scale, self.trends)
        rows = np.clip(
            np.nan_to_num(np.hstack([points, trends])), -_MOST_DEVIATIONS, _MOST_DEVIATIONS
        )
        # Rounded as in training, where the libraries work in float32.
        return rows.astype(np.float32).astype(np.float64)

    def targets(self, labels: FloatMatrix) -> FloatMatrix:
        return (labels - self.centre) / self.scale

    def labels(self, targets: FloatMatrix) -> FloatMatrix:
        return np.clip(self.centre + self.scale * targets, self.lowest, self.highest)


@dataclass(frozen=True)
class LearnedTrend(TrendPredictor, kind="trend_learned"):
    encoding: Encoding
    regressor: Regressor

    def predict(self, inputs: Inputs) -> FloatMatrix:
        return self.encoding.labels(self.regressor.regress(self.encoding.rows(inputs)))
