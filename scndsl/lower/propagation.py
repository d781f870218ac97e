"""Bounds from the rules. In  sum_j a_j x_j + c <= 0,  no term exceeds what the others leave at their least."""

import numpy as np

from scndsl.arrays.axes import Bools
from scndsl.arrays.linear import Linear
from scndsl.lower.builder import LARGEST, WHOLE_SLACK, Builder

_ROUNDS = 4
_ROUNDING = 1e-14  # of a row's summed terms: what adding them up may lose
_WORTHWHILE = 1e-6  # a bound that moves by less than this share of itself is left as it is


def propagate(builder: Builder, may_tighten: Bools) -> bool:
    """Whether any bound moved."""
    rows = [rule.excess for rule in builder.rules if rule.is_firm]
    for done in range(_ROUNDS):
        lower, upper = builder.lower.copy(), builder.upper.copy()
        for each in rows:
            _tighten(each, builder, may_tighten)
        if not (has_moved := (lower != builder.lower) | (upper != builder.upper)).any():
            return done > 0
        firm = (rule.excess for rule in builder.rules if rule.is_firm)
        rows = [each.chosen(each.term_counts(has_moved[each.columns]) > 0) for each in firm]
    return True


def _tighten(excess: Linear, builder: Builder, may_tighten: Bools) -> None:
    rows, columns, coefficients = excess.cells, excess.columns, excess.coefficients
    is_positive = coefficients > 0
    least = coefficients * np.where(is_positive, builder.lower[columns], builder.upper[columns])
    is_endless = np.isinf(least)
    least[is_endless] = 0.0
    endless = np.bincount(rows, is_endless, excess.size)
    sums = np.bincount(rows, least, excess.size) + excess.constants
    doubt = _ROUNDING * np.bincount(rows, np.abs(least), excess.size)
    known = np.flatnonzero((endless[rows] == is_endless) & may_tighten[columns])
    rows, columns, is_positive = rows[known], columns[known], is_positive[known]
    # As a bound on x, or for a negative coefficient on -x.
    bounds = (least[known] - sums[rows] + doubt[rows]).clip(-(LARGEST**2), LARGEST**2) / np.abs(coefficients[known])
    bounds = np.where(builder.is_integer[columns], np.floor(bounds + WHOLE_SLACK), bounds)
    own, other = (
        np.where(is_positive, a[columns], -b[columns])
        for a, b in ((builder.upper, builder.lower), (builder.lower, builder.upper))
    )
    # Bounds never cross, and never leave a sliver: a row that cannot hold is for the solver to find.
    bounds = np.maximum(bounds, other)
    is_sliver = (bounds > other) & (bounds - other < _WORTHWHILE * (1 + np.abs(bounds)))
    gains = (np.abs(bounds) < LARGEST) & (bounds + _WORTHWHILE * (1 + np.abs(bounds)) < own) & ~is_sliver
    np.minimum.at(builder.upper, columns[gains & is_positive], bounds[gains & is_positive])
    raised = gains & ~is_positive
    np.maximum.at(builder.lower, columns[raised], np.minimum(-bounds[raised], builder.upper[columns[raised]]))
