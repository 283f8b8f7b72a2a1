from typing import Literal

from app.forecasting.options.base import ForecastOptions


class TrenetOptions(ForecastOptions):
    type: Literal["trenet"] = "trenet"


TrendFamily = TrenetOptions
