"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import orjson
from sqlalchemy import Connection, Double, Table, create_engine, event, exc
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import FunctionElement

from app.errors import UnavailableError
from app.settings import Settings

_LOCK_SECONDS = 15
_POSTGRESQL_OPTIONS = {
    "connect_timeout": 3,
    "tcp_user_timeout": 20_000,
    "keepalives_idle": 10,
    # A frozen process must not hold its locks for good.
    "options": f"-c lock_timeout={_LOCK_SECONDS}s -c idle_in_transaction_session_timeout=60s",
}


class Now(FunctionElement[float]):
    """Seconds since the epoch on the database's clock, which every machine then agrees on."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _now_in_sqlite(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400)"


@compiles(Now, "postgresql")
def _now_in_postgresql(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


class Database:
    def __init__(self, settings: Settings) -> None:
        url = settings.database_url or f"sqlite:///{settings.data_path('hybridcast.db')}"
        self.is_sqlite = url.startswith("sqlite")
        self.engine = create_engine(
            url,
            isolation_level="AUTOCOMMIT",  # Transactions are begun by hand, each in its own mode.
            pool_size=10,
            max_overflow=20,
            pool_timeout=_LOCK_SECONDS,
            pool_pre_ping=not self.is_sqlite,
            hide_parameters=True,
            json_serializer=_dump_json,
            json_deserializer=orjson.loads,
            connect_args=(
                {"timeout": _LOCK_SECONDS, "cached_statements": 512}
                if self.is_sqlite
                else _POSTGRESQL_OPTIONS
            ),
        )
        # SQLite makes a waiting writer sleep and retry. Within a process, a lock is much quicker.
        self.writer_turn: AbstractContextManager[object] = nullcontext()
        if self.is_sqlite:
            self.writer_turn = threading.Lock()
            event.listen(self.engine, "connect", _configure_sqlite)

    def read(self) -> AbstractContextManager[Connection]:
        """A transaction in which every query sees the same moment."""
        return self._transaction(
            "BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        )

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is durable once the block ends. Do not nest two."""
        begin = "BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN"
        with self.writer_turn, self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def statement(self) -> Iterator[Connection]:
        """No transaction: each statement commits alone, so no lock outlives it."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            raise unavailable() from error

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        # On an error the pool rolls back, as it takes the connection in.
        with self.statement() as connection:
            connection.exec_driver_sql(begin)
            yield connection
            connection.exec_driver_sql("COMMIT")


def unavailable() -> UnavailableError:
    return UnavailableError(
        "The database is unreachable or busy. Retry shortly; a retry that carries a step or "
        "timestamp is safe."
    )


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes an ON CONFLICT clause."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def _dump_json(value: object) -> str:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS).decode()


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in ("synchronous=FULL", "fullfsync=ON", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
    # Each series keeps rewriting its last page. A longer log copies that page back less often.
    connection.execute("PRAGMA wal_autocheckpoint=8000")
