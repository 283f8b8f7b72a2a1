"""Parquet files."""

from collections import defaultdict
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from app.errors import InvalidInputError
from app.ingest.options import Limits
from app.ingest.rows import Report
from app.ingest.table import Cells, Table, as_cells, joined, named_table


def read_parquet(content: bytes, limits: Limits, report: Report) -> Table:
    report.format = "parquet"
    try:
        return _read(content, limits)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InvalidInputError(
            f"The Parquet file is damaged or cut short ({str(error)[:200]}). Send it again; with "
            "curl, use --data-binary."
        ) from None


def _read(content: bytes, limits: Limits) -> Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    metadata = file.metadata
    limits.require_shape(metadata.num_rows, metadata.num_columns)
    groups = (metadata.row_group(index) for index in range(metadata.num_row_groups))
    limits.require_size(sum(group.total_byte_size for group in groups))
    fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    texts = [field.name for field in fields if _is_text(field.type)]
    # A long text that repeats is small in the file, so it is measured before it is spelled out.
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
    parts: dict[str, list[Cells]] = defaultdict(list)
    size = 0
    for batch in file.iter_batches(columns=[field.name for field in fields], use_threads=False):
        for name, array in zip(batch.schema.names, batch.columns, strict=True):
            if pa.types.is_dictionary(array.type) and _is_text(array.type.value_type):
                size += pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
                limits.require_size(size)
            parts[name].append(_as_text(array))
    zones = [field.type.tz for field in fields if pa.types.is_timestamp(field.type)]
    columns = {
        "index" if field.name == "__index_level_0__" else field.name: joined(parts.pop(field.name))
        for field in {field.name: field for field in fields}.values()
        if field.name in parts
    }
    return named_table(columns, next(filter(None, zones), None))


def _is_text(kind: Any) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def _as_text(array: Any) -> Cells:
    if pa.types.is_timestamp(array.type) and array.type.tz:
        utc = array.cast(pa.timestamp(array.type.unit)).cast(pa.string())
        return as_cells(pc.binary_join_element_wise(utc, "Z", ""))
    try:
        return as_cells(array)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.repeat("[binary]", len(array))
