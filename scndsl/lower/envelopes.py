"""A tighter floor under a concave cost, where a rule holds its operand above something that has a smaller range.

For z >= f(u) with f rising and concave, a solver's floor is the chord over u's range. If a rule says u >= v, then
z >= f(v) too, and the chord over v's range may be far steeper.
"""

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, along, grouped, matches
from scndsl.arrays.linear import Linear
from scndsl.lower.blocks import Block
from scndsl.lower.builder import Builder
from scndsl.lower.origins import numbered
from scndsl.lower.pressure import Pressure
from scndsl.lower.terms import Terms

_WORTHWHILE = 0.9  # the share of the operand's range below which v's earns a row


def write_concave_floors(terms: Terms, pressure: Pressure) -> None:
    builder = terms.builder
    roots = [
        block.chosen(_is_root(block) & pressure.rise_hurts[block.columns])
        for block in terms.blocks
        if block.kind == "power"
    ]
    firm = [rule.excess for rule in builder.rules if rule.is_firm]
    if not firm or not any(map(len, roots)):
        return
    excess = Linear.stacked(firm)
    left = attrs.evolve(excess.with_terms(excess.coefficients > 0), constant=np.zeros(POINT))
    right = -excess.with_terms(excess.coefficients < 0)
    most = _most_of_left(left, right, builder)
    is_floor = (right.term_counts().reshape(-1) == 1)[right.cells]
    for block in roots:
        operand, exponent = block.operand(0), block.operand(1).constants
        is_single = (operand.term_counts().reshape(-1) == 1)[operand.cells] & (operand.coefficients > 0)
        ours, theirs = matches(operand.columns[is_single], right.columns[is_floor])
        own, rows = operand.cells[is_single][ours], right.cells[is_floor][theirs]
        # The rule is  left <= b x + c,  and the operand is  a x + d.
        rate = operand.coefficients[is_single][ours] / right.coefficients[is_floor][theirs]
        shift = operand.constants[own] - rate * right.constants[rows]
        low, high = (each.reshape(-1)[own] for each in operand.interval(builder.lower, builder.upper))
        low, top = np.maximum(low, 0.0), rate * most[rows] + shift
        gains = (top > low) & (top < _WORTHWHILE * high)
        own, rows, rate, shift, low, top = (each[gains] for each in (own, rows, rate, shift, low, top))
        slope = (top ** exponent[own] - low ** exponent[own]) / (top - low)
        chord = left.take_cells(rows) * along(Axis.MEMBER, slope * rate) + along(
            Axis.MEMBER, slope * (shift - low) + low ** exponent[own]
        )
        builder.add_rows(numbered("concave_floor", len(own), block.span), block.values.take_cells(own) >= chord)


def _is_root(block: Block) -> Bools:
    exponent = block.operand(1).constants
    return (exponent > 0) & (exponent < 1)


def _most_of_left(left: Linear, right: Linear, builder: Builder) -> Floats:
    """For each row  left <= right:  the most that its left side can be, by every row that has the same one."""
    prints, same = np.unique(left.fingerprints(), return_inverse=True)
    most = np.minimum(builder.most(left), builder.most(right)).reshape(-1)
    return grouped(np.minimum, most, same, len(prints), np.inf)[same]
