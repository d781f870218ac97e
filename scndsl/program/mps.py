"""The free MPS format. A line whose names are short is laid out as fixed MPS too, because SCIP reads it as that."""

from collections.abc import Iterator
from functools import partial

import attrs
import numpy as np
import polars as pl
from scipy import sparse

from scndsl.arrays.axes import Floats, Ints
from scndsl.program.flat import Flat, Piece, for_members, for_runs
from scndsl.program.names import identifier
from scndsl.program.text import Field, as_bytes, distinct_spellings, either, exact, joined, spelled, strings, woven

FIELD = 8  # the width of a name in fixed MPS
INTEGERS_START, INTEGERS_END = (f"    MARKER    'MARKER'                 '{word}'\n" for word in ("INTORG", "INTEND"))


def mps_pieces(model: Flat) -> Iterator[Piece]:
    rows = np.arange(len(model.sides))
    sense = "OBJSENSE\n    MAX\n" if model.maximize else ""
    yield f"NAME          {identifier(model.title or 'model')}\n{sense}ROWS\n N  {model.objective_name}\n".encode()
    yield from for_members(partial(_rows, model), rows)

    # The objective is the last row of this matrix, so the others keep their numbers.
    matrix = sparse.vstack([model.matrix, model.objective], format="csr").tocsc()
    row_names = pl.concat([model.row_names, strings([model.objective_name])], rechunk=True)
    padded = attrs.evolve(model, column_names=_padded(model.column_names), row_names=_padded(row_names))
    yield b"COLUMNS\n"
    yield from for_runs(partial(_columns, padded, matrix), matrix.indptr)

    yield b"RHS\n"
    sides = np.append(model.sides, -model.constant)
    yield from for_members(partial(_sides, padded, sides), np.flatnonzero(sides))

    # A whole number with no stated bounds would be read as a binary.
    bounded = np.flatnonzero((model.lower != 0) | (model.upper < np.inf) | model.is_integer)
    if len(bounded):
        yield b"BOUNDS\n"
        yield from for_members(partial(_bounds, padded), bounded)
    if len(model.products):
        yield partial(_products, model)
    yield b"ENDATA\n"


def _padded(names: pl.Series) -> pl.Series:
    return names.str.pad_end(FIELD) if (names.str.len_bytes() < FIELD).any() else names


def _last_field(values: Floats) -> pl.Series:
    return "  " + exact(values) + "\n"


def _rows(model: Flat, rows: Ints) -> bytes:
    kinds = strings([" L  ", " E  ", " G  "]).gather(model.senses[rows])
    return as_bytes(joined(kinds, model.row_names.gather(rows), "\n"))


def _columns(model: Flat, matrix: sparse.csc_array, start: int, stop: int) -> bytes:
    pointers = matrix.indptr[start : stop + 1]
    counts, entries = np.diff(pointers), slice(pointers[0], pointers[-1])
    columns = (joined("    ", model.column_names[start:stop], "  "), np.repeat(np.arange(stop - start), counts))
    values = distinct_spellings(matrix.data[entries], _last_field)
    fields: list[Field] = [columns, model.row_names.gather(matrix.indices[entries]), values]
    steps = np.diff(model.is_integer[start:stop].astype(int), prepend=0, append=0)
    return woven(
        counts, [either(steps[:-1] > 0, INTEGERS_START, "")], fields, [either(steps[1:] < 0, INTEGERS_END, "")]
    )


def _sides(model: Flat, sides: Floats, rows: Ints) -> bytes:
    return as_bytes(joined("    RHS       ", model.row_names.gather(rows), spelled(sides[rows], _last_field)))


def _bounds(model: Flat, columns: Ints) -> bytes:
    lower, upper, is_integer = model.lower[columns], model.upper[columns], model.is_integer[columns]
    is_fixed, is_free = lower == upper, (lower == -np.inf) & (upper == np.inf)
    kinds = [
        ("FX", is_fixed, lower),
        ("FR", is_free, None),
        ("MI", (lower == -np.inf) & ~is_free, None),
        ("LO", (lower > -np.inf) & ((lower != 0) | (upper < 0)) & ~is_fixed, lower),
        ("UP", (upper < np.inf) & ~is_fixed, upper),
        ("PL", (upper == np.inf) & is_integer & ~is_free, None),
    ]
    return b"".join(
        as_bytes(
            joined(
                f" {kind} BOUND     ",
                model.column_names.gather(columns[chosen]),
                "\n" if values is None else spelled(values[chosen], _last_field),
            )
        )
        for kind, chosen, values in kinds
        if chosen.any()
    )


def _products(model: Flat) -> bytes:
    """A symmetric matrix for each quadratic row, so a product of two columns is given as two halves."""
    is_square = pl.col("left") == pl.col("right")
    halves = model.products.filter(~is_square).with_columns(pl.col("sign") / 2)
    mirrored = halves.with_columns(left=pl.col("right"), right=pl.col("left"))
    terms = pl.concat([model.products.filter(is_square), halves, mirrored]).sort("row", maintain_order=True)
    rows, counts = np.unique(terms["row"].to_numpy(), return_counts=True)
    lines = joined("    ", _padded(terms["left"]), "  ", _padded(terms["right"]), _last_field(terms["sign"].to_numpy()))
    return woven(counts, [joined("QCMATRIX   ", model.row_names.gather(rows), "\n")], [lines], [])
