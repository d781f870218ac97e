"""Rows that every whole design obeys, and that make the relaxation tighter or show a solver a knapsack."""

import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, along, first
from scndsl.arrays.linear import times
from scndsl.ir.layout import Key
from scndsl.lower import limits, money
from scndsl.lower.builder import Origin
from scndsl.lower.flows import Flows
from scndsl.lower.opening import Opening
from scndsl.lower.origins import over

_NEGLIGIBLE = 1e-6  # a need below this share of the demand may be only rounding


def write_cuts(opening: Opening, flows: Flows) -> None:
    _lanes_cover_need(opening, flows)
    _echelons_cover_demand(opening, flows)


def write_build_cuts(opening: Opening, flows: Flows, is_charged: Bools) -> None:
    """What the builds that are cheaper than o cannot pass, pays o's rate or more:

        sum_{p as dear as o} through[p]  >=  throughput - sum_{p cheaper} min(capacity[p], most) open[p]

    `is_charged` marks the columns that a goal or a rule keeps as low as it can.
    """
    model, builder = flows.model, flows.builder
    extra = money.extra_handling(model.sites)
    if not extra.any():
        return
    through = money.through_dearer_builds(opening, flows)
    is_free = through.term_counts(~is_charged[through.columns]).sum(Axis.OPTION, keepdims=True) > 0
    room = np.minimum(
        limits.divided(limits.scaled(model.sites, "capacity"), model.products.size), builder.most(flows.throughput)
    )
    for option in range(1, model.sites.option_count):
        level = np.sort(np.where(model.sites.has_option, extra, np.inf), Axis.OPTION)[:, option : option + 1]
        where = (level > 0) & np.isfinite(level) & np.isfinite(room).all(Axis.OPTION, keepdims=True) & ~is_free
        cheaper = (opening.builds * np.where(where & (extra < level), room, 0.0)).sum(Axis.OPTION)
        relation = (through * (extra >= level)).sum(Axis.OPTION) >= flows.throughput - cheaper
        builder.add_rows(
            over(model, model.sites, "dearer_builds", "unit_cost", flows.shape), relation, where & flows.own_rows
        )


def _lanes_cover_need(opening: Opening, flows: Flows) -> None:
    """A site that must take in a need has open lanes enough for it:   sum_l min(most[l], need) open[l] >= need.

    It says more than the lanes' own gates where they may also carry flow for other sites.
    """
    model, builder = flows.model, flows.builder
    is_choice, heads = opening.lane_columns >= 0, along(Axis.MEMBER, model.lanes.heads)
    has_demand = np.asarray((flows.demand > 0).any(KEY_AXES))
    passes_on = np.isin(model.lanes.heads, model.lanes.tails) & has_demand[model.lanes.heads]
    if flows.lead.any() or not is_choice[passes_on].any():
        return
    most = builder.uppers(flows.columns.flow)
    ungated = (flows.flow * ~is_choice).sum_into(flows.shape, {Axis.MEMBER: heads})
    elsewhere = flows.shortage + flows.opening_stock + flows.made * model.sites.value("yield") + ungated
    need = np.maximum(flows.demand - builder.most(elsewhere), 0.0)
    need[need < _NEGLIGIBLE * flows.demand] = 0.0
    is_roomy = np.zeros(flows.shape, bool)
    np.logical_or.at(is_roomy, model.lanes.heads, is_choice & (most > need[model.lanes.heads]))
    where = is_roomy & (need > 0) & flows.own_rows
    shares = np.minimum(most, need[model.lanes.heads]) * where[model.lanes.heads]
    covered = (opening.lane_chosen * shares).sum_into(flows.shape, {Axis.MEMBER: heads})
    builder.add_rows(over(model, model.sites, "lanes_cover_need", "demand", flows.shape), covered >= need, where)


def _echelons_cover_demand(opening: Opening, flows: Flows) -> None:
    """An echelon that some demand must pass has builds enough for it:   sum min(capacity, demand) open >= demand."""
    model, sites, topology = flows.model, flows.model.sites, flows.topology
    if flows.lead.any() or not (opening.site_columns >= 0).any():
        return

    def by_echelon(marks: Bools) -> Bools:
        return np.logical_or.reduceat(marks.any(KEY_AXES), sites.starts[:-1])

    has_own = by_echelon(flows.columns.made >= 0) | by_echelon(sites.may_stock)
    required = flows.demand - flows.builder.uppers(flows.columns.shortage)
    volumes = np.add.reduceat(flows.pooled(required), sites.starts[:-1], Axis.MEMBER)
    for number, echelon in enumerate(sites.groups):
        own = topology.sites[number]
        if not (opening.site_columns[own] >= 0).any():
            continue
        others = has_own & (np.arange(len(has_own)) != number)
        depends = ~topology.leads_to(without=number)[others].any(axis=0)
        depends[number] = True
        demand = volumes[depends].sum(Axis.MEMBER, keepdims=True)
        room = np.minimum(_room(flows, number), demand)
        where = (
            ((room < demand) & (room > 0)).any((Axis.MEMBER, Axis.OPTION), keepdims=True)
            & (demand > 0)
            & flows.own_rows
        )
        builds = opening.builds.take({Axis.MEMBER: along(Axis.MEMBER, np.arange(own.start, own.stop))})
        key = Key("echelon", (echelon.name,), first(sites.table_keys[1].codes, Axis.MEMBER))
        origin = Origin("covers_demand", model.layout(where.shape, (key,)), (echelon.span,))
        flows.builder.add_rows(origin, (builds * room).sum(Axis.MEMBER, Axis.OPTION) >= demand, where)


def _room(flows: Flows, echelon: int) -> Floats:
    """By site of an echelon and build: the most volume that it can pass."""
    sites, own = flows.model.sites, flows.topology.sites[echelon]
    room = limits.scaled(sites, "capacity")[own]
    if not flows.topology.routes_into(echelon) and not sites.may_stock[own].any():
        output = times(limits.scaled(sites, "supply"), sites.value("yield"))[own]
        room = np.minimum(room, flows.pooled(output))
    return room
