"""What a series' model is holding, and how the forecasts that it really issued have done."""

import numpy as np
from pydantic import BaseModel, ConfigDict

from app.forecasting.compiled import Floats
from app.forecasting.issuing import INTERVAL_SIZE, INTERVALS
from app.services.backend import Backend
from app.services.streams.live import Live
from app.storage import observations
from app.storage.observations import Streamed

SCORED_STEPS = 500


class Errors(BaseModel):
    rmse: float | None
    mae: float | None


class LiveAccuracy(Errors):
    """Over the last 500 streamed values, whichever version forecast them."""

    count: int
    naive: Errors


class Coverage(BaseModel):
    level: float
    count: int
    coverage: float | None
    """The share of those intervals that held the value, from 0 to 1."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class StreamState(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    series_id: str
    version: int | None
    model: str
    next_step: int
    errors: list[float]
    """The model's rolling error buffer, oldest first. The latest errors, if it keeps none."""
    weights: dict[str, float] | None
    """The live weight of each member of a mix."""
    accuracy: LiveAccuracy
    coverage: list[Coverage]


def describe(backend: Backend, live: Live) -> StreamState:
    with backend.database.statement() as connection:
        rows = observations.latest_scored(connection, live.series.key, SCORED_STEPS)
    table = np.array([(row.value, row.forecast, row.naive) for row in rows], dtype=float)
    values, forecasts, naive = table.reshape(-1, 3).T
    return StreamState(
        series_id=live.series.id,
        version=live.series.active_version,
        model=live.model,
        next_step=live.next_step,
        errors=live.stream.errors().tolist(),
        weights=live.stream.weights(),
        accuracy=LiveAccuracy(
            **_errors(values - forecasts).model_dump(),
            count=len(rows),
            naive=_errors(values - naive),
        ),
        coverage=_coverage(rows, live.stream.rules.levels),
    )


def _errors(errors: Floats) -> Errors:
    if not len(errors):
        return Errors(rmse=None, mae=None)
    return Errors(rmse=np.sqrt(np.mean(errors**2)), mae=np.mean(np.abs(errors)))


def _coverage(rows: list[Streamed], levels: tuple[float, ...]) -> list[Coverage]:
    held: dict[float, list[int]] = {level: [] for level in levels}
    for row in rows:
        issued = np.frombuffer(row.next_forecast)[INTERVALS::INTERVAL_SIZE].tolist()
        for bit, level in enumerate(issued):
            held.get(level, []).append(row.covered >> bit & 1)
    return [
        Coverage(level=level, count=len(hits), coverage=sum(hits) / len(hits) if hits else None)
        for level, hits in held.items()
    ]
