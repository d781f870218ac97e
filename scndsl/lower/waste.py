"""How much flow an optimum may need beyond what demand and recipes call for.

Split a plan into paths and cycles. A cycle, or a path that ends in disposal or in the last period's stock, is waste, and
can be thinned at no loss unless something holds it in place: initial stock, a column that a goal rewards, a rule that is
tight, whole units, or an input that is itself held. So some optimum wastes no more than the sum of those. That holds for
every goal at once, and for any fixed design.
"""

import attrs
import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, grouped
from scndsl.arrays.linear import Linear, times
from scndsl.lower.reach import Most, Reach, Waste

_REST = tuple(Axis)[1:]
_NAMES = tuple(field.name for field in attrs.fields(Most))


def limit_waste(reach: Reach, is_rewarded: Bools) -> None:
    held = _held(reach, is_rewarded)
    shared = _shared(reach)
    if shared is None:
        reach.sweep(_with_recipes(reach, held))
        return
    if _crosses_one_shared_run(reach):
        _limit_shared(reach, shared, held.sum(Axis.SCENARIO, keepdims=True))
    # What another scenario needs is waste in this one, and as good as held.
    most = reach.current()
    pushed = sum(
        np.where(getattr(shared, name), getattr(most, name), 0.0).sum((Axis.MEMBER, Axis.PERIOD), keepdims=True)
        for name in _NAMES
    )
    reach.sweep(_with_recipes(reach, held + pushed))


def _held(reach: Reach, is_rewarded: Bools) -> Floats:
    """By product and scenario."""
    model, builder = reach.model, reach.flows.builder
    shape = (1, 1, len(model.products), 1, len(model.scenarios))
    held = np.zeros(shape) + model.sites.value("initial_stock").sum(Axis.MEMBER, keepdims=True)
    has_whole_units = bool((model.lanes.value("integer") == 1).any())
    if not (builder.rules or has_whole_units or is_rewarded.any()):
        return held
    groups = np.full(builder.column_count, -1)  # for each column that moves goods, its product and scenario
    for name in _NAMES:
        columns = getattr(reach.flows.columns, name)
        cells = np.arange(held.size).reshape(shape)[..., : columns.shape[Axis.SCENARIO]]
        groups[columns[columns >= 0]] = np.broadcast_to(cells, columns.shape)[columns >= 0]
    moves = groups >= 0
    # Only a whole unit can be taken off a path of whole flows, so up to one may stay on each column.
    amounts = np.where(is_rewarded[: len(groups)], builder.upper, float(has_whole_units))
    found = np.bincount(groups[moves], amounts[moves], held.size).astype(float)
    for rule in builder.rules:
        found += _held_by_rule(rule.excess, groups, held.size, reach, has_whole_units)
    return held + found.reshape(shape)


def _held_by_rule(excess: Linear, groups: Ints, count: int, reach: Reach, has_whole_units: bool) -> Floats:
    """A row  rest - sum_j a_j x_j <= 0  holds waste only while it is tight, when the sum is at most the largest `rest`."""
    builder = reach.flows.builder
    calls = (groups[excess.columns] >= 0) & (excess.coefficients < 0)
    if not calls.any():
        return np.zeros(count)
    rest = attrs.evolve(
        excess, cells=excess.cells[~calls], columns=excess.columns[~calls], coefficients=excess.coefficients[~calls]
    )
    rows, columns, sizes = excess.cells[calls], excess.columns[calls], -excess.coefficients[calls]
    need = builder.most(rest).reshape(-1) + has_whole_units * np.bincount(rows, sizes, excess.size)
    enough = np.maximum(need[rows], 0.0) / sizes
    pairs, pair_of = np.unique(rows * count + groups[columns], return_inverse=True)
    each = np.minimum(
        np.bincount(pair_of, builder.upper[columns]), grouped(np.maximum, enough, pair_of, len(pairs), 0.0)
    )
    return np.bincount(pairs % count, each, count).astype(float)


def _with_recipes(reach: Reach, held: Floats) -> Waste:
    """Waste of a product cannot be thinned where that would strand an input that is held."""
    flows, usage = reach.flows, reach.flows.usage
    if not len(usage.sites):
        return Waste(held, held)
    good = np.broadcast_to(reach.good, flows.shape)[usage.sites, 0, usage.products]
    output = times(reach.current().made[usage.sites, 0, usage.products], good).sum(axis=1)
    # An input that scenarios share, or that comes in whole units which a unit of output does not fill, may always be held.
    per_unit = usage.quantities[:, None, None] / np.where(good > 0, good, 1.0)
    is_lumpy = (reach.model.lanes.value("integer") == 1).any() & (per_unit != per_unit.round()).any(axis=(1, 2))
    is_stuck = (is_lumpy | (_shared(reach) is not None))[:, None]
    pairs, pair_of = np.unique(usage.products * flows.shape[Axis.PRODUCT] + usage.inputs, return_inverse=True)
    products, inputs = np.divmod(pairs, flows.shape[Axis.PRODUCT])
    rates = grouped(
        np.maximum, np.where(is_stuck, np.inf, good.max(axis=1) / usage.quantities[:, None]), pair_of, len(pairs), 0.0
    )
    ceilings = grouped(np.add, output, pair_of, len(pairs), 0.0)

    base = np.broadcast_to(held, (1, 1, flows.shape[Axis.PRODUCT], 1, flows.shape[Axis.SCENARIO]))[0, 0, :, 0]
    unused = base + grouped(np.add, ceilings, products, len(base), 0.0)
    for _ in range(reach.rounds):
        stranded = np.where(np.isinf(rates), np.inf, times(unused[inputs], rates))
        unused = base + grouped(np.add, np.minimum(stranded, ceilings), products, len(base), 0.0)
    return Waste(unused[None, None, :, None], held)


def _shared(reach: Reach) -> Most | None:
    """Where a decision is also that of another scenario. None if none is."""
    flows, scenarios = reach.flows, reach.model.scenarios
    has_prestock = bool((flows.columns.prestock >= 0).any())
    if len(scenarios) == 1 or not (scenarios.owner is not None or flows.is_design.any() or has_prestock):
        return None
    in_tree = np.zeros((1,) * len(Axis), bool)
    if scenarios.owner is not None:
        nodes = scenarios.owner + len(scenarios) * reach.model.periods.key.codes
        in_tree = np.bincount(nodes.reshape(-1))[nodes] > 1
    return Most(in_tree | flows.is_design, in_tree, in_tree, in_tree, np.ones((1,) * len(Axis), bool))


def _limit_shared(reach: Reach, shared: Most, held: Floats) -> None:
    """A shared decision need be no more than the scenario that wants the most of it can use."""
    waste, most = _with_recipes(reach, held), reach.current()
    waste = Waste(waste.unused.sum(Axis.SCENARIO, keepdims=True), waste.circling)

    def most_wanted(values: Floats, columns: Ints) -> Floats:
        values = np.broadcast_to(values, columns.shape)
        numbers, own = np.unique(columns, return_inverse=True)
        return grouped(np.maximum, values.reshape(-1), own.reshape(-1), len(numbers), 0.0)[own.reshape(columns.shape)]

    for _ in range(reach.rounds):
        reach.cap_waste(most, waste)
        totals = reach.lane_totals(most, waste, by_need=True)
        np.minimum(most.flow, np.where(shared.flow, totals.sum(Axis.SCENARIO, keepdims=True), totals), out=most.flow)
        reach.backward(most, most_wanted)
    reach.keep(most, shared)


def _crosses_one_shared_run(reach: Reach) -> bool:
    """Whether no path leaves the shared decisions and comes back to them.

    Otherwise what one scenario needs may force waste in a second, which forces more in a third, and so on.
    """
    flows, model = reach.flows, reach.model
    is_design = flows.is_design.reshape(-1)
    if not is_design.any():
        return True
    if model.scenarios.owner is not None:
        return not reach.spans_periods
    tails, heads, count = model.lanes.tails, model.lanes.heads, len(model.sites)

    def has(columns: Ints) -> Bools:
        found: Bools = (columns >= 0).any(_REST)
        return found

    is_fed = has(flows.columns.prestock)
    is_fed[heads[is_design]] = True
    # Stock is as good as a design decision where nothing else at its site depends on the scenario.
    is_busy = has(flows.columns.made) | has(flows.columns.disposed) | (flows.demand > 0).any(_REST)
    is_busy[tails[~is_design]] = is_busy[heads[~is_design]] = True
    has_left = is_fed & is_busy & has(flows.columns.stock) & (len(model.periods) > 1)
    onward = sparse.csr_array((np.ones((~is_design).sum()), (heads[~is_design], tails[~is_design])), (count, count))
    while (further := has_left | (onward @ (has_left | is_fed) > 0)).sum() > has_left.sum():
        has_left = further
    return not has_left[tails[is_design]].any()
