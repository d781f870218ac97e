"""Cones and concave costs as tangents, so that a decode is a few warm LPs.

A cone  sum_e v[e]^2 <= head * partner  gets a column w[e] for each entry (Vielma, Dunning, Huchette and Lubin 2017):

    sum_e w[e] <= head        w[e] >= 2 u v[e] - u^2 partner    for any u

Those cuts hold for every design, so they are kept. A root or a logarithm that only goals mind is replaced by its
tangent at the last answer, which lies above it. That ends at a local optimum.
"""

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import Operator, Program, Rows
from scndsl_pymoo.points import FEASIBILITY, Bools, Floats, Ints, cone_of_entries, owners, reading

_CUTS_PER_ENTRY = 12  # beyond this, those that do not bind are dropped
_MOST_FLIPS = 12
_NEAR_ZERO = 1e-6  # where a tangent is taken in place of 0, at which it would be vertical


def has_tangents(program: Program, is_held: Bools) -> bool:
    """Whether this can stand in for a nonlinear solver. With nothing held there is one decode, so it need not."""
    cones, graph, matrix = program.cones, program.graph, program.matrix
    if not is_held.any() or program.is_integer[~is_held].any() or not np.isfinite(program.upper - program.lower).all():
        return False
    if graph is None:
        return cones is not None
    links = np.flatnonzero(~is_held[graph.columns])
    nodes, columns = graph.nodes[links], graph.columns[links]
    operators, exponents = graph.operators[nodes], graph.constants[2 * nodes + 1]
    is_concave = (operators == Operator.LOG) | ((operators == Operator.POWER) & (exponents > 0) & (exponents < 1))
    reads_nodes = reading(graph.operands[2 * nodes], np.arange(graph.operands.shape[1]) >= program.column_count)
    rows, minds_rise = owners(matrix), np.zeros(program.column_count, bool)
    limits = np.where(matrix.data > 0, program.row_upper[rows], program.row_lower[rows])
    minds_rise[matrix.indices[np.isfinite(limits)]] = True
    if cones:
        minds_rise[cones.matrix.indices] = minds_rise[cones.partners] = True
    return bool((is_concave & (graph.senses[links] == 1) & (reads_nodes == 0) & ~minds_rise[columns]).all())


def widened(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def stacked(first: Rows, second: Rows) -> Rows:
    matrix = sparse.csr_array(sparse.vstack([first.matrix, second.matrix], format="csr"))
    return Rows(matrix, np.append(first.lower, second.lower), np.append(first.upper, second.upper))


def _picking(columns: Ints, entries: Floats, width: int) -> sparse.csr_array:
    return sparse.csr_array((entries, columns, np.arange(len(columns) + 1)), shape=(len(columns), width))


class Tangents:
    """`linear` is the Program with the columns w, and nothing nonlinear."""

    def __init__(self, program: Program, is_held: Bools) -> None:
        self._program, count = program, program.column_count
        cones = program.cones
        pieces = cones.matrix.shape[0] if cones else 0
        width = self._width = count + pieces
        rows = Rows(widened(program.matrix, width), program.row_lower, program.row_upper)
        if cones:
            sums = sparse.csr_array((np.ones(pieces), count + np.arange(pieces), cones.starts), (len(cones), width))
            totals = sums - _picking(cones.heads, np.ones(len(cones)), width)
            rows = stacked(rows, Rows(totals, np.full(len(cones), -np.inf), np.zeros(len(cones))))
        self.linear = Program(
            lower=np.append(program.lower, np.zeros(pieces)),
            upper=np.append(program.upper, np.full(pieces, np.inf)),
            is_integer=np.zeros(width, bool),
            matrix=rows.matrix,
            row_lower=rows.lower,
            row_upper=rows.upper,
            goals=(),
        )
        self.cuts = Rows(sparse.csr_array((0, width)), np.zeros(0), np.zeros(0))
        if graph := program.graph:
            links = np.flatnonzero(~is_held[graph.columns])
            self._columns, self._nodes = graph.columns[links], graph.nodes[links]
            self._operands = graph.operands[2 * self._nodes][:, :count]

    def cut_off(self, values: Floats, true: Floats) -> None:
        """Add the cuts that an LP's values break. `true` is the same point, settled."""
        if not (cones := self._program.cones):
            return
        count, cone = len(true), cone_of_entries(cones)
        entries, partners = cones.matrix @ true + cones.constants, cones.partners[cone]
        slopes = entries / np.maximum(true[partners], _NEAR_ZERO * np.maximum(np.abs(entries), 1.0))
        floors = 2 * slopes * entries - slopes**2 * values[partners]
        broken = np.flatnonzero(floors - values[count : self._width] > FEASIBILITY / 10 * np.abs(floors))
        slopes, width = slopes[broken], self._width
        matrix = (
            _picking(count + broken, np.ones(len(broken)), width)
            + _picking(partners[broken], slopes**2, width)
            - sparse.diags_array(2 * slopes) @ widened(cones.matrix[broken], width)
        )
        cuts = self.cuts
        if len(cuts.lower) > _CUTS_PER_ENTRY * len(entries):
            kept = np.flatnonzero(np.isclose(cuts.matrix @ values[:width], cuts.lower, atol=_NEAR_ZERO))
            cuts = Rows(cuts.matrix[kept], cuts.lower[kept], cuts.upper[kept])
        self.cuts = stacked(cuts, Rows(matrix, 2 * slopes * cones.constants[broken], np.full(len(broken), np.inf)))

    def lightest(self, true: Floats) -> Ints:
        """The concave terms that are likeliest to be better off idle, or busy if they are idle."""
        return np.argsort(self._operands @ true)[:_MOST_FLIPS] if self._program.graph else np.zeros(0, np.intp)

    def straightened(
        self, goals: Floats, constants: Floats, true: Floats, flipped: int | None = None
    ) -> tuple[Floats, Floats]:
        """The goals, with each concave term replaced by its tangent at a point.

        That of the `flipped` term is taken at 0, or where the busiest is if the term is at 0 already.
        """
        if not (graph := self._program.graph):
            return goals, constants
        offsets, exponents = graph.constants[2 * self._nodes], graph.constants[2 * self._nodes + 1]
        at = np.maximum(self._operands @ true + offsets, _NEAR_ZERO)
        if flipped is not None:
            at[flipped] = _NEAR_ZERO if at[flipped] > _NEAR_ZERO else at.max()
        is_log = graph.operators[self._nodes] == Operator.LOG
        heights = np.where(is_log, np.log(at), at**exponents)
        slopes = np.where(is_log, 1.0, exponents * heights) / at
        weights, goals = goals[:, self._columns], goals.copy()
        goals[:, self._columns] = 0.0
        goals += (weights * slopes) @ self._operands
        return goals, constants + weights @ (heights + slopes * (offsets - at))


def with_column(program: Program) -> Program:
    """One more column, which has no bounds and is in no row."""
    count, cones, graph = program.column_count, program.cones, program.graph
    if graph:
        operands = graph.operands
        indices = operands.indices + (operands.indices >= count)
        shape = (operands.shape[0], operands.shape[1] + 1)
        graph = attrs.evolve(graph, operands=sparse.csr_array((operands.data, indices, operands.indptr), shape=shape))
    return Program(
        lower=np.append(program.lower, -np.inf),
        upper=np.append(program.upper, np.inf),
        is_integer=np.append(program.is_integer, False),
        matrix=widened(program.matrix, count + 1),
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        goals=(),
        cones=attrs.evolve(cones, matrix=widened(cones.matrix, count + 1)) if cones else None,
        graph=graph,
    )
