"""Parquet and Stata files keep the types that they were saved with."""

from decimal import Decimal
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.theory_check.table_files import SMALL, N, assert_is_small, read_file
from theory_check.audit import cells, grid
from theory_check.common.errors import InputError

COUNT = np.arange(N) * 7 % 31
DAYS = pd.date_range("2021-03-01", periods=N)


def parquet(tmp_path, frame, **options):
    frame.to_parquet(tmp_path / "t")
    return read_file(tmp_path / "t", **options)


@pytest.mark.parametrize(
    ("values", "numbers", "noted"),
    [
        (COUNT + 0.125, COUNT + 0.125, ""),
        (np.float32(COUNT / 4), COUNT / 4, ""),
        (COUNT > 9, COUNT > 9, ""),
        (pd.array(COUNT, "UInt8"), COUNT, ""),
        ([Decimal(int(k)) / 10 for k in COUNT], COUNT / 10, ""),
        (pd.to_timedelta(COUNT, "D"), COUNT, "'z' is a duration, and was read in days"),
        (pd.to_timedelta(COUNT, "min").as_unit("ms"), COUNT, "read in minutes"),
        ([f"{k},5" for k in COUNT], COUNT + 0.5, "'z' is stored as text, but holds only numbers"),
    ],
)
def test_numbers_are_kept_whatever_the_decimal_mark(tmp_path, values, numbers, noted):
    table, notes = parquet(tmp_path, SMALL.assign(z=values), decimal=",")
    assert np.array_equal(table.X, np.column_stack([SMALL.a, SMALL.b, numbers]))
    assert noted in notes if noted else not notes


@pytest.mark.parametrize(
    ("values", "levels"),
    [
        (pd.Categorical(["EU", "NA", "None"] * 20), ["EU", "NA", "None"]),
        (["EU", "NA", "na"] * 20, ["EU", "NA", "na"]),
        (["1.10", "1.2", "1.1"] * 20, ["1.1", "1.10", "1.2"]),
        ([f"{k % 12:02}" for k in range(N)], [f"{k:02}" for k in range(12)]),
        (pd.Categorical([10, 9, 200] * 20), ["9", "10", "200"]),
        (pd.Categorical(["high", "low"] * 30, ["low", "mid", "high"], True), ["low", "high"]),
    ],
)
def test_labels_are_kept_as_they_stand(tmp_path, values, levels):
    table = parquet(tmp_path, SMALL.assign(z=values))[0]
    assert table.levels == {"z": levels} and table.frame().z.tolist() == list(map(str, values))


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (DAYS, "dates"),
        (DAYS.tz_localize("UTC"), "dates"),
        (DAYS.date, "dates"),
        (DAYS.time, "dates"),
        (DAYS.to_period("M"), "dates"),
        (DAYS.astype(str), "dates"),
        ([[1.5, 2]] * N, "lists"),
        (pd.cut(COUNT, 3).astype(pd.IntervalDtype(float)), "records"),
        ([b"\xff"] * N, "binary"),
        ([None] * N, "no values"),
    ],
)
def test_what_is_no_feature_is_left_out_with_its_reason(tmp_path, values, reason):
    table, notes = parquet(tmp_path, SMALL.assign(z=values))
    assert_is_small(table)
    assert reason in table.left_out["z"] and "Left out 'z'" in notes


def test_bins_are_a_category(tmp_path):
    bins = pd.cut(COUNT, [-1, 9, 40], labels=["under 10", "10 or more"])
    assert parquet(tmp_path, SMALL.assign(z=bins))[0].levels["z"] == ["under 10", "10 or more"]


def test_an_index_is_no_feature_unless_it_is_asked_for(tmp_path):
    indexed = SMALL.assign(pen=COUNT, day=DAYS[::-1]).set_index(["pen", "day"])
    table = parquet(tmp_path, indexed)[0]
    assert_is_small(table)
    assert table.left_out == {"pen": "it is the index", "day": "it is the index"}
    assert parquet(tmp_path, indexed, keep=("pen",))[0].names == ["a", "b", "pen"]
    assert np.array_equal(parquet(tmp_path, indexed, time="day")[0].y, SMALL.y[::-1])
    unnamed = SMALL.set_axis(DAYS[::-1])
    assert np.array_equal(parquet(tmp_path, unnamed, time="rownames")[0].y, SMALL.y[::-1])


def test_the_options_apply_to_typed_columns(tmp_path):
    frame = SMALL.assign(z=np.float32(np.where(COUNT == 7, -99.9, COUNT)), w=COUNT % 3)
    options = {"na": ("z=-99.9",), "missing": "drop-rows", "skip_rows": (2,), "categories": ("w",)}
    table = parquet(tmp_path, frame, **options)[0]
    assert np.array_equal(table.y, SMALL.y[COUNT != 7][1:]) and table.levels["w"] == ["0", "1", "2"]
    with pytest.raises(InputError, match="Row 3, column 'z', like 1 more there, holds 'inf'"):
        parquet(tmp_path, SMALL.assign(z=np.where(COUNT == 7, np.inf, COUNT)))
    turned = SMALL.T.rename(columns=str)
    assert_is_small(parquet(tmp_path, turned, transpose=True, decimal=",")[0])


def test_polars_types_and_several_row_groups(tmp_path):
    dose = pl.Series(["high"] * 30 + ["low", "high"] * 15, dtype=pl.Enum(["low", "high"]))
    frame = pl.from_pandas(SMALL).with_columns(dose=dose, site=pl.Series(["u", "v", "w"] * 20))
    frame.write_parquet(tmp_path / "t", row_group_size=20)
    table = read_file(tmp_path / "t")[0]
    assert table.levels == {"dose": ["low", "high"], "site": ["u", "v", "w"]}
    assert table.frame().dose.tolist() == dose.to_list()


def test_a_huge_repeated_text_is_never_written_out(tmp_path):
    """Written out, it would be 6 GB."""
    rows = pa.Table.from_pandas(pd.concat([SMALL] * 100, ignore_index=True))
    text = pa.DictionaryArray.from_arrays(np.zeros(len(rows), np.int32), ["x" * 10**6])
    pq.write_table(rows.append_column("z", text), tmp_path / "t", store_schema=False)
    before = pa.default_memory_pool().max_memory()
    assert read_file(tmp_path / "t")[0].left_out == {"z": "it is free text"}
    assert pa.default_memory_pool().max_memory() - before < grid.MOST_BYTES / 5


def test_a_long_label_is_parsed_once_however_many_rows_repeat_it(tmp_path):
    """Written out, the labels would be 30 MB."""
    rows = pa.Table.from_pandas(pd.concat([SMALL] * 500, ignore_index=True))
    labels, codes = ["x" * 990, "y" * 990], np.arange(len(rows), dtype=np.int32) % 2
    text = pa.DictionaryArray.from_arrays(codes, labels)
    pq.write_table(rows.append_column("z", text), tmp_path / "t", store_schema=False)
    with mock.patch.object(cells, "values", wraps=cells.values) as parse:
        table = read_file(tmp_path / "t")[0]
    assert table.levels == {"z": labels} and np.array_equal(table.X[:, 2], codes)
    assert 0 < sum(call.args[0].nbytes for call in parse.call_args_list) < 10_000


def test_128_bit_integers_are_refused_by_name(tmp_path):
    frame = pl.from_pandas(SMALL).with_columns(big=pl.Series(COUNT, dtype=pl.Int128))
    frame.write_parquet(tmp_path / "t")
    with pytest.raises(InputError, match=r"128-bit integers, in 'big', which .* Cast them"):
        read_file(tmp_path / "t")
    frame.cast({"big": pl.Int64}).write_parquet(tmp_path / "t")
    assert np.array_equal(read_file(tmp_path / "t")[0].X[:, 2], COUNT)


@pytest.mark.parametrize(
    ("order", "is_ordered", "use_dictionary", "levels", "is_noted"),
    [
        ([3, 1, 2], True, True, ["1", "2", "3"], True),
        (["low", "mid", "high"], True, False, ["high", "low", "mid"], True),
        (["low", "mid", "high"], True, True, ["low", "mid", "high"], False),
        ([3, 1, 2], False, True, ["1", "2", "3"], False),
    ],
)
def test_an_order_that_the_file_lost_is_noted(
    tmp_path, order, is_ordered, use_dictionary, levels, is_noted
):
    frame = SMALL.assign(z=pd.Categorical(order[::-1] * 20, order, is_ordered))
    frame.to_parquet(tmp_path / "t", use_dictionary=use_dictionary)
    table, notes = read_file(tmp_path / "t")
    assert table.levels["z"] == levels and table.frame().z.tolist() == list(map(str, frame.z))
    assert ("does not hold its order" in notes) == is_noted


def test_a_named_range_index_can_order_the_rows(tmp_path):
    frame = SMALL.set_axis(pd.RangeIndex(2 * N, 0, -2, name="day"))
    assert np.array_equal(parquet(tmp_path, frame, time="day")[0].y, SMALL.y[::-1])
    table = parquet(tmp_path, frame)[0]
    assert_is_small(table)
    assert table.left_out == {"day": "it is the index"}
    pq.write_table(pa.Table.from_pandas(frame)[1:], tmp_path / "t")
    with pytest.raises(InputError, match="--time 'day' is not in the table"):
        read_file(tmp_path / "t", time="day")


def test_texts_stored_by_shared_prefixes_are_counted_as_they_are_read(tmp_path, monkeypatch):
    rows = pa.Table.from_pandas(SMALL.assign(z=["x" * 900, "x" * 899] * 30))
    encoding = {"z": "DELTA_BYTE_ARRAY"}
    pq.write_table(rows, tmp_path / "t", use_dictionary=False, column_encoding=encoding)
    assert len(read_file(tmp_path / "t")[0].levels["z"]) == 2
    monkeypatch.setattr(grid, "MOST_BYTES", 30_000)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read_file(tmp_path / "t")


def test_stata_keeps_its_labels_dates_and_gaps(tmp_path):
    frame = SMALL.assign(
        stage=pd.Categorical(["late", "early"] * 30, ["late", "early"]),
        seen=DAYS,
        land=["NA", "EU", ""] * 20,
        age=np.where(COUNT == 7, 99, COUNT),
    )
    labels = {"age": {99: "refused"}}
    frame.to_stata(
        tmp_path / "t", write_index=False, convert_dates={"seen": "td"}, value_labels=labels
    )
    with pytest.raises(InputError, match=r"holds 'refused'.*--na age=refused"):
        read_file(tmp_path / "t")
    table = read_file(tmp_path / "t", na=("age=refused",), missing="impute")[0]
    assert table.levels == {"stage": ["late", "early"], "land": ["EU", "NA"]}
    assert table.left_out == {"seen": "it holds dates or times"}
    assert np.array_equal(table.frame().age[COUNT != 7], COUNT[COUNT != 7])
    assert table.frame()["(gaps in land)"].tolist() == [0, 0, 1] * 20
