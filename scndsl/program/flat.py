"""A Program in the terms that LP and MPS files share: one goal, named columns, and named rows with one side each."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import TypeAlias

import attrs
import numpy as np
import polars as pl
from scipy import sparse

from scndsl.arrays.axes import Bools, Floats, Ints
from scndsl.program.names import Namer, identifier, unique
from scndsl.program.program import Program
from scndsl.program.quadratic import as_quadratic
from scndsl.program.text import either, strings

# A piece of a file, or the work that makes one. Pieces are made side by side and written in order.
Piece: TypeAlias = bytes | Callable[[], bytes]
PIECE_ENTRIES = 100_000  # few enough for a piece's arrays to stay in the processor's cache

AT_MOST, EQUAL, AT_LEAST = range(3)


@attrs.frozen(kw_only=True, eq=False)
class Flat:
    """It has at least one column, and each column is in the objective or in a row, so that readers keep it."""

    title: str
    maximize: bool
    objective_name: str
    objective: sparse.csr_array  # one row, which may hold zeros
    constant: float
    column_names: pl.Series
    lower: Floats
    upper: Floats
    is_integer: Bools
    row_names: pl.Series
    matrix: sparse.csr_array
    senses: Ints
    sides: Floats
    products: pl.DataFrame  # row, sign, left, right: in order of row, with the columns by name


def flatten(program: Program) -> Flat:
    program, products = as_quadratic(program if program.column_count else _with_a_column(program))
    goal = program.goals[0]
    namer = Namer([*program.column_families, *program.row_families])
    with ThreadPoolExecutor(1) as pool:  # polars releases the interpreter, so the two are made side by side
        columns = pool.submit(lambda: unique(namer.names(program.column_families, program.column_count, "x")))
        row_names, column_names = namer.names(program.row_families, program.row_count, "r"), columns.result()

    # A row with no bound is left out. One with two becomes two rows: readers do not agree on ranges in LP files,
    # and an MPS range is a difference, which would round one of the bounds.
    is_equal = program.row_lower == program.row_upper
    has_lower, has_upper = program.row_lower > -np.inf, (program.row_upper < np.inf) & ~is_equal
    rows, is_upper = np.divmod(np.flatnonzero(np.column_stack([has_lower, has_upper])), 2)
    matrix = program.matrix
    if (has_lower == has_upper).any():
        matrix, row_names = matrix[rows], row_names.gather(rows)
        row_names += either((has_lower & has_upper)[rows], strings([".min", ".max"]).gather(is_upper), "")
    row_names = unique(pl.concat([strings([identifier(goal.name)]), row_names], rechunk=True))

    is_absent = np.ones(program.column_count, bool)
    is_absent[matrix.indices] = False
    listed = np.flatnonzero(is_absent | (goal.coefficients != 0))
    terms = [
        pl.DataFrame(
            {
                "row": np.searchsorted(rows, each.rows),
                "sign": each.signs,
                "left": column_names.gather(each.lefts),
                "right": column_names.gather(each.rights),
            }
        )
        for each in products
    ]
    no_terms = pl.DataFrame(schema={"row": pl.Int64, "sign": pl.Float64, "left": pl.String, "right": pl.String})
    return Flat(
        title=program.title,
        maximize=goal.maximize,
        objective_name=row_names[0],
        objective=sparse.csr_array((goal.coefficients[listed], listed, [0, len(listed)]), (1, program.column_count)),
        constant=goal.constant,
        column_names=column_names,
        lower=program.lower,
        upper=program.upper,
        is_integer=program.is_integer,
        row_names=row_names[1:],
        matrix=matrix,
        senses=np.where(is_upper, AT_MOST, np.where(is_equal[rows], EQUAL, AT_LEAST)),
        sides=np.where(is_upper, program.row_upper[rows], program.row_lower[rows]),
        products=pl.concat([no_terms, *terms]).sort("row", maintain_order=True),
    )


def _with_a_column(program: Program) -> Program:
    """One column, fixed at 0: an LP file has no way to state a row without one."""
    return Program(
        title=program.title,
        lower=np.zeros(1),
        upper=np.zeros(1),
        is_integer=np.zeros(1, bool),
        matrix=sparse.csr_array((program.row_count, 1)),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        goals=tuple(attrs.evolve(goal, coefficients=np.zeros(1)) for goal in program.goals),
        row_families=program.row_families,
    )


def for_members(render: Callable[[Ints], bytes], members: Ints) -> Iterator[Piece]:
    """The work of rendering some columns or rows, a piece at a time."""
    for start in range(0, len(members), PIECE_ENTRIES):
        yield partial(render, members[start : start + PIECE_ENTRIES])


def for_runs(render: Callable[[int, int], bytes], pointers: np.ndarray) -> Iterator[Piece]:
    """The work of rendering a sparse matrix, a run of its rows (or columns) at a time."""
    cuts = np.searchsorted(pointers, np.arange(PIECE_ENTRIES, pointers[-1], PIECE_ENTRIES))
    for start, stop in pairwise(sorted({0, *cuts.tolist(), len(pointers) - 1})):
        yield partial(render, start, stop)
