"""Functions of decisions. Each value gets a column, whose rows come later, once its bounds and its use are known.

A cell with no value, such as a division by a flow that has no lane, has NaN for its constant. An `if` may still leave
it out, so it is refused only once it reaches a row or a goal.
"""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.arrays.axes import (
    POINT,
    Axis,
    Bools,
    Floats,
    Ints,
    Shape,
    along,
    first_appearances,
    grouped,
    look_up,
    scalar,
)
from scndsl.arrays.linear import Linear, mixed
from scndsl.diagnostics import Span
from scndsl.lower.blocks import Block, Kind
from scndsl.lower.builder import Builder
from scndsl.lower.intervals import set_bounds
from scndsl.lower.origins import numbered
from scndsl.program.program import DESIGN

_FUNCTIONS = {"product": np.multiply, "quotient": np.divide, "power": np.power, "exp": np.exp, "log": np.log}


class Terms:
    """Equal terms share one column. A term that nothing comes to need is dropped."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.blocks: list[Block] = []
        self._known: dict[Kind, tuple[NDArray[np.uint64], Ints]] = {}

    def product(self, left: Linear, right: Linear, span: Span) -> Linear:
        """(a + A)(b + B) is linear but for A B. Where A or B holds only binaries, that is a sum of switches."""
        shape = np.broadcast_shapes(left.shape, right.shape)
        left, right = left.broadcast(shape).merged(), right.broadcast(shape).merged()
        counts = left.term_counts(), right.term_counts()
        is_binary = [each.term_counts(~self.builder.is_binary[each.columns]) == 0 for each in (left, right)]
        by_left = is_binary[0] & (~is_binary[1] | (counts[0] <= counts[1]))
        by_right = is_binary[1] & ~by_left
        parts = [
            self._switched(left * by_left, right * by_left, span),
            self._switched(right * by_right, left * by_right, span),
        ]
        if (rest := ~by_left & ~by_right).any():
            is_square = rest & (left.fingerprints() == right.fingerprints()).reshape(shape)
            parts.append(self._cellwise("power", [left, Linear.of(2.0)], is_square, span))
            parts.append(self._cellwise("product", [left, right], rest & ~is_square, span))
        return Linear.added(parts)

    def quotient(self, top: Linear, bottom: Linear, span: Span) -> Linear:
        shape = np.broadcast_shapes(top.shape, bottom.shape)
        top, bottom = top.broadcast(shape).merged(), bottom.broadcast(shape).merged()
        is_data = bottom.term_counts() == 0
        is_positive = -self.builder.most(-bottom) > 0
        squares, owners, is_cone = self._as_squares(top, ~is_data & is_positive)
        cones = np.flatnonzero(is_cone)
        operands = Linear.stacked([bottom.take_cells(cones), squares])
        ratios = self._terms("ratio", operands, np.append(cones, owners), shape, span)
        with np.errstate(divide="ignore"):
            inverse = np.where(is_data, 1 / bottom.constant, 0.0)
        is_void = ~np.isfinite(inverse)
        by_data = top * np.where(is_void, 0.0, inverse) + _no_value(is_void)
        return by_data + ratios + self._cellwise("quotient", [top, bottom], ~is_data & ~is_cone, span)

    def power(self, base: Linear, exponent: Floats, span: Span) -> Linear:
        base = base.broadcast(exponent.shape).merged()
        squares, owners, is_norm = self._as_squares(base, np.broadcast_to(exponent == 0.5, base.shape))
        is_switch = (
            (exponent == 2) & (base.term_counts() == 1) & (base.term_counts(~self.builder.is_binary[base.columns]) == 0)
        )
        rest = ~is_norm & ~is_switch & (exponent != 0) & (exponent != 1)
        parts = [
            base * (exponent == 1) + (exponent == 0),
            self._switched(base * is_switch, base * is_switch, span),
            self.norm(squares, owners, base.shape, span),
            self._cellwise("power", [base, Linear.of(exponent)], rest, span),
        ]
        return Linear.added(parts)

    def elementary(self, kind: Literal["exp", "log"], operand: Linear, span: Span) -> Linear:
        return self._cellwise(kind, [operand.merged()], scalar(True), span)

    def norm(self, operands: Linear, owners: Ints, shape: Shape, span: Span) -> Linear:
        """`owners` has the cell of `shape` that each operand belongs to."""
        operands = operands.merged()
        leads = np.flatnonzero(np.diff(operands.cells, prepend=-1))
        signs = np.where(operands.constants < 0, -1.0, 1.0)
        signs[operands.cells[leads]] = np.sign(operands.coefficients[leads])
        matters = (operands.term_counts().reshape(-1) > 0) | (operands.constants != 0)
        operands = (operands * along(Axis.MEMBER, signs)).chosen(along(Axis.MEMBER, matters))
        return self._terms("norm", operands, owners[matters], shape, span)

    def largest(
        self, kind: Literal["max", "worst"], operands: Linear, owners: Ints, shape: Shape, span: Span
    ) -> Linear:
        return self._terms(kind, operands, owners, shape, span)

    def tail_mean(self, operands: Linear, owners: Ints, weights: Floats, shape: Shape, span: Span) -> Linear:
        return self._terms("cvar", operands, owners, shape, span, weights)

    def _switched(self, binaries: Linear, other: Linear, span: Span) -> Linear:
        """(a + sum_k c_k y_k)(b + X)  =  a (b + X) + b sum_k c_k y_k + sum_k c_k (y_k X)"""
        if (is_void := np.isnan(binaries.constant) | np.isnan(other.constant)).any():
            return self._switched(binaries * ~is_void, other * ~is_void, span) + _no_value(is_void)
        moving = attrs.evolve(other, constant=np.zeros(POINT))
        linear = other * binaries.constant + attrs.evolve(binaries, constant=np.zeros(POINT)) * other.constant
        entries = np.flatnonzero(moving.term_counts().reshape(-1)[binaries.cells])
        if not len(entries):
            return linear
        cells, switches = binaries.cells[entries], Linear.of_columns(along(Axis.MEMBER, binaries.columns[entries]))
        factors = moving.take_cells(cells)
        # One column times a coefficient is switched without it, so that a product of binaries is again a binary.
        is_single = factors.term_counts().reshape(-1) == 1
        scales = np.ones(len(entries))
        scales[factors.cells[is_single[factors.cells]]] = factors.coefficients[is_single[factors.cells]]
        factors = attrs.evolve(factors, coefficients=factors.coefficients / scales[factors.cells])
        sole = np.full(len(entries), -1)
        sole[factors.cells[is_single[factors.cells]]] = factors.columns[is_single[factors.cells]]
        is_itself = along(Axis.MEMBER, sole == binaries.columns[entries])
        products = self._cellwise("switch", [switches, factors], ~is_itself, span)
        self.builder.is_binary[products.columns] = (is_single & self.builder.is_binary[sole])[products.cells]
        found = (products + switches * is_itself) * along(Axis.MEMBER, binaries.coefficients[entries] * scales)
        return linear + found.placed(cells, linear.shape)

    def _as_squares(self, values: Linear, where: Bools) -> tuple[Linear, Ints, Bools]:
        """Where a cell is a sum of squares: what is squared, the cell of each, and which cells those are.

        A binary is its own square.
        """
        powers = [block for block in self.blocks if block.kind == "power" and where.any()]
        blocks = [block.chosen(block.operand(1).constants == 2) for block in powers]
        binaries = np.unique(values.columns[self.builder.is_binary[values.columns]])
        found = look_up(np.concatenate([binaries, *(block.columns for block in blocks)]), values.columns)
        fits = where & (values.term_counts() > 0) & (values.constant >= 0)
        fits &= values.term_counts((found < 0) | (values.coefficients < 0)) == 0
        entries = np.flatnonzero(fits.reshape(-1)[values.cells])
        bases = Linear.stacked([Linear.of_columns(along(Axis.MEMBER, binaries)), *(each.operand(0) for each in blocks)])
        scaled = bases.take_cells(found[entries]) * along(Axis.MEMBER, np.sqrt(values.coefficients[entries]))
        with_constant = np.flatnonzero(fits.reshape(-1) & (values.constants > 0))
        roots = Linear.of(along(Axis.MEMBER, np.sqrt(values.constants[with_constant])))
        return Linear.stacked([scaled, roots]), np.append(values.cells[entries], with_constant), fits

    def _cellwise(self, kind: Kind, operands: Sequence[Linear], where: Bools, span: Span) -> Linear:
        shape = np.broadcast_shapes(where.shape, *(each.shape for each in operands))
        operands = [each.broadcast(shape) for each in operands]
        is_data = where & (sum(each.term_counts() for each in operands) == 0)
        constant = np.zeros(POINT)
        if is_data.any():
            with np.errstate(all="ignore"):
                constant = np.where(is_data, _FUNCTIONS[kind](*(each.constant for each in operands)), 0.0)
            constant[np.isinf(constant)] = np.nan
        cells = np.flatnonzero(where & ~is_data)
        stacked = Linear.stacked([each.take_cells(cells) for each in operands])
        return self._terms(kind, stacked, np.tile(cells, len(operands)), shape, span) + constant

    def _terms(
        self, kind: Kind, operands: Linear, cells: Ints, shape: Shape, span: Span, weights: Floats | None = None
    ) -> Linear:
        """A term for each cell that has an operand."""
        if not len(cells):
            return Linear.of(np.zeros(POINT)).broadcast(shape)
        if np.isnan(operands.constant).any():
            is_void = np.zeros(shape, bool)
            is_void.reshape(-1)[cells[np.isnan(operands.constants)]] = True
            kept = ~is_void.reshape(-1)[cells]
            operands, weights = operands.chosen(along(Axis.MEMBER, kept)), None if weights is None else weights[kept]
            return self._terms(kind, operands, cells[kept], shape, span, weights) + _no_value(is_void)
        order = np.argsort(cells, kind="stable")
        wanted, owners = np.unique(cells[order], return_inverse=True)
        block = Block(
            kind, wanted, operands.take_cells(order).merged(), owners, span, None if weights is None else weights[order]
        )
        prints = _fingerprints(block)
        old_prints, old_columns = self._known.get(kind, (np.zeros(0, np.uint64), np.zeros(0, np.intp)))
        is_new = np.zeros(len(wanted), bool)
        is_new[first_appearances(prints)[0]] = True
        is_new &= look_up(old_prints, prints) < 0
        if is_new.any():
            fresh = self._with_columns(block.chosen(is_new))
            self.blocks.append(fresh)
            self._known[kind] = old_prints, old_columns = (
                np.append(old_prints, prints[is_new]),
                np.append(old_columns, fresh.columns),
            )
        return Linear(shape, wanted, old_columns[look_up(old_prints, prints)], np.ones(len(wanted)), np.zeros(POINT))

    def _with_columns(self, block: Block) -> Block:
        """A term belongs to the one scenario that its operands do, or else to the design."""
        scenarios, owners = self.builder.scenarios[block.operands.columns], block.owners[block.operands.cells]
        last = grouped(np.maximum, scenarios, owners, len(block), DESIGN)
        last[owners[(scenarios != DESIGN) & (scenarios != last[owners])]] = DESIGN
        origin = numbered(block.kind, len(block), block.span)
        columns = self.builder.add_columns(origin, lower=-np.inf, scenarios=along(Axis.MEMBER, last)).reshape(-1)
        found = attrs.evolve(block, columns=columns)
        set_bounds(found, self.builder)
        return found


def _no_value(where: Bools) -> Floats:
    return np.where(where, np.nan, 0.0)


def _fingerprints(block: Block) -> NDArray[np.uint64]:
    prints = block.operands.fingerprints()
    if block.kind in ("switch", "product", "quotient", "power", "ratio"):
        prints = prints + block.is_first.astype(np.uint64)
    if block.weights is not None:
        prints = mixed(prints) ^ block.weights.view(np.uint64)
    return grouped(np.add, mixed(prints), block.owners, len(block), 0)
