"""What a subscript points at. Members come in order; a product, period or scenario may stand anywhere."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from typing import TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import CONTEXT, Axis, Floats, Ints, Shape, at, scalar
from scndsl.diagnostics import SpecError, did_you_mean, fault
from scndsl.resolve import arithmetic, evaluate
from scndsl.resolve.faults import map_all
from scndsl.resolve.labelling import members_of
from scndsl.resolve.masks import Cell
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope, label_at
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import UNKNOWN, Labels, Universe
from scndsl.resolve.values import Value, as_data, as_labels, is_text
from scndsl.syntax import nodes

Reference: TypeAlias = nodes.Name | nodes.Subscript
Argument: TypeAlias = tuple[nodes.Expression, Labels]
_KEYS = {axis.noun: axis for axis in (Axis.OPTION, *CONTEXT)}


@attrs.frozen(eq=False)
class Address:
    node: Reference
    members: Sequence[Argument]
    context: dict[Axis, Ints]
    option: Argument | None

    @property
    def name(self) -> str:
        return name_of(self.node)

    def warn_if_left_free(self, shape: Shape, scope: Scope) -> None:
        """Where an array of this shape varies by a set that an index in scope runs over."""
        for axis, index in scope.named.items():
            if axis not in self.context and shape[axis] > 1:
                title = f"`{written(self.node.span)}` leaves the {axis.noun} free, so it is not that of {index}."
                scope.resolver.errors.warn(title, self.node.span, f"If it should be, add {index} to the subscript.")

    def miscounted(self, wanted: str, count: int) -> SpecError:
        """The error for too many or too few members."""
        if len(self.members) <= count:
            return fault(
                f"{self.name} needs {wanted} as its subscript.",
                self.node.span,
                "Sites, lanes and members of a set are always written.",
            )
        extra = self.members[count][0]
        hint = f"Say what it is, as in `period = {written(extra.span)}` or `product = {written(extra.span)}`."
        return fault(f"`{written(extra.span)}` is a subscript too many: {self.name} takes {wanted}.", extra.span, hint)


def name_of(node: Reference) -> str:
    return node.name if isinstance(node, nodes.Name) else node.base.name


def address(
    node: Reference, scope: Scope, declared: Sequence[Universe] = (), in_order: Collection[Axis] = ()
) -> Address:
    """`declared` has what each declared index runs over. A set `in_order` is declared twice, so gives members."""
    if isinstance(node, nodes.Name):
        return Address(node, (), {}, None)
    scope = scope.for_data
    members: list[Argument] = []
    keyed: list[tuple[Axis, Argument]] = []
    found = map_all(partial(labels_of, scope=scope), node.arguments)
    for axis, argument in zip(_axes(found, declared), zip(node.arguments, found, strict=True), strict=True):
        if axis is None or axis in in_order:
            members.append(argument)
        else:
            keyed.append((axis, argument))
    for key, each in node.keyed:
        if key.name not in _KEYS:
            hint = did_you_mean(key.name, _KEYS, "The keys are product, period, scenario and option.")
            raise fault(f"{key.name} is not a key.", key.span, hint)
        keyed.append((_KEYS[key.name], (each, labels_of(each, scope))))

    context: dict[Axis, Ints] = {}
    option = None
    for axis, (each, labels) in keyed:
        if axis in context or (axis is Axis.OPTION and option):
            raise fault(f"This subscript gives the {axis.noun} twice.", each.span, "Remove one.")
        if axis is Axis.OPTION:
            option = (each, labels)
        else:
            context[axis] = members_of(labels, scope.resolver.universe(axis), each, scope)
    return Address(node, members, context, option)


def _axes(found: Sequence[Labels], declared: Sequence[Universe]) -> list[Axis | None]:
    """Each subscript's context set. Where all the declared indices are given, a label in its place needs no key."""
    own = [labels.universe.axis for labels in found]
    places = [universe.axis for universe in declared]
    if found and declared and declared[0].noun == "lane" and found[0].universe.noun != "lane":
        places.insert(0, None)  # the lane is given by its two ends
    if len(places) != len(found):
        return own
    return [
        axis or (None if place in own or labels.universe.is_network else place)
        for axis, place, labels in zip(own, places, found, strict=True)
    ]


def labels_of(node: nodes.Expression, scope: Scope) -> Labels:
    return as_labels(_value(node, scope), node, scope, "a subscript")


def _value(node: nodes.Expression, scope: Scope) -> Value:
    """In a subscript, and only there, `t - 1` is the period before t."""
    if isinstance(node, nodes.Conditional):
        return evaluate.conditional(node, scope, _value)
    if not isinstance(node, nodes.Chain):
        return evaluate.value(node, scope)
    periods: Universe | None = None
    moved, count = scalar(0.0), 0
    for operator, term in node.terms:
        sign, value = (1 if operator == "+" else -1), _value(term, scope)
        labels = as_labels(value, term, scope, "a subscript") if is_text(value) else None
        if labels is not None and labels.universe.axis is Axis.PERIOD:
            periods, count = labels.universe, count + sign
            moved = moved + sign * labels.positions
        else:
            moved = moved + sign * _steps(value, term, scope)
    if periods is None:
        return Terms.of(moved)
    if count != 1:  # `t - u` is no shift
        return evaluate.value(node, scope)
    scope.refuse(moved != moved.round(), f"`{written(node.span)}` is not a whole number of periods away", node.span)
    outside = (moved < 0) | (moved >= len(periods))
    hint = "Leave that period out with a condition, as in `if t > first(periods)`."
    scope.refuse(outside, f"`{written(node.span)}` is outside the horizon", node.span, hint)
    return Labels(periods, np.where(outside, 0, moved).astype(np.intp))


def _steps(value: Value, node: nodes.Expression, scope: Scope) -> Floats:
    return arithmetic.finite(Terms.of(as_data(value, node, scope, "a subscript")), node.span, scope).data


def site(argument: Argument, scope: Scope) -> Ints:
    node, labels = argument
    if labels.universe.noun == "lane":
        hint = f"For its ends, write `from[{written(node.span)}]` or `to[{written(node.span)}]`."
        raise fault(f"`{written(node.span)}` is a lane, where a site is needed.", node.span, hint)
    if labels.universe.noun == "site":
        return labels.positions
    return members_of(labels, scope.resolver.network.all_sites, node, scope)


def lanes(found: Address, scope: Scope) -> list[Ints]:
    """The lanes at an address: one array, and one more for each parallel route. -1 is none."""
    is_lane = bool(found.members) and found.members[0][1].universe.noun == "lane"
    if len(found.members) != (1 if is_lane else 2):
        raise found.miscounted("a lane, or its two ends,", 1 if is_lane else 2)
    if is_lane:
        return [found.members[0][1].positions]
    return scope.resolver.network.lanes_joining(*(site(each, scope) for each in found.members))


def one_lane(found: Address, scope: Scope, *, may_be_none: bool = False) -> Ints:
    first, *others = lanes(found, scope)

    def ends(cell: Cell) -> str:
        return " to ".join(label_at(labels, cell) for _, labels in found.members)

    if not may_be_none:
        hint = "Run over the lanes themselves, as in `for l in A -> B`."
        scope.refuse(first < 0, lambda cell: f"No lane leads from {ends(cell)}", found.node.span, hint)
    for second in others[:1]:
        hint = "Run over one route's lanes, as in `for l in ROUTE`."
        scope.refuse(second >= 0, lambda cell: f"Several lanes lead from {ends(cell)}", found.node.span, hint)
    return first


def owner(found: Address, scope: Scope) -> Labels:
    """The member whose attribute an address names."""
    name, resolver = found.name, scope.resolver
    if not found.members:
        for axis in CONTEXT:
            if resolver.context(axis).has(name) and (name != "id" or axis in found.context):
                members = Labels(resolver.universe(axis), found.context.get(axis, resolver.each(axis)))
                return resolver.scenarios.as_listed(members)
        raise found.miscounted("a site, a lane or a member", 1)
    node, labels = found.members[0]
    if labels.universe.noun == "lane" or (len(found.members) > 1 and resolver.network.lanes_may_have(name)):
        return Labels(resolver.network.all_lanes, one_lane(found, scope))
    if len(found.members) > 1:
        raise found.miscounted("one member", 1)
    if labels.universe.noun == "site" or any(entity.has(name) for entity in labels.universe.entities):
        return labels
    candidates = resolver.universes_with(name)
    if not candidates:
        raise found.miscounted("a lane, or its two ends,", 2)
    fitting = [each for each in candidates if scope.first_live(labels.found_in(each) == UNKNOWN) is None]
    if len(fitting) > 1 and scope.live.any() and labels.positions.size:
        title = f"`{written(node.span)}` could be a {fitting[0].noun} or a {fitting[1].noun}, and both have a {name}."
        raise fault(title, node.span, 'Say which, as in `SET["label"]`.')
    universe = (fitting or candidates)[0]
    return Labels(universe, members_of(labels, universe, node, scope))


def builds(option: Argument, owner: Labels, scope: Scope) -> Ints:
    """The position of a named build in each site's own list, or -1 where the site has no such build."""
    (node, labels), sites = option, owner.positions
    if owner.universe.noun != "site":
        raise fault("Only sites have options.", node.span, "Remove `option`.")
    key = scope.resolver.network.option_key
    names = Universe(tuple(dict.fromkeys(key.labels)), "option")
    wanted = members_of(labels, names, node, scope)
    own = names.find(key.labels)[key.codes[:, :, 0, 0, 0]]
    found = np.full(np.broadcast_shapes(wanted.shape, sites.shape), -1)
    for position in reversed(range(own.shape[1])):
        found = np.where(own[sites, position] == wanted, position, found)
    if not (found >= 0).any() and (cell := scope.first_live(found < 0)) is not None:
        site_label = scope.resolver.network.sites.labels[at(sites, cell)]
        hint = "Check the option column of its echelon's table."
        raise fault(f"{site_label} has no option called {label_at(labels, cell)}.", node.span, hint)
    return found
