"""How much flow an optimum may need beyond what demand and recipes call for.

Split a plan into paths and cycles. A cycle, or a path that ends in disposal or in the last period's stock, is waste.
It can be thinned at no loss unless something holds it in place: initial stock, a column that a goal rewards, a rule
that is tight, whole units, or an input that is itself held. So some optimum wastes no more than the sum of those.
That is so for every goal at once, and for any fixed design.
"""

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, cell_numbers, grouped
from scndsl.arrays.linear import Linear, times
from scndsl.lower.reach import MOVERS, Reach, Waste


def held_in_place(reach: Reach, is_rewarded: Bools) -> Floats:
    """By product and scenario."""
    model, builder = reach.model, reach.flows.builder
    shape = (1, 1, len(model.products), 1, len(model.scenarios))
    held: Floats = np.zeros(shape) + model.sites.value("initial_stock").sum(Axis.MEMBER, keepdims=True)
    has_whole_units = _has_whole_units(reach)
    if not (builder.rules or has_whole_units or rewards_movement(reach, is_rewarded)):
        return held
    groups = np.full(builder.column_count, -1)  # for each column that moves goods, its product and scenario
    for name in MOVERS:
        columns = getattr(reach.flows.columns, name)
        cells = cell_numbers(shape)[..., : columns.shape[Axis.SCENARIO]]
        groups[columns[columns >= 0]] = np.broadcast_to(cells, columns.shape)[columns >= 0]
    moves = groups >= 0
    # Only a whole unit can be taken off a path of whole flows, so up to one may stay on each column.
    amounts = np.where(is_rewarded[: len(groups)], builder.upper, float(has_whole_units))
    found = np.bincount(groups[moves], amounts[moves], held.size).astype(float)
    for rule in builder.rules:
        found += _held_by_rule(rule.excess, groups, held.size, reach)
    held += found.reshape(shape)
    return held


def rewards_movement(reach: Reach, is_rewarded: Bools) -> bool:
    marks = np.append(is_rewarded, False)
    return any(marks[getattr(reach.flows.columns, name)].any() for name in MOVERS)


def with_recipes(reach: Reach, held: Floats, is_stuck: Bools) -> Waste:
    """Waste of a product cannot be thinned where that would strand an input that is held.

    For a recipe's row that `is_stuck`, the input may be held in any amount.
    """
    flows, usage = reach.flows, reach.flows.usage
    if not len(usage.sites):
        return Waste(held, held, held)
    count = flows.shape[Axis.PRODUCT]
    good = np.broadcast_to(reach.good, flows.shape)[usage.sites, 0, usage.products]
    output = times(reach.current().made[usage.sites, 0, usage.products], good).sum(axis=1)
    pairs, pair_of = np.unique(usage.products * count + usage.inputs, return_inverse=True)
    products, inputs = np.divmod(pairs, count)
    ceilings = grouped(np.add, output, pair_of, len(pairs), 0.0)
    best_yields = grouped(np.maximum, good.max(axis=1), pair_of, len(pairs), 0.0)
    per_input = grouped(np.maximum, 1 / usage.quantities, pair_of, len(pairs), 0.0)[:, None]
    is_endless = grouped(np.logical_or, is_stuck, pair_of, len(pairs), False)[:, None]

    base = np.broadcast_to(held, (1, 1, count, 1, flows.shape[Axis.SCENARIO]))[0, 0, :, 0]
    unused = base + grouped(np.add, ceilings, products, count, 0.0)
    for _ in range(reach.rounds):
        forced = np.where(is_endless, np.inf, unused[inputs] * per_input)
        unused = base + grouped(np.add, np.minimum(times(forced, best_yields), ceilings), products, count, 0.0)
    spoilt = base + grouped(np.add, forced, products, count, 0.0)
    return Waste(unused[None, None, :, None], held, spoilt[None, None, :, None])


def is_lumpy(reach: Reach) -> Bools:
    """For each row of a recipe: whether its input may come in whole units that a unit of output does not fill."""
    usage = reach.flows.usage
    good = reach.good[usage.sites, 0, usage.products]
    per_unit = usage.quantities[:, None, None] / np.where(good > 0, good, 1.0)
    lumpy: Bools = (per_unit != per_unit.round()).any(axis=(1, 2)) & _has_whole_units(reach)
    return lumpy


def _has_whole_units(reach: Reach) -> bool:
    return bool(reach.model.lanes.value("integer").any())


def _held_by_rule(excess: Linear, groups: Ints, count: int, reach: Reach) -> Floats:
    """A row  rest - sum_j a_j x_j <= 0  holds waste only while tight, when the sum is at most the largest rest."""
    builder = reach.flows.builder
    calls = (groups[excess.columns] >= 0) & (excess.coefficients < 0)
    if not calls.any():
        return np.zeros(count)
    rest = excess.with_terms(~calls)
    rows, columns, sizes = excess.cells[calls], excess.columns[calls], -excess.coefficients[calls]
    need = builder.most(rest).reshape(-1) + _has_whole_units(reach) * np.bincount(rows, sizes, excess.size)
    enough = np.maximum(need[rows], 0.0) / sizes
    pairs, pair_of = np.unique(rows * count + groups[columns], return_inverse=True)
    each = np.minimum(
        np.bincount(pair_of, builder.upper[columns]), grouped(np.maximum, enough, pair_of, len(pairs), 0.0)
    )
    return np.bincount(pairs % count, each, count).astype(float)
