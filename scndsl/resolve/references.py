"""What a name reads: an index, the block's own attribute, a declaration, a built-in quantity, or an attribute."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from scndsl.arrays.axes import CONTEXT, POINT, Axis, Ints, Shape, resized, scalar
from scndsl.diagnostics import SpecError, did_you_mean, fault
from scndsl.ir.algebra import SCENARIO_QUANTITIES, SITE_QUANTITIES, Quantity
from scndsl.resolve import sets, subscripts
from scndsl.resolve.attribute_reads import read_attribute
from scndsl.resolve.fields import Reading
from scndsl.resolve.labelling import members_of
from scndsl.resolve.masks import at_picks
from scndsl.resolve.scope import Scope
from scndsl.resolve.spec import Spec
from scndsl.resolve.subscripts import Address, Reference
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import Labels, Universe
from scndsl.resolve.values import Cells, Value
from scndsl.syntax import nodes

DECISIONS = ("open", "flow", *SITE_QUANTITIES)


def read(node: Reference, scope: Scope) -> Value:
    name, resolver = subscripts.name_of(node), scope.resolver
    if isinstance(node, nodes.Name) and (own := _in_scope(name, scope)) is not None:
        return own
    declaration = resolver.spec.declarations.get(name)
    if isinstance(declaration, nodes.Echelon | nodes.Route | nodes.Set):
        return _member(node, scope)
    is_bare = isinstance(node, nodes.Name)
    if declaration is not None and not means_attribute(node, declaration, scope):
        declared = resolver.declared(declaration, scope)
        if not (is_bare and name in SCENARIO_QUANTITIES and declared.indexed.written):  # `cost` beside `cost[i, j]`
            return declared.read(node, scope)
    if name in SCENARIO_QUANTITIES and (is_bare or not _is_of_a_member(node, scope)):
        return _scenario_quantity(subscripts.address(node, scope), scope)
    if name in DECISIONS:
        return _decision(subscripts.address(node, scope), scope)
    if name in ("from", "to") and isinstance(node, nodes.Subscript):
        ends = resolver.network.tails if name == "from" else resolver.network.heads
        lane = subscripts.one_lane(subscripts.address(node, scope), scope)
        return Labels(resolver.network.sites, np.append(ends, 0)[lane])
    if is_bare and scope.row is not None:
        exists = any(resolver.context(axis).has(name) for axis in CONTEXT)
    else:
        exists = resolver.is_attribute(name) or (name == "id" and not is_bare)
    if not exists:
        raise _unknown(node, scope)
    return read_attribute(subscripts.address(node, scope), scope)


def is_known(node: nodes.Name, scope: Scope) -> bool:
    return scope.varies_with(node.name) or node.name in scope.resolver.spec.declarations


def means_attribute(node: Reference, declaration: nodes.Param | nodes.Var | nodes.Let, scope: Scope) -> bool:
    """A declaration with no index leaves `name[member]` to an attribute of the same name."""
    if declaration.indices is not None or isinstance(node, nodes.Name):
        return False
    return bool(subscripts.address(node, scope).members) and scope.resolver.is_attribute(node.base.name)


def refuse_built_in_name(spec: Spec, name: nodes.Name) -> None:
    """Without a network or a cost line, these names are free to use."""
    has_network = bool(spec.all(nodes.Echelon))
    if (name.name in DECISIONS and has_network) or (name.name == "cost" and (has_network or spec.all(nodes.Cost))):
        raise fault(f"{name.name} is built in, and already has a meaning here.", name.span, "Choose another name.")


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
        return Labels(key.universe, at_picks(key.positions, row.picks))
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
    return Labels(domain.universe, members_of(by_text, domain.universe, node.arguments[0], scope, domain.members))


def _is_of_a_member(node: Reference, scope: Scope) -> bool:
    """Whether `cost[x]` reads a column of that name, and not a scenario's cost."""
    found = subscripts.address(node, scope)
    return bool(found.members or set(found.context) - {Axis.SCENARIO}) and scope.resolver.is_attribute(found.name)


def _scenario_quantity(found: Address, scope: Scope) -> Terms:
    if found.members or found.option or set(found.context) - {Axis.SCENARIO}:
        title = f"{found.name} is one number for each scenario, so only a scenario can be its subscript."
        raise fault(title, found.node.span, "For a part of it, add up the terms that you mean, with `total`.")
    shape = resized(POINT, Axis.SCENARIO, len(scope.resolver.universe(Axis.SCENARIO)))
    return _quantity(found.name, shape, found, {}, scope)


def _decision(found: Address, scope: Scope) -> Terms:
    network, name = scope.resolver.network, found.name
    context = [len(scope.resolver.universe(axis)) for axis in CONTEXT]
    # A second member is a lane's other end, unless it is a bare number, which is more likely a period without its key.
    is_lane = any(labels.universe.noun == "lane" for _, labels in found.members[:1]) or any(
        not isinstance(each, nodes.Number) or isinstance(found.members[0][0], nodes.Number)
        for each, _ in found.members[1:2]
    )
    for group in network.routes if is_lane else network.echelons:
        if group.gives(name):
            title = f"This is the decision {name}, and not the attribute that {group.name} gives."
            scope.resolver.errors.warn(title, found.node.span, "To read the attribute, give it another name.")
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
    picks[Axis.OPTION] = subscripts.builds(found.option, Labels(network.sites, picks[Axis.MEMBER]), scope)
    shape = (count, network.option_key.codes.shape[Axis.OPTION], 1, context[1], 1)
    return _quantity("option_open", shape, found, picks, scope)


def _quantity(name: str, shape: Shape, found: Address, picks: Mapping[Axis, Ints], scope: Scope) -> Terms:
    found.warn_if_left_free(shape, scope)
    return Terms.of(Quantity(name, shape)).take({**picks, **found.context})


def _unknown(node: Reference, scope: Scope) -> SpecError:
    name, resolver = subscripts.name_of(node), scope.resolver
    span = node.span if isinstance(node, nodes.Name) else node.base.span
    if isinstance(node, nodes.Name) and scope.row is not None:
        entity = scope.row.entity
        if entity.universe.noun == "lane" and any(each.has(name) for each in resolver.network.echelons):
            hint = f"For that of a lane's end, write `{name}[from]` or `{name}[to]`."
        else:
            known = [*entity.own_names, *scope.indices, *resolver.spec.declarations]
            hint = did_you_mean(
                name, sorted(set(known) - {name}), "Add the column, or declare a param. Text goes in quotes."
            )
        return fault(f"{name} is neither an attribute of {entity.name} nor a param.", span, hint)
    if resolver.may_have_lost(name):
        return SpecError()
    known = [*scope.indices, *resolver.spec.declarations, *SCENARIO_QUANTITIES, *DECISIONS, *resolver.attribute_names]
    hint = did_you_mean(
        name, known, f'If it is a label, write it in quotes: "{name}".' if isinstance(node, nodes.Name) else ""
    )
    if name in resolver.site_ids:
        hint = f'A label goes in quotes: "{name}".'
    return fault(f"There is nothing called {name}.", span, hint)
