"""The built-in costs, revenue and emissions, each summed to one expression for each scenario that it varies by."""

from collections.abc import Iterator

import numpy as np

from scndsl.arrays.axes import CONTEXT, KEY_AXES, Axis, Bools, Floats, first, scalar
from scndsl.arrays.linear import Linear
from scndsl.ir.network import Lanes, Sites
from scndsl.lower.flows import Flows
from scndsl.lower.opening import Opening

_WITHIN_A_SCENARIO = (Axis.MEMBER, Axis.OPTION, Axis.PRODUCT, Axis.PERIOD)


def costs(opening: Opening, flows: Flows) -> list[Linear]:
    discount = flows.model.periods.discount
    parts = [_summed(quantity, rate * discount) for quantity, rate in _charges(opening, flows)]
    if flows.model.sites.has("prestock_cost"):
        parts.append(_summed(flows.prestock, flows.model.sites.value("prestock_cost") * first(discount, Axis.PERIOD)))
    return parts


def revenue(flows: Flows) -> Linear:
    return _summed(flows.served, flows.model.sites.value("price") * flows.model.periods.discount)


def emissions(flows: Flows) -> Linear:
    sites, lanes = flows.model.sites, flows.model.lanes
    return _summed(flows.throughput, sites.value("unit_emissions")) + _summed(flows.flow, lanes.value("unit_emissions"))


def fill_rate(flows: Flows) -> Linear:
    demand = np.broadcast_to(flows.demand, flows.shape).sum(_WITHIN_A_SCENARIO, keepdims=True)
    return 1.0 - _summed(flows.shortage, scalar(1.0)) * (1 / np.where(demand > 0, demand, 1.0))


def _charges(opening: Opening, flows: Flows) -> Iterator[tuple[Linear, Floats]]:
    sites, lanes = flows.model.sites, flows.model.lanes
    members: Sites | Lanes
    for members in (sites, lanes):
        is_site = members is sites
        if (wanted := _is_charged(members, "fixed_cost")).any():
            yield (opening.site_starts if is_site else opening.lane_starts)(wanted), members.value("fixed_cost")
        if _is_charged(members, "operating_cost").any():
            yield opening.builds if is_site else opening.lane_open, members.value("operating_cost")
        if (wanted := _is_charged(members, "closing_cost")).any():
            yield opening.closings(members, wanted), members.value("closing_cost")
    rates = {
        "supply_cost": "made",
        "inbound_cost": "inflow",
        "holding_cost": "stock",
        "disposal_cost": "disposed",
        "shortage_cost": "shortage",
    }
    for rate, quantity in rates.items():
        if sites.has(rate):
            yield getattr(flows, quantity), sites.value(rate)
    if lanes.has("unit_cost"):
        yield flows.flow, lanes.value("unit_cost")
    if sites.has("unit_cost"):
        yield flows.throughput, _least_handling(sites)
        if (extra := extra_handling(sites)).any():
            yield through_dearer_builds(opening, flows), extra


def extra_handling(sites: Sites) -> Floats:
    """By build: how far its unit cost is above that of the site's cheapest."""
    return np.where(sites.has_option, sites.value("unit_cost") - _least_handling(sites), 0.0)


def through_dearer_builds(opening: Opening, flows: Flows) -> Linear:
    """By build, but for the cheapest: the site's throughput while that build is open."""
    sites = flows.model.sites
    is_dearer = extra_handling(sites) > 0
    span = sites.spans("unit_cost")[sites.group_of[is_dearer.any(KEY_AXES).argmax()]]
    return opening.terms.product(opening.builds * is_dearer, flows.throughput * is_dearer, span)


def _least_handling(sites: Sites) -> Floats:
    least: Floats = np.where(sites.has_option, sites.value("unit_cost"), np.inf).min(Axis.OPTION, keepdims=True)
    return least


def _is_charged(members: Sites | Lanes, name: str) -> Bools:
    """By member and build."""
    found: Bools = (members.value(name) != 0).any(CONTEXT, keepdims=True)
    return found


def _summed(quantity: Linear, rate: Floats) -> Linear:
    return (quantity * rate).sum(*_WITHIN_A_SCENARIO)
