"""Bounds on what several scenarios share: design-stage flows, prestock, and a tree's periods before they branch.

What one scenario needs is waste in another, and cannot be thinned there. But a shared decision need be no more than the
scenario that wants the most of it can use, so long as each path meets only one run of shared decisions.
"""

import numpy as np
from scipy import sparse

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, Ints, grouped, scalar
from scndsl.lower.reach import MOVERS, Most, Reach, Waste
from scndsl.lower.waste import with_recipes

_UNSHARED = np.iinfo(np.int32).max  # the level of a decision that is one scenario's own


class Sharing:
    def __init__(self, reach: Reach) -> None:
        self.reach = reach
        flows, scenarios = reach.flows, reach.model.scenarios
        in_tree: Ints = scalar(_UNSHARED)
        if scenarios.owner is not None:
            nodes = scenarios.owner + len(scenarios) * reach.model.periods.key.codes
            widths = np.bincount(nodes.reshape(-1))[nodes]
            narrowings = (np.diff(widths, axis=Axis.PERIOD, prepend=len(scenarios)) < 0).cumsum(Axis.PERIOD)
            in_tree = np.where(widths > 1, narrowings, _UNSHARED)
        # For each decision, how often its scenarios have branched before it. The design is at level 0.
        self.levels = dict.fromkeys(MOVERS, in_tree) | {
            "flow": np.where(flows.is_design, 0, in_tree),
            "prestock": np.where(flows.columns.prestock >= 0, 0, _UNSHARED),
        }
        found = {int(level) for each in self.levels.values() for level in np.unique(each)} - {_UNSHARED}
        self.levels_in_use = sorted(found) if len(scenarios) > 1 else []

    def pushed(self, most: Most, before: int = _UNSHARED) -> Floats:
        """By product and scenario: the most that the decisions at the levels before this one can bring.

        A path through a tree's shared periods also starts in them, so there only what is made, or circles, counts.
        """
        counts: dict[str, Bools | bool] = {
            "made": True,
            "prestock": True,
            "flow": self.reach.flows.is_design | self.reach.topology.is_on_cycle,
        }
        parts = (
            np.where((self.levels[name] < before) & each, getattr(most, name), 0.0) for name, each in counts.items()
        )
        return sum((part.sum((Axis.MEMBER, Axis.PERIOD), keepdims=True) for part in parts), scalar(0.0))

    def limit(self, held: Floats, is_stuck: Bools) -> None:
        """Level by level, since what more scenarios share is as good as held for fewer."""
        for level in self.levels_in_use:
            most = self.reach.current()
            wanted = self.wanted(held + self.pushed(most, level).max(Axis.SCENARIO, keepdims=True), is_stuck)
            self.reach.keep(
                Most(*(np.where(self.levels[name] == level, getattr(wanted, name), np.inf) for name in MOVERS))
            )

    def wanted(self, held: Floats, is_stuck: Bools) -> Most:
        """What each decision can usefully be, if no more than `held` is held in all scenarios together."""
        reach, most = self.reach, self.reach.current()
        own = with_recipes(reach, held, is_stuck)
        unused, spoilt = (each.max(Axis.SCENARIO, keepdims=True) for each in (own.unused, own.spoilt))
        waste = Waste(unused, own.circling, spoilt)
        is_shared = np.broadcast_to(self.levels["flow"] < _UNSHARED, most.flow.shape)
        for _ in range(reach.rounds):
            reach.cap_waste(most, waste)
            for lanes, total in reach.needed(most, waste):
                total = np.where(is_shared[lanes], total.sum(Axis.SCENARIO, keepdims=True), total)
                np.minimum(most.flow[lanes], total, out=most.flow[lanes])
            reach.backward(most, _most_wanted)
        return most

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
        has = {name: (getattr(flows.columns, name) >= 0).any(KEY_AXES) for name in MOVERS[1:]}
        is_fed = has["prestock"]
        is_fed[heads[is_design]] = True
        # Stock is as good as a design decision where nothing else at its site depends on the scenario.
        is_busy = has["made"] | has["disposed"] | (flows.demand > 0).any(KEY_AXES)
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
