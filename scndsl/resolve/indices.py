"""Index lists: `i in A, j in B if COND` gives a row for each combination that passes.

An equality between the new index and the rows so far is a join, so the cross product is never made.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import attrs
import numpy as np

from scndsl.arrays.axes import (
    Axis,
    Bools,
    Ints,
    along,
    combined,
    compact,
    first_appearances,
    matches,
    scalar,
    select,
    stack_members,
)
from scndsl.arrays.room import check_room
from scndsl.diagnostics import SpecError, fault
from scndsl.resolve import conditions, evaluate, sets
from scndsl.resolve.faults import map_all
from scndsl.resolve.masks import anywhere, is_by_member
from scndsl.resolve.mentions import bare_names, free_names
from scndsl.resolve.scope import Scope
from scndsl.resolve.universe import Domain, Labels
from scndsl.syntax import nodes

_PAIRS_AT_ONCE = 2_000_000  # a filter that is no join sees the cross product in pieces of about this size
_MOST_PAIRS = 2e10  # more than this would take hours to filter
_BYTES_A_ROW = 100


@attrs.frozen(eq=False)
class Extension:
    scope: Scope
    parents: Ints  # for each row, the outer row that it is in
    mask: Bools  # where a condition that varies by product, period or scenario holds
    domains: tuple[Domain, ...] = ()

    def rows(self, chosen: Ints) -> Extension:
        mask = select(self.mask, Axis.MEMBER, chosen)
        return attrs.evolve(self, scope=self.scope.rows(chosen), parents=self.parents[chosen], mask=mask)

    def where(self, holds: Bools) -> Extension:
        if is_by_member(holds):
            return self.rows(np.flatnonzero(self.scope.vector(holds)))
        masked = attrs.evolve(self, scope=self.scope.where(holds), mask=self.mask & holds)
        return masked.rows(np.flatnonzero(self.scope.vector(anywhere(masked.mask))))


def extend(scope: Scope, indices: nodes.Indices | None, lane_ends: tuple[str, str] | None = None) -> Extension:
    """With `lane_ends`, the names of two indices, only the pairs of sites that a lane joins are kept."""
    found = Extension(scope, np.arange(scope.size), scalar(True))
    if indices is None:
        return found
    domains = map_all(partial(_domain, scope, indices), indices.bindings)
    waiting = list(_conjuncts(indices.condition))
    for number, (binding, domain) in enumerate(zip(indices.bindings, domains, strict=True)):
        later = {each.name.name for each in indices.bindings[number + 1 :]}
        ready = [each for each in waiting if not bare_names(each) & later]
        step = _Step(found, binding, domain, is_last=not later)
        found, deferred = step.take(ready, lane_ends)
        waiting = [each for each in waiting if each not in ready or each in deferred]
    return attrs.evolve(found, mask=compact(found.mask))


def _domain(scope: Scope, indices: nodes.Indices, binding: nodes.Binding) -> Domain:
    name = binding.name.name
    taken = {*scope.indices, *(each.name.name for each in indices.bindings[: indices.bindings.index(binding)])}
    if name in taken:
        raise fault(f"The index {name} is already in use here.", binding.name.span, "Give this one another name.")
    if used := sorted(free_names(binding.over) & taken):
        hint = f"Run over the whole set and add a condition, as in `{name} in SET if ...`."
        raise fault(f"A set cannot depend on the index {used[0]}.", binding.over.span, hint)
    return sets.domain(binding.over, scope)


def projected(scope: Scope, node: nodes.Expression) -> tuple[Scope, Ints | None]:
    """One row for each combination of only the indices that `node` reads, and each old row's new one."""
    read = bare_names(node)
    used = {name: labels for name, labels in scope.indices.items() if name in read}
    by_member = scope.row is not None and any(scope.varies_with(name) for name in read - set(used))
    if scope.size <= 1 or by_member or (len(used) == len(scope.indices) and scope.row is None):
        return scope, None
    keys = combined([np.zeros(scope.size, np.intp), *(scope.vector(each.positions) for each in used.values())])
    firsts, inverse = first_appearances(keys)
    if len(firsts) == scope.size:
        return scope, None
    live = scope.live
    if live.shape[Axis.MEMBER] > 1:
        live = np.zeros((len(firsts), *live.shape[1:]), bool)
        np.logical_or.at(live, inverse, scope.live)
    fewer = scope.rows(firsts)
    indices = {name: each for name, each in fewer.indices.items() if name in used}
    return attrs.evolve(fewer, live=live, indices=indices), inverse


class _Step:
    """Adds one index to the rows so far."""

    def __init__(self, outer: Extension, binding: nodes.Binding, domain: Domain, *, is_last: bool) -> None:
        self.outer = outer
        self.binding = binding
        self.name = binding.name.name
        self.domain = domain
        self.is_last = is_last
        self.own = attrs.evolve(outer.scope.alone, size=len(domain), indices={self.name: domain.as_labels})

    def take(
        self, tests: Sequence[nodes.Expression], lane_ends: tuple[str, str] | None
    ) -> tuple[Extension, list[nodes.Expression]]:
        """The new rows, and the tests that must wait for a later index, because one of those guards them."""
        tests = [test for test in tests if not self._narrows(test)]
        keys = {test: pair for test in tests if (pair := self._join_keys(test)) is not None}
        tests = [test for test in tests if test not in keys]
        pairs = self._lane_pairs(lane_ends)
        if pairs is not None:
            tests = [*keys, *tests]
        elif keys:
            ours, theirs = zip(*keys.values(), strict=True)
            both = combined(
                [np.unique(np.append(a, b), return_inverse=True)[1] for a, b in zip(ours, theirs, strict=True)]
            )
            pairs = self._matches(both[: self.outer.scope.size], both[self.outer.scope.size :])
        try:
            return self._filtered(pairs, tests), []
        except SpecError:
            if self.is_last or not tests:
                raise
            return self._filtered(pairs, []), tests

    def _is_own(self, node: nodes.Expression) -> bool:
        names = bare_names(node)
        return self.name in names and not any(map(self.outer.scope.varies_with, names - {self.name}))

    def _narrows(self, test: nodes.Expression) -> bool:
        """Apply a test of the new index alone to its set. One that fails there may be guarded by another."""
        if self._is_own(test):
            with suppress(SpecError):
                self.own = self.own.rows(np.flatnonzero(evaluate.per_row(test, self.own, "")))
                return True
        return False

    def _join_keys(self, test: nodes.Expression) -> tuple[np.ndarray, np.ndarray] | None:
        if not isinstance(test, nodes.Binary) or test.operator != "==":
            return None
        old, new = (test.left, test.right) if self._is_own(test.right) else (test.right, test.left)
        if self._is_own(new) and self.name not in bare_names(old):
            with suppress(SpecError):
                sides = conditions.Side.of(old, self.outer.scope.for_data), conditions.Side.of(new, self.own)
                ours, theirs = map(compact, conditions.equatable(*sides))
                if is_by_member(ours) and is_by_member(theirs):
                    return self.outer.scope.vector(ours), self.own.vector(theirs)
        return None

    def _lane_pairs(self, ends: tuple[str, str] | None) -> tuple[Ints, Ints] | None:
        if ends is None or self.name not in ends or ends[0] == ends[1] or self.domain.universe.noun != "site":
            return None
        side = ends.index(self.name)
        other = self.outer.scope.indices.get(ends[1 - side])
        if other is None or other.universe is not self.domain.universe:
            return None
        joined = self.outer.scope.resolver.network.joined
        slots = np.full(len(self.domain.universe), -1)
        slots[self.own.vector(self.own.indices[self.name].positions)] = np.arange(self.own.size)
        usable = np.flatnonzero(slots[joined[side]] >= 0)
        rows, lanes = self._matches(self.outer.scope.vector(other.positions), joined[1 - side][usable])
        return rows, slots[joined[side][usable[lanes]]]

    def _matches(self, ours: Ints, theirs: Ints) -> tuple[Ints, Ints]:
        counts = np.bincount(theirs, minlength=int(ours.max(initial=0)) + 1)
        self._check_room(int(counts[ours].sum()))
        return matches(ours, theirs)

    def _filtered(self, pairs: tuple[Ints, Ints] | None, tests: Sequence[nodes.Expression]) -> Extension:
        if pairs is not None:
            return self._paired(*pairs, tests)
        outer, width = self.outer.scope.size, self.own.size
        if not tests or outer * width > _MOST_PAIRS:
            self._check_room(outer * width)
        step = max(1, _PAIRS_AT_ONCE // max(1, width) if tests else outer)
        pieces: list[tuple[Ints, Ints, Bools]] = []
        for start in range(0, max(outer, 1), step):
            rows = np.arange(start, min(start + step, outer))
            piece = self._paired(rows.repeat(width), np.tile(np.arange(width), len(rows)), tests, numbered=step < outer)
            if step >= outer:
                return piece
            pieces.append((start + piece.parents // width, piece.parents % width, piece.mask))
            self._check_room(sum(len(each[0]) for each in pieces))
        kept = self._paired(np.concatenate([p[0] for p in pieces]), np.concatenate([p[1] for p in pieces]), [])
        return kept.where(compact(stack_members([p[2] for p in pieces], [len(p[0]) for p in pieces])))

    def _paired(
        self, rows: Ints, slots: Ints, tests: Sequence[nodes.Expression], *, numbered: bool = False
    ) -> Extension:
        """With `numbered`, the result's parents say which of the given pairs passed."""
        found = self.outer.rows(rows)
        members = self.own.vector(self.own.indices[self.name].positions)[slots]
        universe, scope = self.domain.universe, found.scope
        indices = {**scope.indices, self.name: Labels(universe, along(Axis.MEMBER, members))}
        named = scope.named if universe.axis is None else {**scope.named, universe.axis: self.name}
        parents = np.arange(len(rows)) if numbered else found.parents
        found = Extension(
            attrs.evolve(scope, indices=indices, named=named), parents, found.mask, (*found.domains, self.domain)
        )
        for test in tests:
            found = found.where(evaluate.selection(test, found.scope))
        return found

    def _check_room(self, rows: int) -> None:
        hint = "Use smaller sets, or tie the indices together with an equality in an `if`."
        check_room(_BYTES_A_ROW * rows, f"These {rows:,} combinations", self.binding.name.span, hint)


def _conjuncts(node: nodes.Expression | None) -> Iterator[nodes.Expression]:
    if isinstance(node, nodes.Binary) and node.operator == "and":
        yield from _conjuncts(node.left)
        yield from _conjuncts(node.right)
    elif node is not None:
        yield node
