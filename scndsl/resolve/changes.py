"""A case's lines: `=`, `*=` and `+=` on a param or an attribute."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.arrays.axes import CONTEXT, POINT, Axis, Bools, Floats, Ints, Scalar, along, positions, scalar
from scndsl.arrays.linear import times
from scndsl.diagnostics import SpecError, did_you_mean, fault
from scndsl.resolve import evaluate, indices, references, subscripts
from scndsl.resolve.fields import Field, ValueField, patched
from scndsl.resolve.labelling import members_of
from scndsl.resolve.masks import at_picks
from scndsl.resolve.mentions import walk
from scndsl.resolve.scope import Scope
from scndsl.resolve.universe import Labels
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity
    from scndsl.resolve.resolver import Resolver


@attrs.frozen(eq=False)
class Target:
    """The cells that a line names: a row of `scope` for each."""

    scope: Scope
    owner: Labels
    picks: dict[Axis, Ints]


def check(resolver: Resolver, line: nodes.Change) -> None:
    """Raise unless the line names something that a case can change, and work out what it changes."""
    name = subscripts.name_of(line.target)
    version = resolver.changes[name].index(line)
    target = _target(resolver, line, version)
    hit = [entity for entity in target.owner.universe.entities if target.scope.first_live(_within(entity, target))]
    if not hit:
        resolver.errors.warn(f"This changes the {name} of no member.", line.span, "Check its set and its `if`.")
    for entity in hit:
        if (holder := entity.holder(name)) is None:
            hint = did_you_mean(name, [*entity.own_names, *entity.words], "Leave those members out.")
            raise fault(f"{entity.name} has no {name}.", line.target.span, hint)
        holder.check_change(name)


def applied(entity: Entity, base: Field, line: nodes.Change, version: int) -> Field:
    if (found := operand(entity, base.name, line, version)) is None:
        return base
    mask, value = found
    if line.operator == "=":
        return patched(base, ValueField(entity, base.name, value, line.value.span), mask)
    assert not isinstance(value, Labels)
    word, gaps = entity.words.get(base.name), np.isnan(base.numbers)
    if (word and word.choices) or (not base.is_numeric and gaps.all()):
        raise fault(f"{base.name} is text, so `{line.operator}` cannot change it.", line.span, "Use `=`.")
    if line.operator == "*=" and word and word.not_given in (0.0, np.inf):
        mask = mask & (base.given | ((value == 0) & (word.not_given > 0)))  # scaling nothing switches no feature on
    with np.errstate(invalid="ignore", over="ignore"):
        numbers = times(base.numbers, value) if line.operator == "*=" else base.numbers + value
    changed = ValueField(entity, base.name, numbers, line.value.span)
    return patched(base, changed, mask & ~gaps)


def operand(entity: Entity, name: str, line: nodes.Change, version: int) -> tuple[Bools, Floats | Labels] | None:
    """Which of an entity's cells a line names, and its right side there."""
    resolver = entity.resolver
    if entity.universe.noun == "site" and _names_lanes(line, resolver):
        return None  # without asking for the lanes, whose `where` may be what is reading this
    target = _target(resolver, line, version)
    if target.owner.universe is not entity.universe or not target.scope.first_live(inside := _within(entity, target)):
        return None
    scope = target.scope.where(inside)
    if line.operator == "=":
        value = evaluate.stored(line.value, scope, entity.words.get(name))
    else:
        value = evaluate.data(line.value, scope, "a case")
    if isinstance(value, Labels):
        mask, codes = _placed(entity, line, target, scope.live, value.positions)
        return mask, Labels(value.universe, codes)
    return _placed(entity, line, target, scope.live, value)


def _placed(
    entity: Entity, line: nodes.Change, target: Target, live: Bools, values: NDArray[Scalar]
) -> tuple[Bools, NDArray[Scalar]]:
    """From the line's rows to the entity's cells. A key that the right side leaves free is that of the cell."""
    resolver, own_axis = entity.resolver, entity.universe.axis
    picks = {**target.picks, Axis.MEMBER: target.owner.positions - entity.start}
    keys = {**target.picks, own_axis: target.owner.positions} if own_axis else target.picks
    values, live = at_picks(values, keys), at_picks(live, keys)
    shape = np.broadcast_shapes(values.shape, live.shape, *(pick.shape for pick in picks.values()))

    def length(axis: Axis) -> int:
        if axis is own_axis or (axis not in picks and shape[axis] == 1):
            return 1
        own = {Axis.MEMBER: entity.count, Axis.OPTION: entity.option_count}
        return own[axis] if axis in own else len(resolver.universe(axis))

    full = tuple(map(length, Axis))
    target.scope.check_room(full, entity.span)
    live = np.broadcast_to(live, shape)
    cells = tuple(np.broadcast_to(picks.get(axis, positions(axis, full[axis])), shape)[live] for axis in Axis)
    mask, placed = np.zeros(full, bool), np.zeros(full, values.dtype)
    mask[cells], placed[cells] = True, np.broadcast_to(values, shape)[live]
    if full[Axis.SCENARIO] > 1 and entity.follows_tree(subscripts.name_of(line.target), full):
        mask, placed = resolver.scenarios.as_in_parents(mask), resolver.scenarios.as_in_parents(placed)
        if live.any() and not mask.any():
            title = "This has no effect, since a scenario has its parent's data until it branches."
            resolver.errors.warn(title, line.span, "Name the parent, or a period from the branch_period on.")
    return mask, placed


def _target(resolver: Resolver, line: nodes.Change, version: int) -> Target:
    name = subscripts.name_of(line.target)
    return resolver.once((line, "target"), lambda: _find(resolver, line, version), f"This change to {name}", line.span)


def _find(resolver: Resolver, line: nodes.Change, version: int) -> Target:
    node, name = line.target, subscripts.name_of(line.target)
    ends = [each.name for each in getattr(node, "arguments", ())[:2] if isinstance(each, nodes.Name)]
    declaration = resolver.spec.declarations.get(name)
    by_lane = (ends[0], ends[1]) if len(ends) == 2 and declaration is None else None
    scope = indices.extend(Scope(resolver=resolver, version=(name, version)), line.indices, by_lane).scope
    node, scope = _listed_scenario_as_mask(node, attrs.evolve(scope, named={}))
    if isinstance(declaration, nodes.Param) and not references.means_attribute(node, declaration, scope):
        param = resolver.param(declaration)
        picks = param.indexed.picks(node, POINT, scope)
        return Target(scope, Labels(param.universe, picks.pop(Axis.MEMBER)), picks)
    if not resolver.is_attribute(name):
        if declaration is not None or name in references.DECISIONS:
            hint = "To fix a site or lane, set its `status`. For anything else, add a constraint."
            raise fault(f"A case changes params and attributes, and {name} is neither.", node.span, hint)
        if resolver.may_have_lost(name):
            raise SpecError
        rules = [rule.name.name for rule in resolver.spec.all(nodes.Constraint)]
        hint = did_you_mean(name, [*resolver.spec.declarations, *resolver.attribute_names, *rules])
        hint = f"To drop the constraint, write `{name} = false`." if name in rules else hint
        raise fault(f"There is no param or attribute called {name}.", node.span, hint)
    found = subscripts.address(node, scope)
    if not found.members and not any(resolver.context(axis).has(name) for axis in CONTEXT):
        raise fault(f"Say whose {name} this changes.", node.span, f'Write `{name}["label"]`, or `{name}[x in SET]`.')
    owner = subscripts.owner(found, scope)
    picks = {
        axis: pick for axis, pick in found.context.items() if found.members or not resolver.context(axis).has(name)
    }
    if found.option is not None:
        picks[Axis.OPTION] = subscripts.builds(found.option, owner, scope)
        scope = scope.where(picks[Axis.OPTION] >= 0)
    return Target(scope, owner, picks)


def _listed_scenario_as_mask(node: subscripts.Reference, scope: Scope) -> tuple[subscripts.Reference, Scope]:
    """`scenario = "high"` names every scenario that was generated from that listed one."""
    scenarios = scope.resolver.scenarios
    if isinstance(node, nodes.Subscript) and scenarios.is_generated:
        for key, value in node.keyed:
            if key.name == "scenario" and (labels := subscripts.labels_of(value, scope)).universe.axis is None:
                wanted = members_of(labels, scope.resolver.context(Axis.SCENARIO).listed, value, scope)
                rest = tuple(pair for pair in node.keyed if pair[0] is not key)
                mask = wanted == along(Axis.SCENARIO, scenarios.listed_numbers)
                return attrs.evolve(node, keyed=rest), scope.where(mask)
    return node, scope


def _within(entity: Entity, target: Target) -> Bools:
    inside: Bools = (target.owner.positions >= entity.start) & (target.owner.positions < entity.start + entity.count)
    return inside if inside.size else scalar(False)


def _names_lanes(line: nodes.Change, resolver: Resolver) -> bool:
    """Whether the target is a lane, from the text alone."""
    bindings = {each.name.name: each.over for each in (line.indices.bindings if line.indices else ())}

    def kinds(node: object, seen: frozenset[str] = frozenset()) -> set[str]:
        """The sets that a set is drawn from."""
        if isinstance(node, nodes.Arrow):
            return {"lanes"}
        if isinstance(node, nodes.Filtered):
            return kinds(node.indices.bindings[0].over, seen)
        if not isinstance(node, nodes.Name):
            inner = (each for each in walk(node) if isinstance(each, nodes.Name | nodes.Arrow))
            return set().union(*(kinds(each, seen) for each in inner))
        declared = resolver.spec.declarations.get(node.name)
        if isinstance(declared, nodes.Set) and node.name not in seen:
            return kinds(declared.value, seen | {node.name})
        return {"lanes" if isinstance(declared, nodes.Route) else node.name}

    members = 0
    for argument in getattr(line.target, "arguments", ()):
        over = bindings.get(argument.name) if isinstance(argument, nodes.Name) else getattr(argument, "base", None)
        if "lanes" in kinds(over):
            return True
        is_context = not kinds(over).isdisjoint(f"{axis.noun}s" for axis in CONTEXT)
        members += not is_context and not isinstance(argument, nodes.Chain | nodes.Call)
    return members > 1
