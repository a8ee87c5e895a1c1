"""Files that other libraries wrote: pyarrow, which only the tests install, and fastparquet."""

import io
from datetime import timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet as pq

from bilevel.errors import InputError
from bilevel.profiles.reading import parquet
from bilevel.profiles.reading.parquet import read_parquet
from tests.profiles.helpers import assert_counts_from, load

# Over the night in which 02:00 comes twice in Rome.
TIMES = pd.date_range("2024-10-26", periods=48, freq="h", tz="UTC")
ROME = pd.DataFrame({"x": np.arange(48.0)}, TIMES.tz_convert("Europe/Rome").rename("time"))


def written(table, **options):
    pq.write_table(table, buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def stamps(times):
    return [time.isoformat() for time in times]


@pytest.mark.parametrize("engine", ["pyarrow", "fastparquet"])
@pytest.mark.parametrize("codec", [None, "snappy", "gzip", "brotli", "zstd", "lz4"])
def test_each_codec(engine, codec, tmp_path):
    ROME.to_parquet(tmp_path / "a.parquet", engine=engine, compression=codec)
    assert_counts_from(load(tmp_path, {"x": {"file": "a.parquet"}}), "2024-10-26", 48)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", ["Europe/Rome", "UTC", timezone(timedelta(hours=-3.5)), None])
def test_times_keep_their_clock(unit, zone):
    times = TIMES.tz_convert(zone).as_unit(unit)
    frame = pd.DataFrame({"time": times})
    files = [frame.to_parquet(), written(pa.table({"time": times}))]
    if unit != "s":  # fastparquet writes those wrong, as pyarrow reads them too
        files.append(frame.to_parquet(engine="fastparquet"))
    for data in files:
        assert stamps(read_parquet(data)["time"]) == stamps(times)


@pytest.mark.parametrize(
    "frame",
    [
        ROME.rename_axis(None),
        ROME.reset_index(),
        ROME.assign(site=pd.Categorical(["north"] * 48)).set_index("site", append=True),
        ROME.tz_convert(None).to_period("h"),
        ROME.reset_index().astype({"time": str, "x": "Int32"}),
    ],
    ids=["unnamed index", "column", "two levels", "periods", "text"],
)
def test_each_layout(frame, tmp_path):
    frame.to_parquet(tmp_path / "a.parquet")
    assert_counts_from(load(tmp_path, {"x": {"file": "a.parquet"}}), "2024-10-26", 48)


@pytest.mark.parametrize(
    "options",
    [
        {"row_group_size": 5, "data_page_version": "2.0"},
        {"use_dictionary": False, "column_encoding": {"x": "BYTE_STREAM_SPLIT", "time": "DELTA_BINARY_PACKED"}},
        {"use_deprecated_int96_timestamps": True, "store_schema": False},  # as Spark writes
    ],
)
def test_each_encoding(options, tmp_path):
    (tmp_path / "a.parquet").write_bytes(written(pa.table(ROME.reset_index()), **options))
    assert_counts_from(load(tmp_path, {"x": {"file": "a.parquet"}}), "2024-10-26", 48)


def test_empty_cells_stay_empty():
    cells = {"time": [TIMES[0], None], "count": [1, None], "price": [Decimal("1.25"), None], "site": ["a", None]}
    frame = read_parquet(written(pa.table(cells)))
    assert frame.iloc[0].tolist() == [TIMES[0], 1, 1.25, "a"] and frame.iloc[1].isna().all()


def test_damaged_empty_and_oversized_files_are_refused(monkeypatch):
    data = written(pa.table(ROME.reset_index()))
    for damaged in (data[:-20], data[:4] + bytes(200) + data[204:], data[:4] + bytes(len(data) - 12) + data[-8:]):
        with pytest.raises(InputError, match="is a damaged Parquet file"):
            read_parquet(damaged)
    with pytest.raises(InputError, match="holds no rows"):
        read_parquet(ROME.head(0).to_parquet())
    monkeypatch.setattr(parquet, "MAX_UNPACKED_MB", 1)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read_parquet(written(pa.table({"zeros": np.zeros(200_000)})))
