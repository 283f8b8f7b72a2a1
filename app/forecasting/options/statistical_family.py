from typing import Literal

from app.forecasting.options.base import ForecastOptions


class AutoOptions(ForecastOptions):
    type: Literal["auto"] = "auto"


StatisticalFamily = AutoOptions
