"""Which way each column could do harm: to an objective, or to a rule, directly or through a term."""

from collections.abc import Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Bools, Floats
from scndsl.arrays.linear import Linear
from scndsl.lower.intervals import slopes
from scndsl.lower.terms import Terms


@attrs.frozen(eq=False)
class Pressure:
    rise_hurts: Bools
    fall_hurts: Bools
    is_rewarded: Bools  # a fall hurts an objective or a term, and not only a linear rule


def pressure(terms: Terms, costs: Sequence[Floats]) -> Pressure:
    """`costs` has each goal's coefficients, as something to minimise."""
    builder = terms.builder
    rise, fall, is_rewarded = (np.zeros(builder.column_count, bool) for _ in range(3))
    for each in costs:
        rise[: len(each)] |= each > 0
        is_rewarded[: len(each)] |= each < 0
    for rule in builder.rules:
        rise[rule.excess.columns[rule.excess.coefficients > 0]] = True
        fall[rule.excess.columns[rule.excess.coefficients < 0]] = True
    for block in reversed(terms.blocks):
        slope = slopes(block, builder)
        up, down = rise[block.columns][block.owners], (fall | is_rewarded)[block.columns][block.owners]
        hurts = (up & (slope >= 0)) | (down & (slope <= 0)), (down & (slope >= 0)) | (up & (slope <= 0))
        _pass_on(block.operands, *hurts, rise, is_rewarded)
    return Pressure(rise, fall | is_rewarded, is_rewarded)


def _pass_on(operands: Linear, rise_hurts: Bools, fall_hurts: Bools, rise: Bools, fall: Bools) -> None:
    is_positive = operands.coefficients > 0
    up, down = rise_hurts[operands.cells], fall_hurts[operands.cells]
    rise[operands.columns[np.where(is_positive, up, down)]] = True
    fall[operands.columns[np.where(is_positive, down, up)]] = True
