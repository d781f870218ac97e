"""Minimums hold while a site or lane is open:   quantity >= sum_o minimum availability[o] open[o]."""

from collections.abc import Iterator

from scndsl.arrays.axes import Axis
from scndsl.arrays.linear import Linear
from scndsl.ir.network import Lanes, Sites
from scndsl.lower import limits
from scndsl.lower.flows import Flows
from scndsl.lower.opening import Opening
from scndsl.lower.origins import over


def write_minimums(opening: Opening, flows: Flows) -> None:
    model = flows.model
    for members, name, quantity in _quantities(flows):
        least = limits.scaled(members, name)
        if name == "min_product_volume" and isinstance(members, Lanes):
            least = least * members.carries
        is_open = opening.builds if isinstance(members, Sites) else opening.lane_open
        family = name if isinstance(members, Sites) else f"lane_{name}"
        where = (least > 0).any(Axis.OPTION, keepdims=True) & flows.own_rows
        origin = over(model, members, family, name, quantity.shape)
        flows.builder.add_rows(origin, quantity >= (least * is_open).sum(Axis.OPTION), where, is_rule=True)


def _quantities(flows: Flows) -> Iterator[tuple[Sites | Lanes, str, Linear]]:
    model = flows.model
    if model.sites.has("min_supply"):
        yield model.sites, "min_supply", flows.made
    members: Sites | Lanes
    for members in (model.sites, model.lanes):
        if members.has("min_product_volume") or members.has("min_volume"):
            moved = flows.throughput if isinstance(members, Sites) else flows.flow
            if members.has("min_product_volume"):
                yield members, "min_product_volume", moved
            if members.has("min_volume"):
                yield members, "min_volume", flows.volume(moved)
