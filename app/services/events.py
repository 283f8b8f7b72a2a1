"""A series' events, read from the database, so that a reader can resume on any replica.

Nothing is queued for a reader: it has only a position, which is also each event's id.
"""

import asyncio
import contextlib
import math
import time
from collections.abc import AsyncGenerator
from typing import Any, NamedTuple

import numpy as np

from app.errors import UnavailableError
from app.services.backend import Backend
from app.services.streams import replies
from app.services.streams.watchers import Watchers
from app.storage import observations, versions
from app.storage import series as series_rows
from app.storage.observations import Streamed
from app.storage.series import Series
from app.storage.versions import Activation

_PAGE_ROWS = 200
# Activations by a worker wake nobody, nor does anything on another replica while Redis is down.
_POLL_SECONDS = 0.5
_GATHER_SECONDS = 0.02

# Within a step: its version changes, then its prediction, then its anomaly.
_BEFORE_PREDICTION, _BEFORE_ANOMALY = 0, 1


class Position(NamedTuple):
    """The first event not yet sent."""

    step: int
    phase: int
    activation: int

    def __str__(self) -> str:
        return ":".join(map(str, self))


class Event(NamedTuple):
    name: str
    data: dict[str, Any]
    then: Position


def start(backend: Backend, series_id: str, last_id: str | None) -> tuple[Series, Position]:
    with backend.database.read() as connection:
        series = series_rows.get(connection, series_id)
        if last_id is not None:
            return series, Position(*map(int, last_id.split(":")))
        activation = versions.last_activation(connection, series.key)
    return series, Position(series.next_step, _BEFORE_PREDICTION, activation)


async def follow(
    backend: Backend, watchers: Watchers, series: Series, position: Position, seconds: float | None
) -> AsyncGenerator[list[Event]]:
    """Pages of events, empty while nothing happens, until the series or the service ends."""
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    with watchers.watch(series.key) as moved:
        while not backend.stopping.is_set():
            moved.clear()
            try:
                page = await asyncio.to_thread(_read, backend, series, position)
            except UnavailableError:
                page = []
            if page is None:
                return
            yield page
            position = page[-1].then if page else position
            if len(page) < _PAGE_ROWS:
                if time.monotonic() > deadline:
                    return
                await asyncio.sleep(_GATHER_SECONDS)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(moved.wait(), _POLL_SECONDS)


def _read(backend: Backend, followed: Series, position: Position) -> list[Event] | None:
    with backend.database.read() as connection:
        series = series_rows.find(connection, followed.id)
        if series is None or series.key != followed.key:
            return None
        key, stop = series.key, series.next_step
        rows = observations.between(connection, key, position.step, stop, _PAGE_ROWS)
        changes = versions.activations_after(connection, key, position.activation)
    if len(rows) == _PAGE_ROWS:
        changes = [change for change in changes if change.step <= rows[-1].step]
    events: list[Event] = []
    happenings: list[Activation | Streamed] = [*changes, *rows]
    for item in sorted(happenings, key=lambda item: item.step):
        if isinstance(item, Streamed):
            events += _of_observation(series, item, position)
        else:
            fields = ("step", "task", "version", "model", "reason")
            data = {"series_id": series.id, **{name: getattr(item, name) for name in fields}}
            events.append(Event("version", data, position._replace(activation=item.number)))
        position = events[-1].then if events else position
    return events


def _of_observation(series: Series, row: Streamed, position: Position) -> list[Event]:
    timeline, following = series.timeline, row.step + 1
    seen = replies.observed(row, replies.timestamp(timeline, row.step, row.time))
    issued = np.frombuffer(row.next_forecast).tolist()
    forecasts = [replies.forecast(following, timeline.label(following), issued)]
    prediction = {
        "series_id": series.id,
        "version": row.version,
        "model": row.model,
        "observed": seen,
        "forecasts": forecasts if replies.has_forecast(issued) else [],
        "duplicate": False,
    }
    done = Position(following, _BEFORE_PREDICTION, position.activation)
    if not row.anomaly:
        return [Event("prediction", prediction, done)]
    halfway = Position(row.step, _BEFORE_ANOMALY, position.activation)
    anomaly = Event("anomaly", {"series_id": series.id, **seen}, done)
    return [anomaly] if position == halfway else [Event("prediction", prediction, halfway), anomaly]
