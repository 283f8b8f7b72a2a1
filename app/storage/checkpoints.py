"""Saved stream states. They only bound replay: losing one changes no forecast."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select, tuple_

from app.storage.database import upsert
from app.storage.series import Series
from app.storage.tables import checkpoints as table
from app.storage.tables import series as series_table

_CURRENT = select(table.c.next_step, table.c.state).where(
    table.c.series_key == bindparam("key"), table.c.revision == bindparam("revision")
)


class Checkpoint(NamedTuple):
    series: Series
    """For its key, uid and revision."""
    next_step: int
    state: bytes


def find(connection: Connection, series: Series) -> Checkpoint | None:
    row = connection.execute(_CURRENT, {"key": series.key, "revision": series.revision}).first()
    return None if row is None else Checkpoint(series, row.next_step, row.state)


def save(connection: Connection, checkpoints: Iterable[Checkpoint]) -> None:
    """Keep each one, unless its series is gone or has a later one."""
    by_key = {checkpoint.series.key: checkpoint for checkpoint in checkpoints}
    keys = select(series_table.c.key).where(series_table.c.key.in_(by_key))
    rows = [
        {
            "series_key": key,
            "revision": by_key[key].series.revision,
            "next_step": by_key[key].next_step,
            "state": by_key[key].state,
        }
        for key in connection.scalars(
            keys.order_by(series_table.c.key).with_for_update(
                read=True, key_share=True, skip_locked=True
            )
        )
    ]
    if rows:
        insert = upsert(connection, table)
        new = insert.excluded
        replace_older = insert.on_conflict_do_update(
            index_elements=["series_key"],
            set_={name: new[name] for name in ("revision", "next_step", "state")},
            where=tuple_(table.c.revision, table.c.next_step) < tuple_(new.revision, new.next_step),
        )
        connection.execute(replace_older, rows)
