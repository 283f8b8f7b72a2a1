"""The Celery broker: Redis, or a SQLite file of its own. It only tells workers of a job's id."""

import contextlib
import sqlite3
from collections.abc import Iterator
from typing import Any

from celery import Celery
from kombu.transport.sqlalchemy import Transport

from app.errors import UnavailableError
from app.settings import Settings

TASK = "hybridcast.run_job"
QUEUES = ("cpu", "gpu")

_FILE = "broker.db"
# Kombu would pass this to create_engine if it were given as an option.
Transport.polling_interval = 0.1


def create_celery(settings: Settings) -> Celery:
    url, options = f"sqla+sqlite:///{settings.data_dir.resolve() / _FILE}", {}
    if settings.redis_url:
        # By default a frozen Redis blocks a publisher for good.
        url, options = settings.redis_url, {"socket_timeout": 3, "socket_connect_timeout": 3}
    celery = Celery("hybridcast", set_as_current=False)
    celery.conf.update(
        broker_url=url,
        broker_transport_options={"max_retries": 0, **options},
        task_publish_retry=False,
        task_ignore_result=True,
        task_default_queue="cpu",
    )
    return celery


class Broker:
    def __init__(self, settings: Settings) -> None:
        self._celery = create_celery(settings)
        self._file = None if settings.redis_url else settings.data_path(_FILE)

    def prepare(self) -> None:
        """Make the SQLite broker's tables and queues, which two processes would race to do."""
        if self._file is not None:
            with self._connect() as connection:
                for queue in QUEUES:
                    connection.default_channel.queue_declare(queue)

    def announce(self, job_id: str, queue: str) -> None:
        with self._connect() as connection:
            self._celery.send_task(TASK, args=[job_id], queue=queue, connection=connection)

    def is_empty(self, queue: str) -> bool:
        with self._connect() as connection:
            return not connection.default_channel.queue_declare(queue).message_count

    def forget_delivered(self) -> None:
        """Kombu's SQL transport keeps every message that it has delivered."""
        if self._file is not None:
            with contextlib.closing(sqlite3.connect(self._file)) as connection, connection:
                connection.execute("DELETE FROM kombu_message WHERE NOT visible")

    @contextlib.contextmanager
    def _connect(self) -> Iterator[Any]:
        try:
            with self._celery.connection_for_write() as connection:
                try:
                    yield connection
                finally:
                    if self._file is not None:  # Kombu leaves it holding a pooled connection.
                        connection.default_channel.session.close()
        except Exception as error:  # Each transport has errors of its own.
            raise UnavailableError(f"The job broker is unreachable: {error}") from error
