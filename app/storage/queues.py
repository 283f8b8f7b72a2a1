"""Which queues have a living worker."""

from collections.abc import Iterable

from sqlalchemy import Connection, select

from app.storage.database import Now, upsert
from app.storage.tables import served_queues as table


def report_serving(connection: Connection, names: Iterable[str], seconds: float) -> None:
    for name in names:
        until = {"served_until": Now() + seconds}
        report = upsert(connection, table).values(name=name, **until)
        connection.execute(report.on_conflict_do_update(index_elements=["name"], set_=until))


def served(connection: Connection) -> set[str]:
    return set(connection.scalars(select(table.c.name).where(table.c.served_until > Now())))
