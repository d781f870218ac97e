"""An echelon's or route's built-in attributes together: which are given, and whether they make sense side by side."""

from __future__ import annotations

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, at, first_true, varies
from scndsl.diagnostics import Diagnostic
from scndsl.ir.network import Attribute
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.resolve.entity import Entity
from scndsl.resolve.faults import map_all, refuse_cells
from scndsl.resolve.groups import Group, LaneGroup, SiteGroup
from scndsl.resolve.masks import Cell, anywhere

_POOLED = ("capacity", "supply_capacity", "min_volume")
SCALED = (*_POOLED, "supply", "product_capacity", "min_supply", "min_product_volume")
_IDLE_WITHOUT = {
    **dict.fromkeys(("supply_cost", "yield", "supply_capacity", "min_supply"), "supply"),
    **dict.fromkeys(("price", "shortage_cost", "min_fill"), "demand"),
}


def built_ins(group: Group) -> dict[str, Attribute]:
    """Raises with every fault of the group."""
    resolver = group.resolver
    names = [name for name in group.words if Entity.gives(group, name) or name in resolver.changes or name == "status"]
    names += ["availability"] if resolver.outages.of(group) else []
    fields = dict(zip(names, map_all(group.settled, names), strict=True))
    found = {}
    for name, field in fields.items():
        if field.given.any():
            values = field.labels.positions.astype(float) if group.words[name].choices else field.numbers
            values = values if field.given.all() else np.where(field.given, values, np.nan)
            found[name] = Attribute.located(values, field.span, field.locate)
    if "availability" in found and isinstance(group, LaneGroup):
        found["availability"] = _of_what_is_carried(found["availability"], group.carries)
    map_all(lambda check: check(group, found), (_check_availability, _check_status, _check_idle))
    return found


def _of_what_is_carried(availability: Attribute, carries: Bools) -> Attribute:
    """A product that a lane does not carry follows the others, so that it has no say in a limit for all together."""
    values = availability.values
    if carries.all() or not varies(values, Axis.PRODUCT):
        return availability
    highest = np.where(carries, np.nan_to_num(values, nan=1.0), 0.0).max(Axis.PRODUCT, keepdims=True)
    return attrs.evolve(availability, values=np.where(carries, values, highest))


def _is_finite_and_positive(found: dict[str, Attribute], names: tuple[str, ...]) -> Bools:
    """By member, option, period and scenario: whether any of these has something to scale."""
    any_of = np.zeros(POINT, bool)
    for name in set(names) & set(found):
        values = found[name].values
        any_of = any_of | (np.isfinite(values) & (values > 0)).any(Axis.PRODUCT, keepdims=True)
    return any_of


def _check_availability(group: Group, found: dict[str, Attribute]) -> None:
    if "availability" not in found:
        return
    field, values = group.settled("availability"), found["availability"].values
    # A limit of 0 is finite, but a supply of 0 is only how a site that makes nothing looks.
    scalable = _is_finite_and_positive(found, SCALED)
    for name in {"capacity", "product_capacity", "supply_capacity"} & set(found):
        scalable = scalable | (found[name].values == 0).all(Axis.PRODUCT, keepdims=True)
    if "supply" in found:
        supply = np.nan_to_num(found["supply"].values, posinf=np.inf)
        scalable = scalable | ((supply == 0).all(Axis.PRODUCT, keepdims=True) & anywhere(supply > 0))
    faulty = (values > 0) & (values < 1) & ~scalable & group.relevant

    def nothing_to_scale(cell: Cell) -> Diagnostic:
        first = (cell[0], *first_true(faulty[cell[0]][None])[1:])
        title = (
            f"{group.describe(cell[0])} has an availability of {at(values, first):.4g}, and nothing finite to scale."
        )
        return Diagnostic(title, field.locate(first), "Give it a capacity, or let it fail altogether.")

    refuse_cells(anywhere(faulty), nothing_to_scale)
    if varies(np.nan_to_num(values, nan=1.0), Axis.PRODUCT):
        uneven = (values != values[:, :, :1]) & ~np.isnan(values) & _is_finite_and_positive(found, _POOLED)

        def by_product(cell: Cell) -> Diagnostic:
            title = (
                f"The availability of {group.describe(cell[0])} varies by product, but its limit counts all together."
            )
            return Diagnostic(title, field.span, "Use product_capacity, or one availability for all products.")

        refuse_cells(anywhere(uneven), by_product)


def _check_status(group: Group, found: dict[str, Attribute]) -> None:
    status = found["status"].values
    if "fixed_cost" in found:
        paid = np.nan_to_num(found["fixed_cost"].values) != 0
        reasons = {OpeningStatus.EXISTING: paid[:, :1], OpeningStatus.FLEXIBLE: paid & group.relevant}
        for each, costs in reasons.items():
            if (void := costs & (status == each)).any():
                cell, is_one_build = first_true(void), each is OpeningStatus.EXISTING and group.option_count > 1
                unpaid = "the fixed_cost of its first row" if is_one_build else "its fixed_cost"
                title = f"{group.describe(cell[0])} is {each.name.lower()}, so {unpaid} is never paid."
                hint = "For a cost in every open period, use operating_cost."
                group.resolver.errors.warn(title, group.field("fixed_cost").locate(cell), hint)
    if isinstance(group, SiteGroup) and "initial_stock" in found:

        def stranded(cell: Cell) -> Diagnostic:
            title = f"{group.describe(cell[0])} is closed, but a site with initial_stock is open in the first period."
            return Diagnostic(title, group.settled("status").locate(cell), "Set its initial_stock to 0.")

        is_stocked = anywhere(found["initial_stock"].values > 0)
        refuse_cells(is_stocked & (status == OpeningStatus.CLOSED), stranded)


def _check_idle(group: Group, found: dict[str, Attribute]) -> None:
    errors = group.resolver.errors
    for name, needed in _IDLE_WITHOUT.items():
        if name in found and needed not in found:
            title = f"{group.name} has {name} but no {needed}, which is then 0."
            hint = f"Give it a {needed}" + (", which may be `unlimited`." if needed == "supply" else ".")
            is_impossible = name == "min_supply" and (found[name].values > 0).any()
            (errors.error if is_impossible else errors.warn)(title, found[name].span, hint)
    if "lead_time" in found and (found["lead_time"].values >= len(group.resolver.universe(Axis.PERIOD))).any():
        title = f"Some lanes of {group.name} can carry nothing, as their lead_time reaches past the last period."
        errors.warn(title, found["lead_time"].span, "lead_time counts whole periods.")
