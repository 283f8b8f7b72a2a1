from typing import Literal

from app.forecasting.options.base import ForecastOptions


class HnraOptions(ForecastOptions):
    type: Literal["hnra"] = "hnra"


NeuralFamily = HnraOptions
