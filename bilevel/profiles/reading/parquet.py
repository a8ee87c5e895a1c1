"""A Parquet file's columns, read by arro3. A pandas index is a column like the others."""

import base64
import io
import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.table import check_size

MARK = b"PAR1"  # at both ends of the file
MAX_UNPACKED_MB = 300
_ARROW_SCHEMA = re.compile(rb"ARROW:schema.{2,6}?(/////[A-Za-z0-9+/=]+)", re.DOTALL)  # in base64, in the footer


def read_parquet(data: bytes) -> pd.DataFrame:
    """Its times are on the clock that they were written in."""
    if not data.endswith(MARK) or len(data) < _footer_length(data) + 12:
        raise InputError("is a damaged Parquet file (its end is missing); save it again")
    try:
        table = _within_limits(data)
        written, zones = _pandas_columns(table.schema.metadata), _arrow_zones(data)
        columns = [
            _column(column, written.get(name, {}), zones.get(name))
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    except BaseException as error:  # arro3 raises a bare Exception, or on a broken footer Rust's PanicException
        if isinstance(error, InputError | KeyboardInterrupt | SystemExit | MemoryError | ImportError):
            raise
        raise InputError(f"is a damaged Parquet file ({error}); save it again") from None
    names = [name.replace("__index_level_0__", "index") for name in table.column_names]
    return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis="columns")


def _footer_length(data: bytes) -> int:
    return int.from_bytes(data[-8:-4], "little")


def _within_limits(data: bytes) -> Any:
    """Unpacked a batch at a time, since a small file can hold more than fits in memory."""
    from arro3 import core
    from arro3.io import read_parquet as open_parquet

    reader = open_parquet(io.BytesIO(data))
    schema, batches, rows, size = reader.schema, [], 0, 0
    for batch in reader:
        batches.append(batch)
        rows, size = rows + batch.num_rows, size + batch.nbytes
        check_size(rows, batch.num_columns, rows * batch.num_columns)
        if size > MAX_UNPACKED_MB * 1e6:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_MB} MB; keep only what the run needs")
    if not rows:
        raise InputError("holds no rows; download or save it again")
    return core.Table.from_batches(batches, schema=batches[0].schema).with_schema(schema)


def _column(column: Any, written: dict[str, Any], zone: str | None) -> pd.Series:
    """`written` is what pandas noted about it, if pandas wrote it."""
    from arro3.core import DataType

    if DataType.is_timestamp(column.type):
        ticks = column.cast(DataType.int64()).to_pylist()
        times = pd.Series(np.array(ticks, dtype=f"datetime64[{column.type.time_unit}]"))
        if not column.type.tz:
            return times
        zone = zone or (written.get("metadata") or {}).get("timezone") or column.type.tz
        return times.dt.tz_localize("UTC").dt.tz_convert(zone)
    if str(dtype := written.get("numpy_type")).startswith("period[") and not column.null_count:
        return pd.Series(pd.PeriodIndex.from_ordinals(column.to_pylist(), freq=pd.api.types.pandas_dtype(dtype).freq))
    return pd.Series(column.to_pylist())


def _pandas_columns(metadata: dict[bytes, bytes]) -> dict[str, dict[str, Any]]:
    with suppress(ValueError, LookupError, TypeError):
        return {column["field_name"]: column for column in json.loads(metadata[b"pandas"])["columns"]}
    return {}


def _arrow_zones(data: bytes) -> dict[str, str | None]:
    """Parquet has no time zones, so Arrow's writers note them beside. arro3 ignores that note for whole seconds."""
    from arro3.core import DataType
    from arro3.io import read_ipc_stream

    if not (found := _ARROW_SCHEMA.search(data, len(data) - 8 - _footer_length(data))):
        return {}
    encoded = found[1][: len(found[1]) // 4 * 4]
    schema = read_ipc_stream(io.BytesIO(base64.b64decode(encoded))).schema
    return {name: kind.tz for name, kind in zip(schema.names, schema.types, strict=True) if DataType.is_timestamp(kind)}
