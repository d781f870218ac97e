"""Bounds on what several scenarios share: design-stage flows, prestock, and a tree's periods before they branch.

What one scenario needs is waste in another, and cannot be thinned there. But a shared decision need be no more than the
scenario that wants the most of it can use, so long as each path meets only one run of shared decisions.
"""

import numpy as np
from scipy import sparse

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, grouped, scalar
from scndsl.lower.reach import MOVERS, Most, Reach, Waste
from scndsl.lower.waste import with_recipes

_REST = tuple(Axis)[1:]


class Sharing:
    def __init__(self, reach: Reach) -> None:
        self.reach = reach
        flows, scenarios = reach.flows, reach.model.scenarios
        in_tree: Bools = scalar(False)
        if scenarios.owner is not None:
            nodes = scenarios.owner + len(scenarios) * reach.model.periods.key.codes
            in_tree = np.bincount(nodes.reshape(-1))[nodes] > 1
        self.is_shared = dict.fromkeys(MOVERS, in_tree) | {
            "flow": in_tree | flows.is_design,
            "prestock": flows.columns.prestock >= 0,
        }
        self.exists = len(scenarios) > 1 and any(each.any() for each in self.is_shared.values())

    def pushed(self, most: Most) -> Floats:
        """By product and scenario: the most that shared decisions can bring."""
        parts = (np.where(self.is_shared[name], getattr(most, name), 0.0) for name in MOVERS)
        return sum((part.sum((Axis.MEMBER, Axis.PERIOD), keepdims=True) for part in parts), scalar(0.0))

    def wanted(self, held: Floats, is_stuck: Bools) -> Most:
        """Bounds on the shared decisions, and the bounds so far on the others."""
        reach = self.reach
        own = with_recipes(reach, held.sum(Axis.SCENARIO, keepdims=True), is_stuck)
        waste = Waste(
            own.unused.sum(Axis.SCENARIO, keepdims=True), own.circling, own.spoilt.sum(Axis.SCENARIO, keepdims=True)
        )
        most, before = reach.current(), reach.current()
        is_shared = np.broadcast_to(self.is_shared["flow"], most.flow.shape)
        for _ in range(reach.rounds):
            reach.cap_waste(most, waste)
            for lanes, total in reach.needed(most, waste):
                total = np.where(is_shared[lanes], total.sum(Axis.SCENARIO, keepdims=True), total)
                np.minimum(most.flow[lanes], total, out=most.flow[lanes])
            reach.backward(most, _most_wanted)
        return Most(*(np.where(self.is_shared[name], getattr(most, name), getattr(before, name)) for name in MOVERS))

    @property
    def joins_inputs(self) -> Bools:
        """For each row of a recipe: whether its product has another input, whose surplus it may be needed to use up."""
        usage = self.reach.flows.usage
        made = usage.sites * len(self.reach.model.products) + usage.products
        joins: Bools = np.bincount(made)[made] > 1
        return joins

    @property
    def has_one_run(self) -> bool:
        """Whether no path leaves the shared decisions and comes back to them.

        Otherwise what one scenario needs may force waste in a second, which forces more in a third, and so on.
        """
        flows, model = self.reach.flows, self.reach.model
        is_design = flows.is_design.reshape(-1)
        if not is_design.any():
            return True
        if model.scenarios.owner is not None and self.reach.spans_periods:
            return False
        tails, heads, count = model.lanes.tails, model.lanes.heads, len(model.sites)
        has = {name: (getattr(flows.columns, name) >= 0).any(_REST) for name in MOVERS[1:]}
        is_fed = has["prestock"]
        is_fed[heads[is_design]] = True
        # Stock is as good as a design decision where nothing else at its site depends on the scenario.
        is_busy = has["made"] | has["disposed"] | (flows.demand > 0).any(_REST)
        is_busy[tails[~is_design]] = is_busy[heads[~is_design]] = True
        passes_on = is_busy & has["stock"] & (len(model.periods) > 1)
        passes_on[flows.usage.sites] = True
        has_left = is_fed & passes_on
        onward = sparse.csr_array((np.ones((~is_design).sum()), (heads[~is_design], tails[~is_design])), (count, count))
        while (further := has_left | (onward @ (has_left | is_fed) > 0)).sum() > has_left.sum():
            has_left = further
        return not has_left[tails[is_design]].any()


def _most_wanted(values: Floats, columns: Ints) -> Floats:
    """In each cell, the largest value of all the cells that share its column."""
    numbers, own = np.unique(columns, return_inverse=True)
    largest = grouped(
        np.maximum, np.broadcast_to(values, columns.shape).reshape(-1), own.reshape(-1), len(numbers), 0.0
    )
    return largest[own.reshape(columns.shape)]
