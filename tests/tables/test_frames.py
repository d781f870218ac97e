import datetime
import io
import math

import pandas as pd
import polars as pl
import pytest

from scndsl.tables.read import frame_table
from tests.tables.support import errors, numbers, read, texts, underlined

COLUMNS = {
    "ID": [7.0, 8.0],
    "Unit Cost": [0.1 + 0.2, math.nan],
    "name": [" NA ", None],
    "integer": [True, False],
    "period": [datetime.datetime(2027, 1, 31), datetime.datetime(2027, 2, 28, 6)],
    "count": [1, 2],
}


def parquet(folder):
    content = io.BytesIO()
    pl.DataFrame(COLUMNS).write_parquet(content)
    return read(folder, content.getvalue())


@pytest.mark.parametrize(
    "source",
    [
        lambda _: frame_table("t", pl.DataFrame(COLUMNS)),
        lambda _: frame_table("t", pd.DataFrame(COLUMNS)),
        lambda _: frame_table("t", pd.DataFrame(COLUMNS).set_index(["ID", "name"])),
        lambda _: frame_table("t", pd.DataFrame(COLUMNS).convert_dtypes()),
        lambda _: frame_table("t", pd.DataFrame(COLUMNS).astype("category")),
        parquet,
    ],
)
def test_typed_columns_become_labels_and_keep_their_values(tmp_path, source):
    table = source(tmp_path)
    assert texts(table) == {
        "id": ["7", "8"],
        "unit_cost": ["0.30000000000000004", None],
        "name": ["NA", None],
        "integer": ["true", "false"],
        "period": ["2027-01-31", "2027-02-28 06:00:00"],
        "count": ["1", "2"],
    }
    assert numbers(table, "unit_cost")[0] == 0.1 + 0.2
    assert numbers(table, "count") == [1, 2]


def test_a_pandas_column_may_mix_numbers_and_text():
    assert numbers(frame_table("t", pd.DataFrame({"a": [1.5, "unlimited", 2]})), "a") == [1.5, math.inf, 2]


def test_a_cell_is_located_as_if_the_frame_were_saved_as_csv():
    span = frame_table("stores.csv", pl.DataFrame({"id": ["X", None, "Y"], "a": [1, None, 25]})).locate(1, 1)
    assert (span.file, span.line, span.column, underlined(span)) == ("stores.csv", 4, 2, "25")


@pytest.mark.parametrize("thing", [{"id": [1]}, None, pl.LazyFrame(), pl.DataFrame(), pd.Series([1])])
def test_anything_else_is_refused_by_name(thing):
    assert "stores.csv" in errors(frame_table, "stores.csv", thing)[0].title
