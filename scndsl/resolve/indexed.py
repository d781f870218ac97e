"""The index list of a param, var or let: its members, and how a subscript finds one."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from scndsl.arrays.axes import (
    CONTEXT,
    Axis,
    Bools,
    Ints,
    Shape,
    along,
    combined,
    first_appearances,
    look_up,
    positions,
)
from scndsl.diagnostics import counted, fault, listed
from scndsl.ir.layout import Key, Layout
from scndsl.resolve import indices, subscripts
from scndsl.resolve.labelling import members_of
from scndsl.resolve.masks import at_picks
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import Domain, Labels
from scndsl.syntax import nodes

_DENSE_ENOUGH = 4_000_000  # a table of every combination is quicker than a search, where it is small or mostly full


class Indexed:
    """An index over products, periods or scenarios becomes that axis. The other indices together make the members."""

    def __init__(self, name: str, declared: nodes.Indices | None, scope: Scope) -> None:
        self.name = name
        rows = indices.extend(scope, declared)
        self.scope = attrs.evolve(rows.scope, named={})
        self.domains = dict(zip(rows.scope.indices, rows.domains, strict=True))
        uses = Counter(domain.universe.axis for domain in rows.domains)
        self.context = {axis: n for n, d in self.domains.items() if (axis := d.universe.axis) and uses[axis] == 1}
        self.written = [each for each in self.domains if each not in self.context.values()]

        vectors = {each: self.scope.vector(labels.positions) for each, labels in self.scope.indices.items()}
        firsts = member_of_row = np.arange(self.scope.size)
        if self.context:
            firsts, member_of_row = first_appearances(combined([0 * firsts, *(vectors[each] for each in self.written)]))
        self.count = len(firsts) if self.written else 1
        self.members = {each: vectors[each][firsts] if self.context else vectors[each] for each in self.written}
        places = {Axis.MEMBER: member_of_row, **{axis: vectors[each] for axis, each in self.context.items()}}
        self.row_picks = {axis: along(Axis.MEMBER, place) for axis, place in places.items()}
        lengths = {Axis.MEMBER: self.count, **{a: len(self.domains[each].universe) for a, each in self.context.items()}}
        self.shape: Shape = tuple(lengths.get(axis, 1) for axis in Axis)
        if declared is not None:
            scope.check_room(self.shape, declared.span)
        self._row_of = self.row_picks[Axis.MEMBER]
        if self.context:
            self._row_of = np.full(self.shape, -1)
            self._row_of[tuple(places.get(axis, 0) for axis in Axis)] = np.arange(self.scope.size)
        self.exists: Bools = (self._row_of >= 0) & self.from_rows(rows.mask)

    @property
    def undeclared(self) -> tuple[Axis, ...]:
        return tuple(axis for axis in CONTEXT if axis not in self.context)

    def from_rows(self, values: np.ndarray) -> np.ndarray:
        """An array by row as one by member and context set. A free period there is taken as the declared one."""
        if not self.context:
            return values
        if not self.scope.size:
            return np.zeros(self.shape, values.dtype)
        return at_picks(values, {Axis.MEMBER: np.maximum(self._row_of, 0)})

    def terms_from_rows(self, terms: Terms) -> Terms:
        """The same for terms. Each part then varies by every declared index."""
        if not self.context:
            return terms
        spanning = terms.scaled(np.ones((self.scope.size, 1, 1, 1, 1)))
        return spanning.take({Axis.MEMBER: self._row_of}).scaled(np.ones((1, *self.shape[1:])))

    def picks(self, node: subscripts.Reference, shape: Shape, scope: Scope) -> dict[Axis, Ints]:
        """Where a reference points, in an array of this shape."""
        found = self._address(node, scope)
        found.warn_if_left_free(shape, scope)
        places = [self._place(each, given, scope) for each, given in zip(self.written, found.members, strict=True)]
        member = self.find(places) if places else positions(Axis.MEMBER, 1)
        missing = member < 0
        picks = {**found.context, Axis.MEMBER: np.maximum(member, 0) if missing.any() else member}
        if not self.exists.all():
            missing = missing | ~at_picks(self.exists, picks)
        over = listed(f"{each} in {domain.name}" for each, domain in self.domains.items())
        hint = f"It is declared for {over}. Check the order of the subscripts, and repeat any `if` of the declaration."
        scope.refuse(missing, f"{self.name} has no member at `{written(node.span)}`", node.span, hint)
        return picks

    def find(self, places: Sequence[Ints]) -> Ints:
        """The member at each combination of positions in the written indices' universes, or -1."""
        if self._table is not None:
            return self._table.take(self._cells(places))
        slots = np.broadcast_arrays(
            *(self._slots[each][place] for each, place in zip(self.written, places, strict=True))
        )
        own = [self._slots[each][self.members[each]] for each in self.written]
        keys = combined([np.append(ours, theirs) for ours, theirs in zip(own, slots, strict=True)])
        return look_up(keys[: self.count], keys[self.count :]).reshape(slots[0].shape)

    @cached_property
    def _table(self) -> Ints | None:
        """The member in each numbered combination of slots, unless there are too many."""
        size = math.prod(len(self.domains[each]) + 1 for each in self.written)
        if size > max(_DENSE_ENOUGH, 8 * self.count):
            return None
        table = np.full(size, -1)
        table[self._cells([self.members[each] for each in self.written])] = np.arange(self.count)
        return table

    def _cells(self, places: Sequence[Ints]) -> Ints:
        steps, stride = [], 1
        for each, place in reversed(list(zip(self.written, places, strict=True))):
            steps.append((self._slots[each] * stride).take(place))
            stride *= len(self.domains[each]) + 1
        return sum(steps[1:], steps[0])

    def describe(self, member: int) -> str:
        return ", ".join(self.domains[each].universe.labels[self.members[each][member]] for each in self.written)

    def layout(self, shape: Shape) -> Layout:
        members = {
            each: Labels(self.domains[each].universe, along(Axis.MEMBER, self.members[each])) for each in self.written
        }
        return layout(members, np.broadcast_shapes(self.exists.shape, shape), self.scope, set(self.context))

    def _address(self, node: subscripts.Reference, scope: Scope) -> subscripts.Address:
        """With one member for each written index."""
        universes = [domain.universe for domain in self.domains.values()]
        twice = {each.axis for each in universes if each.axis and each.axis not in self.context}
        found = subscripts.address(node, scope, universes, twice)
        takes_lane = bool(self.written) and self.domains[self.written[0]].universe.noun == "lane"
        if takes_lane and len(found.members) == len(self.written) + 1 and found.members[0][1].universe.noun != "lane":
            lane = subscripts.one_lane(attrs.evolve(found, members=found.members[:2]), scope)
            first = (found.members[0][0], Labels(scope.resolver.network.all_lanes, lane))
            found = attrs.evolve(found, members=[first, *found.members[2:]])
        if len(found.members) != (count := len(self.written)):
            sets = listed(self.domains[each].name for each in self.written)
            raise found.miscounted(f"{counted(count, 'member')}, of {sets}," if count else "no member", count)
        if found.option is not None:
            raise fault(f"{self.name} does not vary by option.", found.option[0].span, "Remove `option`.")
        return found

    def _place(self, index: str, given: subscripts.Argument, scope: Scope) -> Ints:
        (node, labels), domain = given, self.domains[index]
        if {labels.universe.noun, domain.universe.noun} == {"site", "lane"}:
            title = f"`{written(node.span)}` is a {labels.universe.noun}, and {self.name} runs over {domain.name} here."
            raise fault(title, node.span, "Check the order of the subscripts.")
        return members_of(labels, domain.universe, node, scope, domain.members)

    @cached_property
    def _slots(self) -> dict[str, Ints]:
        return {each: _slots(self.domains[each]) for each in self.written}


def _slots(domain: Domain) -> Ints:
    """For each position in the Universe, and -1, its place in the Domain. Those outside it share one more place."""
    slots = np.full(len(domain.universe) + 1, len(domain))
    slots[domain.members] = np.arange(len(domain))
    return slots


def layout(members: dict[str, Labels], shape: Shape, scope: Scope, declared: set[Axis] | None = None) -> Layout:
    """Keys for the indices on the member axis, and for each context set that the array has."""
    resolver = scope.resolver
    keys: list[Key] = []
    lane_count = sum(labels.universe.noun == "lane" for labels in members.values())
    for name, labels in members.items():
        if labels.universe.is_network:
            keys += resolver.network.keys_of(labels, name, prefixed=lane_count > 1)
        else:
            keys.append(Key(name, labels.universe.labels, labels.positions, labels.universe.axis or Axis.MEMBER))
    for axis in CONTEXT:
        if shape[axis] > 1 or (axis in (declared or ()) and any(resolver.universe(axis).labels)):
            keys.append(Key(axis.noun, resolver.universe(axis).labels, resolver.each(axis), axis))
    return Layout(shape, tuple(keys))
