"""Gives each term that is needed its exact linear rows, or else its cone or its place in the expression graph.

A term that only hurts by rising need only be at least its true value, and the other way round.
"""

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, along, grouped
from scndsl.arrays.linear import Linear, Relation
from scndsl.diagnostics import fault
from scndsl.lower.blocks import Block
from scndsl.lower.builder import LARGEST, Builder
from scndsl.lower.intervals import operand_ranges
from scndsl.lower.nonlinear import Nonlinear
from scndsl.lower.origins import numbered
from scndsl.lower.pressure import Pressure
from scndsl.lower.terms import Terms
from scndsl.program.nonlinear import Operator
from scndsl.program.program import DESIGN

_OPERATORS = {
    "switch": Operator.PRODUCT,
    "product": Operator.PRODUCT,
    "quotient": Operator.QUOTIENT,
    "power": Operator.POWER,
    "exp": Operator.EXP,
    "log": Operator.LOG,
}


def write_terms(terms: Terms, pressure: Pressure, nonlinear: Nonlinear) -> None:
    builder = terms.builder
    for whole in terms.blocks:
        rise, fall = pressure.rise_hurts[whole.columns], pressure.fall_hurts[whole.columns]
        if whole.kind in ("worst", "cvar") and fall.any():
            mirror = "-worst(-x)" if whole.kind == "worst" else "-cvar(-x, 95%)"
            title = f"{whole.kind} looks at the largest values, so it can only be minimised or bounded above."
            raise fault(title, whole.span, f"For the smallest values of x, such as the worst profit, write `{mirror}`.")
        _keep_in_domain(whole.chosen(rise | fall), builder)
        unused = whole.columns[~(rise | fall)]
        builder.lower[unused] = builder.upper[unused] = 0.0
        is_needed = builder.lower[whole.columns] < builder.upper[whole.columns]
        block, rise, fall = whole.chosen(is_needed), rise[is_needed], fall[is_needed]
        if not len(block):
            continue
        match block.kind:
            case "switch":
                stays_nonlinear = _switch(block, rise, fall, builder)
            case "max" | "worst":
                stays_nonlinear = _largest(block, fall, builder)
            case "cvar":
                _tail_mean(block, builder)
                continue
            case "norm" | "ratio":
                nonlinear.add_cones(block.chosen(~fall))
                stays_nonlinear = fall
            case _:
                stays_nonlinear = np.ones(len(block), bool)
        if stays_nonlinear.any():
            senses = rise[stays_nonlinear].astype(np.intp) - fall[stays_nonlinear]
            _as_nodes(block.chosen(stays_nonlinear), senses, nonlinear)


def _rows(name: str, block: Block, relation: Relation, where: Bools, builder: Builder) -> None:
    builder.add_rows(numbered(name, len(where), block.span), relation, along(Axis.MEMBER, where))


def _keep_in_domain(block: Block, builder: Builder) -> None:
    """A solver holds a root's operand to 0 only loosely, and not at all once the root is folded away."""
    if block.kind == "power" and len(block):
        exponent, low = block.operand(1).constants, operand_ranges(block, builder)[0][0::2]
        _rows("has_root", block, block.operand(0) >= 0.0, (exponent != exponent.round()) & (low < 0), builder)


def _switch(block: Block, rise: Bools, fall: Bools, builder: Builder) -> Bools:
    """z = y x for a binary y and low <= x <= high (McCormick 1976). It gives the terms whose x has no such bounds.

    low y <= z <= high y        x - high (1 - y) <= z <= x - low (1 - y)
    """
    ends = [each[1::2] for each in operand_ranges(block, builder)]
    is_bounded = (ends[0] > -LARGEST) & (ends[1] < LARGEST)
    low, high = (along(Axis.MEMBER, np.where(is_bounded, each, 0.0)) for each in ends)
    z, y, x = block.values, block.operand(0), block.operand(1)
    rise, fall = rise & is_bounded, fall & is_bounded
    _rows("switch_off_floor", block, z >= low * y, rise & (ends[0] != 0), builder)
    _rows("switch_on_floor", block, z >= x - high * (1.0 - y), rise, builder)
    _rows("switch_off_ceiling", block, z <= high * y, fall & (ends[1] != 0), builder)
    _rows("switch_on_ceiling", block, z <= x - low * (1.0 - y), fall, builder)
    stays_nonlinear: Bools = ~is_bounded
    return stays_nonlinear


def _largest(block: Block, fall: Bools, builder: Builder) -> Bools:
    """z >= each operand that can be the largest, and z = that operand where only one can. It gives the other terms."""
    low, high = operand_ranges(block, builder)
    floor = grouped(np.maximum, low, block.owners, len(block), -np.inf)[block.owners]
    contends, is_floor = high > floor, low == floor  # the term's own lower bound stands for the other operands
    is_alone = (np.bincount(block.owners, contends, len(block)) == 1) & (
        np.bincount(block.owners, contends & is_floor, len(block)) == 1
    )
    z = block.values.take_cells(block.owners)
    _rows(f"{block.kind}_is", block, z.equals(block.operands), contends & is_alone[block.owners], builder)
    _rows(f"{block.kind}_floor", block, z >= block.operands, contends & (~is_alone & ~fall)[block.owners], builder)
    stays_nonlinear: Bools = fall & ~is_alone
    return stays_nonlinear


def _tail_mean(block: Block, builder: Builder) -> None:
    """Rockafellar and Uryasev 2000:   z >= threshold + sum_s weight[s] excess[s],   excess[s] >= x[s] - threshold."""
    assert block.weights is not None
    least, most = (along(Axis.MEMBER, each[block.columns]) for each in (builder.lower, builder.upper))
    high = along(Axis.MEMBER, operand_ranges(block, builder)[1])
    scenarios = grouped(
        np.maximum, builder.scenarios[block.operands.columns], block.operands.cells, len(block.owners), DESIGN
    )
    origin = numbered("threshold", len(block), block.span)
    threshold = Linear.of_columns(builder.add_columns(origin, lower=least, upper=most))
    origin = numbered("excess", len(block.owners), block.span)
    room = high - least[block.owners]
    excess = Linear.of_columns(builder.add_columns(origin, upper=room, scenarios=along(Axis.MEMBER, scenarios)))
    _rows(
        "excess",
        block,
        excess >= block.operands - threshold.take_cells(block.owners),
        np.ones(len(block.owners), bool),
        builder,
    )
    tail = (excess * along(Axis.MEMBER, block.weights)).placed(block.owners, threshold.shape)
    _rows("cvar", block, block.values >= threshold + tail, np.ones(len(block), bool), builder)


def _as_nodes(block: Block, senses: Ints, nonlinear: Nonlinear) -> None:
    span, count = block.span, len(block)
    if block.kind in _OPERATORS:
        right = block.operand(1) if len(block.owners) > count else _constants(0.0, count)
        nonlinear.define(block.columns, _OPERATORS[block.kind], block.operand(0), right, senses, span)
    elif block.kind == "max":
        winner = _tournament(block, nonlinear)
        _rows("max_is", block, block.values.equals(winner), np.ones(count, bool), nonlinear.builder)
    else:
        is_squared = ~block.is_first if block.kind == "ratio" else np.ones(len(block.owners), bool)
        bases = block.operands.chosen(along(Axis.MEMBER, is_squared))
        low, high = (each[is_squared] for each in operand_ranges(block, nonlinear.builder))
        squares = nonlinear.helper(
            Operator.POWER, bases, _constants(2.0, bases.size), np.maximum(low**2, high**2), span
        )
        total = squares.placed(block.owners[is_squared], block.values.shape)
        operator, right = (
            (Operator.QUOTIENT, block.operand(0)) if block.kind == "ratio" else (Operator.POWER, _constants(0.5, count))
        )
        nonlinear.define(block.columns, operator, total, right, senses, span)


def _tournament(block: Block, nonlinear: Nonlinear) -> Linear:
    """max(a, b) = (a + b + |a - b|) / 2, on pairs of operands until each term has one left."""
    values, owners, builder = block.operands, block.owners, nonlinear.builder
    while len(owners) > len(block):
        place = np.arange(len(owners)) - np.searchsorted(owners, owners)
        firsts = np.flatnonzero(place % 2 == 0)
        has_rival = np.append(owners, -1)[firsts + 1] == owners[firsts]
        ours, theirs = values.take_cells(firsts), values.take_cells(firsts + has_rival)
        gaps = (ours - theirs).chosen(along(Axis.MEMBER, has_rival)).merged()
        widest = np.maximum(builder.most(gaps), builder.most(-gaps)).reshape(-1)
        distances = nonlinear.helper(Operator.ABS, gaps, _constants(0.0, gaps.size), widest, block.span)
        values, owners = (
            ((ours + theirs + distances.placed(np.flatnonzero(has_rival), ours.shape)) * 0.5).merged(),
            owners[firsts],
        )
    return values


def _constants(value: float, count: int) -> Linear:
    values: Floats = along(Axis.MEMBER, np.full(count, value))
    return Linear.of(values)
