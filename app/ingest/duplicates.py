"""Several values for one time."""

from collections.abc import Callable

import numpy as np

from app.errors import InvalidInputError
from app.ingest.clock import Floats, Integers
from app.ingest.options import Duplicates


def merge_duplicates(
    keys: Integers,
    values: Floats,
    rule: Duplicates | None,
    describe: Callable[[int, int], str],
    warnings: list[str],
) -> tuple[Integers, Floats]:
    """Ascending distinct keys, each with one value. `describe` names two rows that disagree."""
    if (np.diff(keys) > 0).all():
        return keys, values
    order = np.argsort(keys, kind="stable")
    keys, values = keys[order], values[order]
    starts = np.flatnonzero(np.diff(keys, prepend=keys[0] - 1))
    if len(starts) == len(keys):
        return keys, values
    known = ~np.isnan(values)
    latest = np.maximum.reduceat(np.where(known, np.arange(len(keys)), -1), starts)
    merged = np.where(latest >= 0, values[latest], np.nan)
    if rule is None:
        groups = np.searchsorted(starts, np.arange(len(keys)), side="right") - 1
        if (differs := known & (values != merged[groups])).any():
            row = int(differs.argmax())
            raise InvalidInputError(
                f"{describe(int(order[row]), int(order[latest[groups[row]]]))} Set `duplicates` "
                "to mean, sum or last, or `id_column` if the rows belong to different series."
            )
    elif rule != "last":
        totals = np.add.reduceat(np.where(known, values, 0), starts)
        counts = np.add.reduceat(known.astype(np.int64), starts) if rule == "mean" else 1
        merged = np.where(latest >= 0, totals / np.maximum(counts, 1), np.nan)
    extra = len(keys) - len(starts)
    warnings.append(
        f"Merged {extra:,} row(s) into others of the same time, by {rule}."
        if rule
        else f"Skipped {extra:,} row(s) that repeat another's time and value."
    )
    return keys[starts], merged
