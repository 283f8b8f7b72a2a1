"""Many trained series, made by training one and copying its rows."""

import uuid

import numpy as np
from sqlalchemy import insert, select

from app.settings import Settings
from app.storage import tables
from app.storage.database import Database
from tests.support.service import Client, Deployment

HISTORY = 3000


def hourly_values(count: int) -> np.ndarray:
    """A daily and a weekly cycle with correlated noise, in the range that wrk then sends."""
    hours = np.arange(count)
    noise = np.convolve(np.random.default_rng(0).normal(size=count + 2), [1, 0.6, 0.3], "valid")
    return 105 + 3 * np.sin(2 * np.pi * hours / 24) + np.sin(2 * np.pi * hours / 168) + noise


def train_original(client: Client, name: str, model: str) -> None:
    hours = np.datetime64("2024-01-01T00:00") + np.arange(HISTORY) * np.timedelta64(1, "h")
    client.upload(name, hourly_values(HISTORY), hours.astype(str).tolist())
    client.train(name, model)


def copy_series(deployment: Deployment, original: str, prefix: str, count: int) -> None:
    """The copies read one artifact file, but each loads it into memory of its own."""
    database = Database(Settings(**deployment.settings))
    with database.write() as connection:
        series = tables.series
        row = connection.execute(select(series).where(series.c.id == original)).one()._asdict()
        key = row.pop("key")
        copies = [row | {"id": f"{prefix}{n}", "uid": uuid.uuid4().hex} for n in range(count)]
        keys = connection.scalars(insert(series).returning(series.c.key), copies).all()
        for table in (tables.blocks, tables.versions):
            for owned in connection.execute(select(table).where(table.c.series_key == key)).all():
                connection.execute(
                    insert(table), [owned._asdict() | {"series_key": k} for k in keys]
                )
    database.engine.dispose()


def touch_all(client: Client, prefix: str, count: int) -> None:
    """Load every series into the service's memory."""
    observations = [{"series_id": f"{prefix}{n}", "value": 105.0} for n in range(count)]
    results = client.ok("POST", "/v1/predict", {"observations": observations})["results"]
    assert all(result.get("version") for result in results)
