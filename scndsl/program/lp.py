"""The CPLEX LP format, in the dialect that SCIP, HiGHS and Gurobi all read."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from scndsl.arrays.axes import Bools, Floats, Ints
from scndsl.program.flat import AT_MOST, Flat, Piece, for_members, for_runs
from scndsl.program.text import Field, as_bytes, distinct_spellings, either, exact, joined, signed, strings, woven

TERMS_IN_A_LINE = 4  # with the longest names and numbers, a line is then within Gurobi's 999 characters
LONGEST_TITLE = 200
# Gurobi takes a bare number in the objective for a column's name, and says nothing. So the constant is written as
# Gurobi writes it: as the cost of a column with this name, fixed at 1.
CONSTANT = "Constant"


def lp_pieces(model: Flat) -> Iterator[Piece]:
    title = " ".join("".join(letter if letter.isprintable() else " " for letter in model.title).split())
    if title:
        yield f"\\ {title[:LONGEST_TITLE]}\n".encode()
    yield f"{'Maximize' if model.maximize else 'Minimize'}\n {model.objective_name}:\n".encode()
    yield from for_members(partial(_objective_terms, model), np.arange(model.objective.nnz))
    if model.constant:
        yield f"{signed(np.array([model.constant]), exact)[0]}{CONSTANT}\n".encode()

    yield b"Subject To\n"
    yield from for_runs(partial(_rows, model), model.matrix.indptr)

    is_binary = model.is_integer & (model.lower == 0) & (model.upper == 1)
    yield b"Bounds\n"
    has_bounds = (model.lower != 0) | ((model.upper < np.inf) & ~_is_gated(model, is_binary))
    yield from for_members(partial(_bounds, model), np.flatnonzero(has_bounds & ~is_binary))
    if model.constant:
        yield f" {CONSTANT} = 1\n".encode()
    for heading, chosen in [(b"Binaries\n", is_binary), (b"Generals\n", model.is_integer & ~is_binary)]:
        if chosen.any():
            yield heading
            yield from for_members(partial(_names, model), np.flatnonzero(chosen))
    yield b"End\n"


def _is_gated(model: Flat, is_binary: Bools) -> Bools:
    """The columns whose upper bound goes without saying, because a row says `x <= upper * binary`."""
    matrix = model.matrix
    rows = (np.diff(matrix.indptr) == 2) & (model.senses == AT_MOST) & (model.sides == 0)
    rows[model.products["row"].to_numpy()] = False
    firsts = matrix.indptr[:-1][rows]
    switches, columns = matrix.indices.take(firsts), matrix.indices.take(firsts + 1)
    says_so = (matrix.data.take(firsts + 1) == 1) & (matrix.data.take(firsts) == -model.upper.take(columns))
    found = np.zeros(len(is_binary), bool)
    found[columns[says_so & is_binary.take(switches)]] = True
    return found & ~model.is_integer & (model.upper > 0)


def _terms(model: Flat, values: Floats, columns: np.ndarray, counts: np.ndarray) -> list[Field]:
    """The coefficient and the name of each term of some rows, with a new line after every few."""
    texts, codes = distinct_spellings(values, partial(signed, spell=exact))
    breaks = (np.maximum(counts, 1) - 1) // TERMS_IN_A_LINE
    row_starts = np.repeat(np.cumsum(counts) - counts - TERMS_IN_A_LINE * (np.cumsum(breaks) - breaks), breaks)
    codes[row_starts + TERMS_IN_A_LINE * np.arange(1, len(row_starts) + 1)] += len(texts)
    return [(pl.concat([texts, "\n" + texts]), codes), model.column_names.gather(columns)]


def _objective_terms(model: Flat, entries: Ints) -> bytes:
    counts = np.array([len(entries)])
    terms = _terms(model, model.objective.data[entries], model.objective.indices[entries], counts)
    return woven(counts, [], terms, [strings(["\n"])])


def _rows(model: Flat, start: int, stop: int) -> bytes:
    pointers = model.matrix.indptr[start : stop + 1]
    counts, entries = np.diff(pointers), slice(pointers[0], pointers[-1])
    terms = _terms(model, model.matrix.data[entries], model.matrix.indices[entries], counts)

    sides, codes = distinct_spellings(model.sides[start:stop], exact)
    endings = pl.concat([relation + sides + "\n" for relation in (" <= ", " = ", " >= ")])
    after: list[Field] = [(endings, model.senses[start:stop] * len(sides) + codes)]
    products = model.products.filter(pl.col("row").is_between(start, stop, "left"))
    if len(products):
        after.insert(0, _brackets(products, start, stop))
    colons = (strings([":", f": 0 {model.column_names[0]}"]), (counts == 0).astype(np.intp))
    return woven(counts, [model.row_names[start:stop], colons], terms, after)


def _brackets(products: pl.DataFrame, start: int, stop: int) -> pl.Series:
    """The quadratic part of each row of a run, or nothing."""
    left, right = products["left"], products["right"]
    terms = joined(either(products["sign"] < 0, "\n - ", "\n + "), left, either(left == right, " ^2", " * " + right))
    parts = products.select("row", term=terms).group_by("row", maintain_order=True).agg(pl.col("term").str.join(""))
    return pl.repeat("", stop - start, eager=True).scatter(parts["row"] - start, " + [" + parts["term"] + " ]")


def _bounds(model: Flat, columns: Ints) -> bytes:
    lower, upper = model.lower[columns], model.upper[columns]
    backs = distinct_spellings(upper, lambda values: either(values == np.inf, "\n", " <= " + exact(values) + "\n"))
    # A lower bound of 0 goes unsaid, but for some readers a negative upper bound alone means that there is none.
    stated = np.flatnonzero((lower != 0) | (upper < 0))
    texts, codes = distinct_spellings(lower[stated], lambda values: " " + exact(values) + " <= ")
    choices = np.full(len(columns), len(texts))
    choices[stated] = codes
    fronts = (texts.append(strings([" "])), choices)
    return woven(np.array([len(columns)]), [], [fronts, model.column_names.gather(columns), backs], [])


def _names(model: Flat, columns: Ints) -> bytes:
    return as_bytes(joined(" ", model.column_names.gather(columns), "\n"))
