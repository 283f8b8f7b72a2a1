"""What each release stored opens whole, and gives the same forecasts."""

import contextlib
import json
import shutil
import sqlite3

import pytest
from sqlalchemy import MetaData, create_engine, insert, select

from app.settings import Settings
from app.storage.database import Database
from app.storage.schema import migrate
from tests.compatibility.record import RELEASES, replies
from tests.support.servers import create_database


def assert_holds(now, then, where):
    """Replies may gain fields. Float32 sums differ in their last digits between processors."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{where}.{name}")
    elif isinstance(then, list):
        for index, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{where}[{index}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-4, abs=1e-4), where
    else:
        assert now == then, where


def copy_to_postgresql(file, url):
    """The same rows under the same schema revision, for the service to migrate from."""
    source, target = create_engine(f"sqlite:///{file}"), Database(Settings(database_url=url))
    tables = MetaData()
    tables.reflect(source)
    revision = tables.tables["alembic_version"]
    with source.connect() as old:
        migrate(target, old.scalar(select(revision)))
        with target.write() as new:
            for table in tables.sorted_tables:
                if table is not revision and (rows := old.execute(select(table)).mappings().all()):
                    new.execute(insert(table), rows)
    source.dispose()
    target.engine.dispose()


@pytest.mark.parametrize("opened", ["as it is", "without checkpoints", "in postgresql"])
@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def test_a_released_data_folder_gives_the_same_replies(deployment, request, release, opened):
    shutil.copytree(release / "artifacts", deployment.data_dir / "artifacts")
    file = deployment.data_dir / "hybridcast.db"
    with contextlib.closing(sqlite3.connect(file)) as database, database:
        database.executescript((release / "database.sql").read_text())
        if opened == "without checkpoints":
            assert database.execute("DELETE FROM checkpoints").rowcount
    if opened == "in postgresql":
        url = create_database(request.getfixturevalue("postgres_url"))
        deployment.settings["database_url"] = url
        copy_to_postgresql(file, url)
    client = deployment.serve("--no-worker").client
    for series_id, expected in json.loads((release / "replies.json").read_text()).items():
        assert_holds(replies(client, series_id), expected, series_id)
