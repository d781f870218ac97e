"""Derives the columns' bounds from the data. Each keeps an optimum of every goal, under any fixed design."""

from collections.abc import Sequence

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, scalar
from scndsl.lower.flows import Flows
from scndsl.lower.intervals import set_bounds
from scndsl.lower.pressure import pressure
from scndsl.lower.propagation import propagate
from scndsl.lower.reach import Reach, Waste
from scndsl.lower.sharing import Sharing
from scndsl.lower.terms import Terms
from scndsl.lower.waste import held_in_place, is_lumpy, rewards_movement, with_recipes

_ANY_WASTE = Waste(scalar(np.inf), scalar(np.inf), scalar(np.inf))


def derive(flows: Flows, terms: Terms, costs: Sequence[Floats]) -> None:
    """`costs` has each goal's coefficients, as something to minimise."""
    if len(flows.model.sites):
        reach = Reach(flows)
        # First what holds in every plan, since it says how much a rewarded flow can be.
        is_rewarded = pressure(terms, costs).is_rewarded
        if flows.builder.rules or rewards_movement(reach, is_rewarded) or len(flows.usage.sites):
            reach.sweep(_ANY_WASTE)
            if _follow_rules(terms):
                reach.sweep(_ANY_WASTE)
                _follow_rules(terms)
            is_rewarded = pressure(terms, costs).is_rewarded
        _limit_waste(reach, held_in_place(reach, is_rewarded))
    # Only these read the bounds of users' variables. For the rest, a solver's presolve does as well.
    if terms.blocks or not all(rule.is_firm for rule in flows.builder.rules):
        _follow_rules(terms)


def assume(flows: Flows, terms: Terms, costs: Sequence[Floats]) -> None:
    """Bounds for where `derive` can prove none, because waste may feed on itself. They let it do so once.

    That is where a path meets shared decisions twice, or a recipe joins shared inputs or does not fill whole units.
    """
    reach = Reach(flows)
    held, sharing = held_in_place(reach, pressure(terms, costs).is_rewarded), Sharing(reach)
    never = np.zeros(len(flows.usage.sites), bool)
    if sharing.levels_in_use:
        in_all = held.sum(Axis.SCENARIO, keepdims=True)
        once = sharing.pushed(sharing.wanted(in_all, never)).sum(Axis.SCENARIO, keepdims=True)
        sharing.limit(in_all + once, never)
        held = held + sharing.pushed(reach.current())
    reach.sweep(with_recipes(reach, held, never))
    _follow_rules(terms)


def _limit_waste(reach: Reach, held: Floats) -> None:
    sharing = Sharing(reach)
    is_stuck: Bools = is_lumpy(reach)
    if sharing.levels_in_use:
        if sharing.has_one_run:
            sharing.limit(held.sum(Axis.SCENARIO, keepdims=True), is_stuck | sharing.joins_inputs)
        held = held + sharing.pushed(reach.current())
    reach.sweep(with_recipes(reach, held, is_stuck))


def _follow_rules(terms: Terms) -> bool:
    """Whether the rules moved any bound."""
    builder = terms.builder
    may_tighten = np.ones(builder.column_count, bool)
    for block in terms.blocks:
        may_tighten[block.columns] = False
        set_bounds(block, builder)
    has_moved = propagate(builder, may_tighten)
    for block in terms.blocks if has_moved else ():
        set_bounds(block, builder)
    return has_moved
