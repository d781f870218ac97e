"""Collects cones and graph nodes, and numbers them once the Program's columns are settled."""

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, along, renumbered
from scndsl.arrays.linear import Linear
from scndsl.diagnostics import Span
from scndsl.lower.blocks import Block
from scndsl.lower.builder import Builder
from scndsl.lower.origins import numbered
from scndsl.program.nonlinear import Cones, Graph, Operator


@attrs.frozen(eq=False)
class _Nodes:
    columns: Ints
    operator: Operator
    operands: Linear  # left and right in turn
    senses: Ints
    span: Span


@attrs.frozen(eq=False)
class _Cones:
    heads: Ints
    partners: Ints
    entries: Linear
    counts: Ints
    span: Span


class Nonlinear:
    """Every node starts with a column. It keeps it only if something linear, or a cone, reads it."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._nodes: list[_Nodes] = []
        self._cones: list[_Cones] = []

    def define(self, columns: Ints, operator: Operator, left: Linear, right: Linear, senses: Ints, span: Span) -> None:
        in_turn = np.arange(2 * len(columns)).reshape(2, -1).T.reshape(-1)
        self._nodes.append(_Nodes(columns, operator, Linear.stacked([left, right]).take_cells(in_turn), senses, span))

    def helper(self, operator: Operator, left: Linear, right: Linear, most: Floats, span: Span) -> Linear:
        """New nodes, whose values are from 0 to `most`."""
        columns = self.builder.add_columns(
            numbered(operator.name.lower(), left.size, span), upper=along(Axis.MEMBER, most)
        )
        self.define(columns.reshape(-1), operator, left, right, np.zeros(left.size, np.intp), span)
        return Linear.of_columns(columns)

    def add_cones(self, block: Block) -> None:
        """z >= norm is the cone  sum of squares <= z z,  and z >= ratio is  sum of squares <= z y."""
        if not len(block):
            return
        partners, is_entry = block.columns, np.ones(len(block.owners), bool)
        if block.kind == "ratio":
            partners, is_entry = self._as_columns(block.operand(0), block), ~block.is_first
        entries = block.operands.chosen(along(Axis.MEMBER, is_entry))
        self._cones.append(_Cones(block.columns, partners, entries, np.bincount(block.owners[is_entry]), block.span))

    def settle(self, is_read: Bools, is_kept: Bools) -> Bools:
        """Which columns stay, given those that rows and goals read, and those that are not fixed."""
        is_read, is_kept = is_read.copy(), is_kept.copy()
        for cones in self._cones:
            is_read[cones.entries.columns] = is_read[cones.partners] = True
            is_kept[cones.heads] = is_kept[cones.partners] = True
        for nodes in self._nodes:
            is_kept[nodes.columns] = is_read[nodes.columns]
        return is_kept

    def cones(self, is_kept: Bools, fixed: Floats) -> Cones | None:
        if not self._cones:
            return None
        numbers = renumbered(is_kept)
        entries = Linear.stacked([each.entries for each in self._cones])
        matrix = entries.matrix(len(is_kept))
        return Cones(
            heads=numbers[np.concatenate([each.heads for each in self._cones])],
            partners=numbers[np.concatenate([each.partners for each in self._cones])],
            starts=np.cumsum(np.concatenate([[0], *(each.counts for each in self._cones)])),
            matrix=sparse.csr_array(matrix[:, np.flatnonzero(is_kept)]),
            constants=entries.constants + matrix @ fixed,
            span=self._cones[0].span,
        )

    def graph(self, is_kept: Bools, fixed: Floats) -> Graph | None:
        if not self._nodes:
            return None
        columns = np.concatenate([each.columns for each in self._nodes])
        operands = Linear.stacked([each.operands for each in self._nodes])
        matrix = operands.matrix(len(is_kept))
        is_node = np.zeros(len(is_kept), bool)
        is_node[columns] = True
        plain = sparse.csr_array(matrix.multiply(~is_node))[:, np.flatnonzero(is_kept)]
        joined = sparse.csr_array(sparse.hstack([plain, matrix[:, columns]], format="csr"))
        joined.eliminate_zeros()
        joined.sort_indices()
        linked = np.flatnonzero(is_kept[columns])
        return Graph(
            operators=np.concatenate([np.full(len(each.columns), each.operator) for each in self._nodes]),
            operands=joined,
            constants=operands.constants + matrix @ np.where(is_node, 0.0, fixed),
            lower=self.builder.lower[columns],
            upper=self.builder.upper[columns],
            columns=renumbered(is_kept)[columns[linked]],
            nodes=linked,
            senses=np.concatenate([each.senses for each in self._nodes])[linked],
            span=self._nodes[0].span,
        )

    def _as_columns(self, values: Linear, block: Block) -> Ints:
        """A column that equals each value: its own, if it is just that."""
        builder = self.builder
        is_plain = (
            (values.term_counts() == 1) & (values.term_counts(values.coefficients != 1) == 0) & (values.constant == 0)
        )
        low, high = values.interval(builder.lower, builder.upper)
        origin = numbered("divisor", values.size, block.span)
        scenarios = along(Axis.MEMBER, builder.scenarios[block.columns])
        columns = builder.add_columns(origin, ~is_plain, lower=low, upper=high, scenarios=scenarios)
        builder.add_rows(origin, Linear.of_columns(columns).equals(values), ~is_plain)
        own = is_plain.reshape(-1)[values.cells]
        columns.reshape(-1)[values.cells[own]] = values.columns[own]
        return columns.reshape(-1)
