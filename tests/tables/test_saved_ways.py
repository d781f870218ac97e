"""Every shipped spec compiles to the very same Program, however its tables were saved."""

import csv
import io
import re
from decimal import Decimal
from functools import cache
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import scndsl
from tests.specs.shipped import SPECS
from tests.tables.writers import ods, saved, xls, xlsx

KEYS = {"id", "from", "to", "product", "input", "period", "scenario", "option", "parent", "branch_period"}
NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


def amounts(rows, write):
    """The rows with each number outside the key columns written anew."""
    header, *body = rows
    is_amount = [name not in KEYS for name in header]
    return [header] + [
        [
            write(Decimal(cell)) if counts and NUMBER.fullmatch(cell) else cell
            for counts, cell in zip(is_amount, row, strict=True)
        ]
        for row in body
    ]


def text(rows, encoding="utf-8", first="", **dialect):
    out = io.StringIO(first)
    out.seek(len(first))
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue().encode(encoding)


def typed(rows):
    """As a spreadsheet keeps them, with ids as numbers too."""
    return [[float(cell) if NUMBER.fullmatch(cell) else cell or None for cell in row] for row in rows]


def german(rows):
    rows = amounts(
        rows, lambda number: f"{number:,.{max(4, -number.as_tuple().exponent)}f} €".translate({44: 46, 46: 44})
    )
    fits = all(ord(letter) < 256 or letter == "€" for row in rows for letter in "".join(row))
    return text(rows, "cp1252" if fits else "utf-8", delimiter=";")


def french(rows):
    rows = amounts(rows, lambda number: f"{number:,f}".translate({44: 0x202F, 46: 44, 45: 0x2212}))
    if not is_matrix(rows[0]):
        rows = [[name.upper() for name in reversed(rows[0])], *(row[::-1] for row in rows[1:])]
    return text(rows, "utf-16", delimiter="\t")


def report(rows):
    header, *body = amounts(rows, lambda number: f"${number:,f}" if number >= 0 else f"({-number:,f})")
    if not is_matrix(header):
        header = [f"{name.replace('_', ' ').title()}\n(units)" for name in header]
    header, first, *rest = (["", *row, ""] for row in (header, *body))
    return text([["Network review"], ["Source: finance"], [], header, first, [], *rest, [""] * 3], "utf-8-sig")


def padded(rows):
    rows = amounts(rows, lambda number: f"{100 * number:f}%" if number < 1 else f"{number:.17E}")
    return text([[f" {cell}\xa0" for cell in row] for row in rows], first="sep=|\r", delimiter="|", lineterminator="\r")


def is_matrix(header):
    """Its headers are labels, whose spelling and order count."""
    return not all(name.islower() for name in header)


def polars_frame(rows):
    return pl.read_csv(text(rows), infer_schema_length=None)


def pandas_frame(rows):
    return pd.read_csv(io.BytesIO(text(rows)), keep_default_na=False, na_values=[""])


WAYS = {
    **{way.__name__: way for way in (german, french, report, padded)},
    **{write.__name__: lambda rows, write=write: write({"Data": typed(rows)}) for write in (xlsx, xls, ods)},
    "parquet": lambda rows: saved(polars_frame(rows).write_parquet),
    "polars": polars_frame,
    "pandas": pandas_frame,
}


def numbers_of(model):
    program = model._program({})
    matrix = program.matrix
    goals = [np.append(goal.coefficients, goal.constant) for goal in program.goals]
    columns, rows = (program.lower, program.upper, program.is_integer), (program.row_lower, program.row_upper)
    return np.concatenate([matrix.indptr, matrix.indices, matrix.data, *columns, *rows, *goals])


@cache
def as_shipped(spec):
    model = scndsl.load(spec)
    files = [Path(name) for name in model._ir.checksums if name.endswith(".csv")]
    return (
        model,
        numbers_of(model),
        {file.name: list(csv.reader(file.read_text("utf-8").splitlines())) for file in files},
    )


SHIPPED = sorted(SPECS.glob("*/*.scn"))
name_of = attrgetter("stem")
each_spec = pytest.mark.parametrize("spec", SHIPPED, ids=name_of)


@pytest.mark.parametrize("spec", [spec for spec in SHIPPED if ' from "' in spec.read_text("utf-8")], ids=name_of)
@pytest.mark.parametrize("way", WAYS)
def test_tables_saved_in_another_way_give_the_same_program(spec, way, tmp_path):
    _, expected, tables = as_shipped(spec)
    made = {name: WAYS[way](rows) for name, rows in tables.items()}
    frames = {name: each for name, each in made.items() if not isinstance(each, bytes)}
    for name in made.keys() - frames:
        (tmp_path / name).write_bytes(made[name])
    np.testing.assert_array_equal(numbers_of(scndsl.load(spec, data=tmp_path, tables=frames)), expected)


@each_spec
def test_a_spec_pasted_from_a_document_gives_the_same_program(spec, tmp_path):
    model, expected, _ = as_shipped(spec)
    pasted = re.sub(r'"([^"\n]*)"', r"“\1”", spec.read_text("utf-8")).replace("  ", "\t").replace("\n", "\r\n")
    (tmp_path / spec.name).write_bytes(pasted.encode("utf-8-sig"))
    data = next((Path(name).parent for name in model._ir.checksums if name.endswith(".csv")), None)
    np.testing.assert_array_equal(numbers_of(scndsl.load(tmp_path / spec.name, data=data)), expected)


@each_spec
def test_no_shipped_spec_gets_a_warning(spec):
    assert not as_shipped(spec)[0].warnings
