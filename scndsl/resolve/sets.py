"""The sets that an index may run over."""

from __future__ import annotations

import attrs
import numpy as np

from scndsl.arrays.axes import CONTEXT, first_appearances
from scndsl.arrays.room import check_room
from scndsl.diagnostics import did_you_mean, fault, listed
from scndsl.resolve import evaluate, indices
from scndsl.resolve.faults import map_all
from scndsl.resolve.labelling import members_of
from scndsl.resolve.masks import first_cell
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope, label_at
from scndsl.resolve.spec import SET_NAMES
from scndsl.resolve.universe import Domain, Labels, Universe, unify
from scndsl.resolve.values import as_labels
from scndsl.syntax import nodes

_BYTES_A_LABEL = 250  # a Python string, and its entries in a list and an index
_BEYOND_ANY_MEMORY = 10**15


def domain(node: nodes.Expression, scope: Scope) -> Domain:
    """A set is the same in every row, so it may not read the indices around it."""
    name = written(node.span)
    match node:
        case nodes.Name():
            return _named(node, scope)
        case nodes.Arrow():
            return scope.resolver.network.between(node)
        case nodes.Range():
            return Domain.whole(Universe(range_labels(node, scope), f"member of {name}"), name)
        case nodes.Listed():
            return _listed(node, scope.alone)
        case nodes.Filtered():
            return _filtered(node, scope.alone)
        case nodes.Chain():
            return _combined(node, scope)
        case _:
            raise fault(f"`{name}` is not a set.", node.span, "Name an echelon, a route or a set, or write a range.")


def range_labels(node: nodes.Range, scope: Scope, most: int | None = None) -> list[str]:
    low, high = (evaluate.whole(end, scope, "a range") for end in (node.low, node.high))
    if most is not None and high - low >= most:
        raise fault(f"This range has {high - low + 1:,} members, and the limit is {most:,}.", node.span, "Use fewer.")
    check_room(_BYTES_A_LABEL * min(high - low, _BEYOND_ANY_MEMORY), "This range", node.span, "Use a shorter one.")
    return list(map(str, range(low, high + 1)))


def _named(node: nodes.Name, scope: Scope) -> Domain:
    resolver, name = scope.resolver, node.name
    for axis in CONTEXT:
        if name == f"{axis.noun}s":
            return Domain.whole(resolver.universe(axis), name)
    if name in ("sites", "lanes"):
        return Domain.whole(resolver.network.all_sites if name == "sites" else resolver.network.all_lanes, name)
    match resolver.spec.declarations.get(name):
        case nodes.Echelon() | nodes.Route():
            group = resolver.network.group(name)
            return Domain(group.universe, group.start + np.arange(group.count), name)
        case nodes.Set() as statement:
            return resolver.set(statement)
        case None:
            known = [*resolver.spec.names_of(nodes.Echelon, nodes.Route, nodes.Set), *SET_NAMES]
            hint = did_you_mean(name, known, f"The sets are {listed(known, 20)}.")
            raise fault(f"There is no echelon, route or set called {name}.", node.span, hint)
        case _:
            raise fault(f"{name} is not a set.", node.span, f"For the whole numbers up to it, write `1..{name}`.")


def _listed(node: nodes.Listed, scope: Scope) -> Domain:
    name = written(node.span)
    members = [as_labels(evaluate.value(each, scope), each, scope, "a set") for each in node.members]
    seen: set[tuple[str, int]] = set()
    for each, labels in zip(node.members, members, strict=True):
        if labels.positions.size > 1:
            raise fault(f"`{written(each.span)}` is not one label.", each.span)
        identity = (label_at(labels, first_cell(0)), labels.positions.item() if labels.universe.noun else 0)
        if identity in seen:
            raise fault(f"{identity[0]} is in this set twice.", each.span, "Remove one.")
        seen.add(identity)
    if members and members[0].universe.noun and all(each.universe is members[0].universe for each in members):
        return Domain(members[0].universe, np.array([each.positions.item() for each in members]), name)
    texts = dict.fromkeys(label_at(each, first_cell(0)) for each in members)
    return Domain.whole(Universe(tuple(texts), f"member of {name}"), name)


def _filtered(node: nodes.Filtered, scope: Scope) -> Domain:
    if others := node.indices.bindings[1:]:
        hint = "Put both indices, and the `if`, where the set is used."
        raise fault("A set has one index.", others[0].name.span, hint)
    rows = indices.extend(scope, attrs.evolve(node.indices, condition=None))
    (whole,), inner = rows.domains, rows.scope
    condition = node.indices.condition
    kept = whole.members if condition is None else whole.members[evaluate.per_row(condition, inner, "A set")]
    return Domain(whole.universe, kept, written(node.span))


def _combined(node: nodes.Chain, scope: Scope) -> Domain:
    parts = map_all(lambda term: domain(term[1], scope), node.terms)
    kinds = {part.universe for part in parts if part.universe.is_network or part.universe.axis}
    name = written(node.span)
    if len(kinds) > 1:
        nouns = " and ".join(sorted(f"{kind.noun}s" for kind in kinds))
        raise fault(f"`{name}` mixes {nouns}.", node.span, "Write a sum or a constraint for each kind.")
    if kinds:
        universe = kinds.pop()
        members = [
            members_of(part.as_labels, universe, term, scope.alone).reshape(-1)
            for part, (_, term) in zip(parts, node.terms, strict=True)
        ]
    else:
        universe, members = unify([Labels(part.universe, part.members) for part in parts])
        universe.noun = universe.noun or f"member of {name}"
    found = members[0]
    for (sign, _), more in zip(node.terms[1:], members[1:], strict=True):
        found = np.concatenate([found, more]) if sign == "+" else found[~np.isin(found, more)]
    return Domain(universe, found[first_appearances(found)[0]], name)
