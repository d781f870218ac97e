"""Cones and an expression graph as quadratic rows, which is all that LP and MPS files can hold of them.

Each affine part gets a column of its own, so nothing is multiplied out and a reader can still see a cone:

    cone           y[e] = matrix[e] @ x + constants[e]        sum_e y[e] y[e] - head partner <= 0
    product        left right - node = 0                      square        left left - node = 0
    quotient       node right - left = 0                      square root   node node - left = 0, node >= 0
"""

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import POINT, Axis, Floats, Ints, positions, resized
from scndsl.diagnostics import fault
from scndsl.ir.layout import Key, Layout
from scndsl.program.families import Family
from scndsl.program.nonlinear import Cones, Graph, Operator
from scndsl.program.program import Program


@attrs.frozen(kw_only=True, eq=False)
class Products:
    """Terms `signs * x[lefts] * x[rights]`, each added to one of `rows`."""

    rows: Ints
    signs: Floats
    lefts: Ints
    rights: Ints


@attrs.define
class _Extension:
    """The columns, rows and products that are added to a Program."""

    program: Program
    products: list[Products] = attrs.field(factory=list)

    def columns(self, name: str, lower: Floats, upper: Floats) -> Ints:
        old, count = self.program, len(lower)
        self.program = attrs.evolve(
            old,
            lower=np.append(old.lower, lower),
            upper=np.append(old.upper, upper),
            is_integer=np.pad(old.is_integer, (0, count)),
            matrix=_widened(old.matrix, old.column_count + count),
            goals=tuple(attrs.evolve(goal, coefficients=np.pad(goal.coefficients, (0, count))) for goal in old.goals),
            column_families=_followed_by(old.column_families, old.column_count, name, count),
        )
        return old.column_count + np.arange(count)

    def rows(self, name: str, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Ints:
        old = self.program
        self.program = attrs.evolve(
            old,
            matrix=sparse.vstack([old.matrix, matrix], format="csr"),
            row_lower=np.append(old.row_lower, lower),
            row_upper=np.append(old.row_upper, upper),
            row_families=_followed_by(old.row_families, old.row_count, name, len(lower)),
        )
        return old.row_count + np.arange(len(lower))

    def picking(self, columns: Ints) -> sparse.csr_array:
        """A row for each of these columns, which holds it alone."""
        count = len(columns)
        return sparse.csr_array((np.ones(count), columns, np.arange(count + 1)), (count, self.program.column_count))

    def defined(self, name: str, matrix: sparse.csr_array, constants: Floats) -> Ints:
        """New columns that equal `matrix @ x + constants`."""
        free = np.full(len(constants), np.inf)
        columns = self.columns(name, -free, free)
        self.rows(name, self.picking(columns) - _widened(matrix, self.program.column_count), constants, constants)
        return columns

    def multiply(self, rows: Ints, sign: float, lefts: Ints, rights: Ints) -> None:
        self.products.append(Products(rows=rows, signs=np.full(len(rows), sign), lefts=lefts, rights=rights))


def as_quadratic(program: Program) -> tuple[Program, list[Products]]:
    """A linear Program with more columns and rows, and the products that make it the same as this one."""
    extension = _Extension(attrs.evolve(program, cones=None, graph=None))
    if program.graph:  # first, since its operands number the nodes straight after the Program's own columns
        _add_graph(extension, program.graph)
    if program.cones:
        _add_cones(extension, program.cones)
    return extension.program, extension.products


def _add_cones(extension: _Extension, cones: Cones) -> None:
    parts = extension.defined("cone.part", cones.matrix, cones.constants)
    nothing = sparse.csr_array((len(cones), extension.program.column_count))
    rows = extension.rows("cone.row", nothing, np.full(len(cones), -np.inf), np.zeros(len(cones)))
    extension.multiply(np.repeat(rows, np.diff(cones.starts)), 1.0, parts, parts)
    extension.multiply(rows, -1.0, cones.heads, cones.partners)


def _add_graph(extension: _Extension, graph: Graph) -> None:
    is_power = graph.operators == Operator.POWER
    is_square, is_root = (is_power & (graph.constants[1::2] == exponent) for exponent in (2, 0.5))
    is_product, is_quotient = graph.operators == Operator.PRODUCT, graph.operators == Operator.QUOTIENT
    nodes = extension.columns("node.value", np.where(is_root, np.maximum(graph.lower, 0), graph.lower), graph.upper)

    # Multiplied out, a quotient could take any value where its divisor is 0.
    is_safe = is_quotient & _never_zero(graph.operands[1::2], graph.constants[1::2], extension.program)
    if not (is_product | is_square | is_root | is_safe).all():
        raise fault(
            "An LP or MPS file cannot hold this model: it has nonlinear terms that are not quadratic.",
            graph.span,
            "Leave out --out to get the listing, which shows every term.",
        )

    lefts = extension.defined("node.left", graph.operands[0::2], graph.constants[0::2])
    rights, second = lefts.copy(), 2 * np.flatnonzero(~is_power) + 1
    rights[~is_power] = extension.defined("node.right", graph.operands[second], graph.constants[second])
    is_inverse, zeros = is_quotient | is_root, np.zeros(len(graph))
    rows = extension.rows("node.value", -extension.picking(np.where(is_inverse, lefts, nodes)), zeros, zeros)
    extension.multiply(rows, 1.0, np.where(is_inverse, nodes, lefts), np.where(is_root, nodes, rights))
    extension.rows(
        "node.link",
        extension.picking(graph.columns) - extension.picking(nodes[graph.nodes]),
        np.where(graph.senses < 0, -np.inf, 0),
        np.where(graph.senses > 0, np.inf, 0),
    )


def _never_zero(matrix: sparse.csr_array, constants: Floats, program: Program) -> np.ndarray:
    gains, losses = matrix.maximum(0), matrix.minimum(0)
    least = gains @ program.lower + losses @ program.upper + constants
    most = gains @ program.upper + losses @ program.lower + constants
    return np.asarray((least > 0) | (most < 0))


def _widened(matrix: sparse.csr_array, width: int) -> sparse.csr_array:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def _followed_by(families: tuple[Family, ...], total: int, name: str, count: int) -> tuple[Family, ...]:
    """The families with a numbered one after them, unless some of the `total` members before it have no family."""
    if sum(map(len, families)) < total or not count:
        return families
    key = Key("number", (np.arange(count) + 1).astype(str).tolist(), positions(Axis.MEMBER, count))
    layout = Layout(resized(POINT, Axis.MEMBER, count), (key,))
    return (*families, Family(name=name, layout=layout, cells=np.arange(count), spans=()))
