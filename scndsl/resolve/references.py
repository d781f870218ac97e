"""What a name reads: an index, the block's own attribute, a declaration, a built-in quantity, or an attribute."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from scndsl.arrays.axes import CONTEXT, POINT, Axis, Ints, Shape, compact, resized, scalar
from scndsl.diagnostics import SpecError, did_you_mean, fault
from scndsl.ir.algebra import SCENARIO_QUANTITIES, SITE_QUANTITIES, Quantity
from scndsl.resolve import evaluate, indices, sets, subscripts
from scndsl.resolve.fields import Reading
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.subscripts import Address, Reference
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import Labels, Universe
from scndsl.resolve.values import Cells, Value
from scndsl.syntax import nodes

DECISIONS = ("open", "flow", *SITE_QUANTITIES)
_COUNTS_IN = {
    **dict.fromkeys(("demand", "supply"), (Axis.PRODUCT, Axis.PERIOD)),
    **dict.fromkeys(("capacity", "storage"), (Axis.PERIOD,)),
}


def read(node: Reference, scope: Scope) -> Value:
    name, resolver = subscripts.name_of(node), scope.resolver
    if isinstance(node, nodes.Name) and (own := _in_scope(name, scope)) is not None:
        return own
    declaration = resolver.spec.declarations.get(name)
    if isinstance(declaration, nodes.Echelon | nodes.Route | nodes.Set):
        return _member(node, scope)
    if declaration is not None and not means_attribute(node, declaration, scope):
        return resolver.declared(declaration, scope).read(node, scope)
    if name in SCENARIO_QUANTITIES and not (isinstance(node, nodes.Subscript) and resolver.is_attribute(name)):
        found = subscripts.address(node, scope)
        if found.members or found.option or set(found.context) - {Axis.SCENARIO}:
            hint = "For a part of it, add up the terms that you mean, with `total`."
            raise fault(
                f"{name} is one number for each scenario, so only a scenario can be its subscript.", node.span, hint
            )
        return _quantity(name, resized(POINT, Axis.SCENARIO, len(resolver.universe(Axis.SCENARIO))), found, {}, scope)
    if name in DECISIONS:
        return _decision(subscripts.address(node, scope), scope)
    if name in ("from", "to") and isinstance(node, nodes.Subscript):
        ends = resolver.network.tails if name == "from" else resolver.network.heads
        lane = subscripts.one_lane(subscripts.address(node, scope), scope)
        return Labels(resolver.network.sites, np.append(ends, 0)[lane])
    if not resolver.is_attribute(name) and (name != "id" or isinstance(node, nodes.Name)):
        raise _unknown(node, scope)
    if (
        isinstance(node, nodes.Name)
        and scope.row is not None
        and not any(resolver.context(a).has(name) for a in CONTEXT)
    ):
        raise _unknown(node, scope)
    return _attribute(subscripts.address(node, scope), scope)


def is_known(node: nodes.Name, scope: Scope) -> bool:
    return scope.varies_with(node.name) or node.name in scope.resolver.spec.declarations


def means_attribute(node: Reference, declaration: nodes.Param | nodes.Var | nodes.Let, scope: Scope) -> bool:
    """A declaration with no index leaves `name[member]` to an attribute of the same name."""
    if declaration.indices is not None or isinstance(node, nodes.Name):
        return False
    return scope.resolver.is_attribute(node.base.name) and bool(subscripts.address(node, scope).members)


def warn_if_left_free(found: Address, shape: Shape, scope: Scope) -> None:
    for axis, index in scope.named.items():
        if axis not in found.context and shape[axis] > 1:
            title = f"`{written(found.node.span)}` leaves the {axis.noun} free, so it is not that of {index}."
            scope.resolver.errors.warn(title, found.node.span, f"If it should be, add {index} to the subscript.")


def version_of(name: str, scope: Scope) -> int | None:
    return scope.version[1] if scope.version and scope.version[0] == name else None


def _in_scope(name: str, scope: Scope) -> Value | None:
    if name in scope.indices:
        return scope.indices[name]
    if (row := scope.row) is None:
        return None
    if (field := row.entity.bare(name, row.defining)) is not None:
        return Cells((Reading(field, row.picks, scalar(True)),))
    if name == row.defining or not row.entity.knows(name):
        return None
    if (key := row.entity.own_keys.get(name)) is not None:
        return Labels(key.universe, evaluate.at_picks(key.positions, row.picks))
    axis = Axis[name.upper()]
    if name in scope.resolver.spec.declarations:
        return None
    return Labels(scope.resolver.universe(axis), row.picks.get(axis, scope.resolver.each(axis)))


def _member(node: Reference, scope: Scope) -> Labels:
    """`Depots["Leeds"]`, or `Rail["Leeds", "York"]`."""
    name = subscripts.name_of(node)
    if isinstance(node, nodes.Name):
        raise fault(
            f"{name} is a set, where one value is needed.",
            node.span,
            f"Loop over it, as in `sum(... for x in {name})`.",
        )
    domain = sets.domain(node.base, scope)
    if domain.universe.noun == "lane" and len(node.arguments) == 2:
        lane = scalar(-1)
        for each in subscripts.lanes(subscripts.address(node, scope), scope):
            lane = np.where(domain.holds(each), each, lane)
        scope.refuse(lane < 0, f"{name} has no such lane", node.span)
        return Labels(domain.universe, np.maximum(lane, 0))
    if len(node.arguments) != 1 or node.keyed:
        raise fault(f"{name} takes one label as its subscript.", node.span, f'Write `{name}["label"]`.')
    labels = subscripts.labels_of(node.arguments[0], scope.for_data)
    by_text = Labels(Universe(labels.universe.labels), labels.positions)
    return Labels(
        domain.universe, indices.members_of(by_text, domain.universe, node.arguments[0], scope, domain.members)
    )


def _decision(found: Address, scope: Scope) -> Terms:
    network, name = scope.resolver.network, found.name
    context = [len(scope.resolver.universe(axis)) for axis in CONTEXT]
    # A second member is a lane's other end, unless it is a bare number, which is more likely a period without its key.
    is_lane = any(labels.universe.noun == "lane" for _, labels in found.members[:1]) or any(
        not isinstance(each, nodes.Number) or isinstance(found.members[0][0], nodes.Number)
        for each, _ in found.members[1:2]
    )
    if found.option and (name != "open" or is_lane):
        raise fault(f"{name} does not vary by option here.", found.option[0].span, "Remove `option`.")
    if name == "flow":
        layers = subscripts.lanes(found, scope)
        shape = (len(network.tails), 1, *context)
        return Terms.added(
            p for lane in layers for p in _quantity(name, shape, found, {Axis.MEMBER: lane}, scope).parts
        )
    if name == "open" and is_lane:
        lane = subscripts.one_lane(found, scope, may_be_none=True)
        return _quantity("lane_open", (len(network.tails), 1, 1, context[1], 1), found, {Axis.MEMBER: lane}, scope)
    if len(found.members) != 1:
        raise found.miscounted("a site or a lane" if name == "open" else "a site", 1)
    picks = {Axis.MEMBER: subscripts.site(found.members[0], scope)}
    count = len(network.sites)
    if name != "open":
        return _quantity(name, (count, 1, *context), found, picks, scope)
    if found.option is None:
        return _quantity("site_open", (count, 1, 1, context[1], 1), found, picks, scope)
    picks[Axis.OPTION] = subscripts.builds(found.option, picks[Axis.MEMBER], scope)
    shape = (count, network.option_key.codes.shape[Axis.OPTION], 1, context[1], 1)
    return _quantity("option_open", shape, found, picks, scope)


def _quantity(name: str, shape: Shape, found: Address, picks: Mapping[Axis, Ints], scope: Scope) -> Terms:
    warn_if_left_free(found, shape, scope)
    return Terms.of(Quantity(name, shape)).take({**picks, **found.context})


def _attribute(found: Address, scope: Scope) -> Value:
    name, resolver = found.name, scope.resolver
    if name == "probability" and not found.members:
        warn_if_left_free(found, resolver.scenarios.probability.shape, scope)
        return Terms.of(resolver.scenarios.probability).take(found.context)
    owner = subscripts.owner(found, scope)
    if name == "id":
        return Labels(Universe(owner.universe.labels), owner.positions)
    counts_in = _COUNTS_IN.get(name, ()) if scope.is_algebra and owner.universe.noun in ("site", "lane") else ()
    cells = Cells(tuple(_readings(found, owner, scope)), tuple(axis for axis in counts_in if axis not in found.context))
    shapes = [reading.field.values.shape for reading in cells.readings if scope.named]
    shapes += [resized(POINT, axis, len(resolver.universe(axis))) for axis in cells.counts_in if scope.keeps_parts]
    for shape in (*shapes, owner.positions.shape):
        warn_if_left_free(found, shape, scope)
    return cells


def _readings(found: Address, owner: Labels, scope: Scope) -> Iterator[Reading]:
    name = found.name
    for entity in owner.universe.entities:
        members = owner.positions - entity.start
        mask = compact((members >= 0) & (members < entity.count), tuple(Axis))
        if (cell := scope.first_live(mask)) is None:
            continue
        holder = entity.holder(name)
        if holder is None:
            hint = did_you_mean(name, entity.own_names, f"Add it to {entity.name}, or leave those members out.")
            raise fault(f"{entity.name} has no {name}{scope.describe(cell, mask.shape)}.", found.node.span, hint)
        field = holder.settled(name, version_of(name, scope))
        picks = {Axis.MEMBER: members.clip(0, entity.count - 1), **found.context}
        if found.option is not None and owner.universe.noun == "site":
            builds = subscripts.builds(found.option, owner.positions, scope)
            picks[Axis.OPTION], mask = builds.clip(0, entity.option_count - 1), mask & (builds >= 0)
        elif found.option is not None:
            raise fault("Only sites have options.", found.option[0].span, "Remove `option`.")
        elif entity.option_count > 1:
            picks[Axis.OPTION] = scalar(0)
            differs = (field.values != field.values[:, :1]) & entity.relevant
            hint = f'Name one, as in `{name}[d, option = "L"] * open[d, option = "L"]`.'
            varying = evaluate.at_picks(differs.any(tuple(Axis)[1:], keepdims=True), picks)
            scope.refuse(varying & mask, f"{name} varies by option", found.node.span, hint)
        if field.is_numeric and entity.relevant.shape[Axis.PRODUCT] > 1 and field.values.shape[Axis.PRODUCT] > 1:
            mask = mask & evaluate.at_picks(entity.relevant | ~np.isnan(field.numbers), picks)
        yield Reading(field, picks, mask)


def _unknown(node: Reference, scope: Scope) -> SpecError:
    name, resolver = subscripts.name_of(node), scope.resolver
    span = node.span if isinstance(node, nodes.Name) else node.base.span
    if resolver.has_lost_tables:
        return SpecError()  # it may well be a column of the table that could not be read
    if isinstance(node, nodes.Name) and scope.row is not None:
        entity = scope.row.entity
        if resolver.is_attribute(name) and entity.universe.noun == "lane":
            hint = f"For that of a lane's end, write `{name}[from]` or `{name}[to]`."
        else:
            known = [*entity.own_names, *scope.indices, *resolver.spec.declarations]
            hint = did_you_mean(name, set(known) - {name}, "Add the column, or declare a param. Text goes in quotes.")
        return fault(f"{name} is neither an attribute of {entity.name} nor a param.", span, hint)
    known = [*scope.indices, *resolver.spec.declarations, *SCENARIO_QUANTITIES, *DECISIONS, *resolver.attribute_names]
    hint = did_you_mean(
        name, known, f'If it is a label, write it in quotes: "{name}".' if isinstance(node, nodes.Name) else ""
    )
    if resolver.spec.declarations and name in resolver.network.sites.labels:
        hint = f'A label goes in quotes: "{name}".'
    return fault(f"There is nothing called {name}.", span, hint)
