"""Each term's range, and which way it moves with each operand, from the ranges of its operands."""

import numpy as np

from scndsl.arrays.axes import Floats, grouped
from scndsl.arrays.linear import times
from scndsl.lower.blocks import Block
from scndsl.lower.builder import Builder

Range = tuple[Floats, Floats]


def operand_ranges(block: Block, builder: Builder) -> Range:
    low, high = block.operands.interval(builder.lower, builder.upper)
    return low.reshape(-1), high.reshape(-1)


def set_bounds(block: Block, builder: Builder) -> None:
    with np.errstate(all="ignore"):
        low, high = _range(block, *operand_ranges(block, builder))
    is_lost = ~(low <= high) | np.isposinf(low) | np.isneginf(high)  # outside its domain, which the solver will find
    builder.lower[block.columns] = np.where(is_lost, -np.inf, low)
    builder.upper[block.columns] = np.where(is_lost, np.inf, high)


def slopes(block: Block, builder: Builder) -> Floats:
    """For each operand: 1 if its term never falls as it rises, -1 if the term never rises, else 0."""
    low, high = operand_ranges(block, builder)
    signs = np.where(low >= 0, 1.0, np.where(high <= 0, -1.0, 0.0))
    found = np.ones(len(low))
    match block.kind:
        case "switch" | "product":
            found[0::2], found[1::2] = signs[1::2], signs[0::2]
        case "quotient":
            found[0::2] = signs[1::2]
            found[1::2] = -signs[0::2] * ((low[1::2] > 0) | (high[1::2] < 0))
        case "power":
            exponent, sign = low[1::2], signs[0::2]
            is_whole = exponent == exponent.round()
            is_odd = is_whole & (exponent % 2 == 1)
            moving = np.where(is_odd, np.where(exponent > 0, 1.0, -abs(sign)), np.sign(exponent) * sign)
            found[0::2] = np.where(is_whole | (sign > 0), moving, 0.0)  # a root's domain is a limit of its own
        case "log":
            found = np.where(low > 0, 1.0, 0.0)
        case "norm":
            found = signs
        case "ratio":
            found = np.where(block.is_first, -1.0, signs)
        case _:
            pass
    return found


def _range(block: Block, low: Floats, high: Floats) -> Range:
    def by_term(combine: np.ufunc, values: Floats, start: float) -> Floats:
        return grouped(combine, values, block.owners, len(block), start)

    left, right = (low[0::2], high[0::2]), (low[1::2], high[1::2])
    match block.kind:
        case "switch" | "product":
            return _product(left, right)
        case "quotient":
            return _product(left, _power(right, np.full(len(block), -1.0)))
        case "power":
            return _power(left, right[0])
        case "exp":
            return np.exp(low), np.exp(high)
        case "log":
            return np.log(np.maximum(low, 0)), np.log(high)
        case "max" | "worst":
            return by_term(np.maximum, low, -np.inf), by_term(np.maximum, high, -np.inf)
        case "cvar":
            return by_term(np.minimum, low, np.inf), by_term(np.maximum, high, -np.inf)
        case "norm" | "ratio":
            is_first = block.is_first & (block.kind == "ratio")
            squares = _power((low, high), np.full(len(low), 2.0))
            least, most = (by_term(np.add, np.where(is_first, 0.0, each), 0.0) for each in squares)
            if block.kind == "norm":
                return np.sqrt(least), np.sqrt(most)
            return least / high[is_first], most / low[is_first]


def _product(left: Range, right: Range) -> Range:
    corners = [times(a, b) for a in left for b in right]
    return np.minimum.reduce(corners), np.maximum.reduce(corners)


def _power(base: Range, exponent: Floats) -> Range:
    is_whole = exponent == exponent.round()
    low, high = np.where(is_whole, base[0], np.maximum(base[0], 0.0)) + 0.0, base[1]
    # The ends, and 0 from each side that the range reaches it from. A pole has the sign of its side.
    ends = [low, np.where((high == 0) & (low < 0), -0.0, high)]
    ends += [np.where((low < 0) & (high > 0), zero, low) for zero in (-0.0, 0.0)]
    values = [each**exponent for each in ends]
    return np.minimum.reduce(values), np.maximum.reduce(values)
