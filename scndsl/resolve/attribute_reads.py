"""What `name[member]` reads of an attribute: a Reading for each echelon, route or set that the members are in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scndsl.arrays.axes import POINT, Axis, compact, resized, scalar
from scndsl.diagnostics import did_you_mean, fault
from scndsl.resolve import subscripts
from scndsl.resolve.fields import Reading
from scndsl.resolve.masks import anywhere, at_picks
from scndsl.resolve.scope import Scope
from scndsl.resolve.subscripts import Address
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import Labels, Universe
from scndsl.resolve.values import Cells, Value

_COUNTS_IN = {
    **dict.fromkeys(("demand", "supply"), (Axis.PRODUCT, Axis.PERIOD)),
    **dict.fromkeys(("capacity", "storage"), (Axis.PERIOD,)),
}


def read_attribute(found: Address, scope: Scope) -> Value:
    name, resolver = found.name, scope.resolver
    if name == "probability" and not found.members:
        found.warn_if_left_free(resolver.scenarios.probability.shape, scope)
        return Terms.of(resolver.scenarios.probability).take(found.context)
    owner = subscripts.owner(found, scope)
    if name == "probability" and owner.universe is resolver.context(Axis.SCENARIO).listed:
        return Terms.of(resolver.scenarios.listed_probability.take(owner.positions))
    if name == "id":
        return Labels(Universe(owner.universe.labels), owner.positions)
    counts_in = _COUNTS_IN.get(name, ()) if scope.is_algebra and owner.universe.is_network else ()
    cells = Cells(tuple(_readings(found, owner, scope)), tuple(axis for axis in counts_in if axis not in found.context))
    shapes = [reading.field.values.shape for reading in cells.readings if scope.named]
    shapes += [resized(POINT, axis, len(resolver.universe(axis))) for axis in cells.counts_in if scope.keeps_parts]
    for shape in (*shapes, owner.positions.shape):
        found.warn_if_left_free(shape, scope)
    return cells


def _readings(found: Address, owner: Labels, scope: Scope) -> Iterator[Reading]:
    name = found.name
    for entity in owner.universe.entities:
        scope.resolver.attributes_read.add((entity, name))
        members = owner.positions - entity.start
        mask = compact((members >= 0) & (members < entity.count), tuple(Axis))
        cell = scope.first_live(mask)
        # A branch that is never taken still has its keys, which a `total` counts.
        if cell is None and not (scope.keeps_parts and mask.any() and name in entity.own_names):
            continue
        holder = entity.holder(name)
        if holder is None:
            assert cell is not None
            hint = did_you_mean(name, entity.own_names, f"Add it to {entity.name}, or leave those members out.")
            raise fault(f"{entity.name} has no {name}{scope.describe(cell, mask.shape)}.", found.node.span, hint)
        field = holder.settled(name, scope.version_of(name))
        reading = Reading(field, {Axis.MEMBER: members.clip(0, entity.count - 1), **found.context}, mask)
        yield _for_carried_products(_in_one_build(reading, found, owner, scope), scope)


def _in_one_build(reading: Reading, found: Address, owner: Labels, scope: Scope) -> Reading:
    """A site without the named build reads 0. With none named, all its builds must agree."""
    field, entity = reading.field, reading.field.entity
    if found.option is not None:
        builds = subscripts.builds(found.option, owner, scope)
        picks = {**reading.picks, Axis.OPTION: builds.clip(0, entity.option_count - 1)}
        return Reading(field, picks, reading.mask & (builds >= 0))
    if entity.option_count == 1:
        return reading
    differs = (field.values != field.values[:, :1]) & ~np.isnan(field.values) & entity.relevant
    hint = f'Name one, as in `{found.name}[d, option = "L"] * open[d, option = "L"]`.'
    is_unclear = at_picks(anywhere(differs), reading.picks) & reading.mask
    scope.refuse(is_unclear, f"{found.name} varies by option", found.node.span, hint)
    return Reading(field, {**reading.picks, Axis.OPTION: scalar(0)}, reading.mask)


def _for_carried_products(reading: Reading, scope: Scope) -> Reading:
    """For a product that a lane does not carry, a missing number is 0, and text is that of one that it does."""
    field, picks, carries = reading.field, reading.picks, reading.field.entity.relevant
    if carries.shape[Axis.PRODUCT] == 1 or field.values.shape[Axis.PRODUCT] == 1:
        return reading
    if field.is_numeric:
        return Reading(field, picks, reading.mask & at_picks(carries | ~np.isnan(field.numbers), picks))
    stand_ins = np.where(carries, scope.resolver.each(Axis.PRODUCT), carries.argmax(Axis.PRODUCT, keepdims=True))
    return Reading(field, {**picks, Axis.PRODUCT: at_picks(stand_ins, picks)}, reading.mask)
