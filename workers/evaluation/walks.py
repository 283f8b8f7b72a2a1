"""The walk of each task, and how a model's failure in one is reported."""

import logging
from typing import Any

from app.errors import HybridcastError
from workers.evaluation.forecast_walk import ForecastWalk
from workers.evaluation.trend_walk import TrendWalk
from workers.evaluation.walk import Walk

WALKS: dict[str, type[Walk[Any]]] = {"forecast": ForecastWalk, "trend": TrendWalk}

_log = logging.getLogger(__name__)


def reason(error: Exception) -> str:
    if isinstance(error, HybridcastError):
        return error.detail
    _log.error("A model failed during an evaluation", exc_info=error)
    return f"{type(error).__name__}: {error}"
