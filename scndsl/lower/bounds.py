"""Derives the columns' bounds from the data. Each keeps an optimum of every goal, under any fixed design."""

from collections.abc import Sequence

import numpy as np

from scndsl.arrays.axes import Floats, scalar
from scndsl.lower.flows import Flows
from scndsl.lower.intervals import set_bounds
from scndsl.lower.pressure import pressure
from scndsl.lower.propagation import propagate
from scndsl.lower.reach import Reach, Waste
from scndsl.lower.terms import Terms
from scndsl.lower.waste import limit_waste

_ANY_WASTE = Waste(scalar(np.inf), scalar(np.inf))


def derive(flows: Flows, terms: Terms, costs: Sequence[Floats]) -> None:
    """`costs` has each goal's coefficients, as something to minimise."""
    builder = flows.builder
    may_tighten = np.ones(builder.column_count, bool)
    for block in terms.blocks:
        may_tighten[block.columns] = False

    def follow_rules() -> bool:
        for block in terms.blocks:
            set_bounds(block, builder)
        has_moved = propagate(builder, may_tighten)
        for block in terms.blocks if has_moved else ():
            set_bounds(block, builder)
        return has_moved

    if not len(flows.model.sites):
        follow_rules()
        return
    reach = Reach(flows)
    # First what holds in every plan, since it says how much a rewarded flow can be.
    is_rewarded = pressure(terms, costs).is_rewarded
    rewards_flow = any(
        is_rewarded[each[each >= 0]].any()
        for each in (
            flows.columns.flow,
            flows.columns.made,
            flows.columns.stock,
            flows.columns.disposed,
            flows.columns.prestock,
        )
    )
    if builder.rules or rewards_flow or len(flows.usage.sites):
        reach.sweep(_ANY_WASTE)
        if follow_rules():
            reach.sweep(_ANY_WASTE)
            follow_rules()
        is_rewarded = pressure(terms, costs).is_rewarded
    limit_waste(reach, is_rewarded)
    follow_rules()
