"""Comparisons, `in`, `and`, `or` and `not`."""

from __future__ import annotations

from functools import partial

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, compact
from scndsl.diagnostics import fault
from scndsl.resolve import evaluate, sets
from scndsl.resolve.faults import map_all
from scndsl.resolve.labelling import members_of
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import AMBIGUOUS, Labels, Universe, unify
from scndsl.resolve.values import Cells, Truths, Value, as_data, as_labels, as_truths, is_text
from scndsl.syntax import nodes
from scndsl.tables.dates import time_of
from scndsl.tables.timelines import time_orders

_PLACE = "a condition"
_COMPARE = {
    "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal, "!=": np.not_equal,
}  # fmt: skip


@attrs.frozen(eq=False)
class Side:
    """One side of a comparison."""

    value: Value
    node: nodes.Expression
    scope: Scope

    @staticmethod
    def of(node: nodes.Expression, scope: Scope) -> Side:
        return Side(evaluate.value(node, scope), node, scope)

    @property
    def is_computed(self) -> bool:
        """Whether it is a number that cannot be a label."""
        is_whole = isinstance(self.node, nodes.Number) and self.node.label is not None
        return isinstance(self.value, Terms) and not is_whole

    def numbers(self) -> np.ndarray:
        return as_data(self.value, self.node, self.scope, _PLACE)

    def labels(self) -> Labels:
        return as_labels(self.value, self.node, self.scope, _PLACE)


def holds(node: nodes.Unary | nodes.Binary, scope: Scope) -> Bools:
    if isinstance(node, nodes.Unary):
        return ~evaluate.truth(node.operand, scope)
    if node.operator in ("and", "or"):
        left = evaluate.truth(node.left, scope)
        right = evaluate.truth(node.right, scope.where(left if node.operator == "and" else ~left))
        return left & right if node.operator == "and" else left | right
    if node.operator == "in":
        return _is_in(node, scope)
    sides = map_all(partial(Side.of, scope=scope), (node.left, node.right))
    compared = equatable(*sides) if node.operator in ("==", "!=") else _ordered(*sides)
    result: Bools = _COMPARE[node.operator](*compared)
    return result


def equatable(left: Side, right: Side) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays that are equal where the sides are."""
    if isinstance(left.value, Truths) or isinstance(right.value, Truths):
        return as_truths(left.value, left.node, left.scope), as_truths(right.value, right.node, right.scope)
    if not (is_text(left.value) or is_text(right.value)) or left.is_computed or right.is_computed:
        return left.numbers(), right.numbers()
    ours, theirs = _labels(left, right, noun="")
    if isinstance(left.value, Cells) and not _is_written_text(right):
        ours = _with_whole_numbers(ours, theirs.universe)
    elif isinstance(right.value, Cells) and not _is_written_text(left):
        theirs = _with_whole_numbers(theirs, ours.universe)
    scenarios = left.scope.resolver.scenarios
    ours, theirs = scenarios.comparable(ours, theirs.universe), scenarios.comparable(theirs, ours.universe)
    ours, theirs = ours.spelt_like(theirs.universe), theirs.spelt_like(ours.universe)
    if ours.universe is theirs.universe:
        _warn_of_namesakes(left, ours, theirs)
    else:
        _check_can_match(left, ours, right, theirs)
    _, (first, second) = unify([ours, theirs])
    return compact(first), compact(second)  # text that a table repeats in each period does not count in each


def _is_written_text(side: Side) -> bool:
    return isinstance(side.node, nodes.Text) or isinstance(side.value, Cells)


def _with_whole_numbers(cells: Labels, members: Universe) -> Labels:
    """A cell such as `2.0` is the member 2 of `1..3`. A code such as `007` is not 7."""
    if members.is_network or not any(map(str.isdigit, members.labels)):
        return cells
    known, own = set(members.labels), cells.universe
    spelt = [
        label if label in known or label.isdigit() or not number.is_integer() else str(int(number))
        for label, number in zip(own.labels, own.numbers.tolist(), strict=False)
    ]
    return cells if spelt == list(own.labels) else Labels(Universe(spelt), cells.positions)


def _ordered(left: Side, right: Side) -> tuple[np.ndarray, np.ndarray]:
    """Periods compare by their order, and all else by number."""
    if left.is_computed or right.is_computed or not (is_text(left.value) or is_text(right.value)):
        return left.numbers(), right.numbers()
    ours, theirs = _labels(left, right, noun="period")
    periods = next((each.universe for each in (ours, theirs) if each.universe.axis is Axis.PERIOD), None)
    if periods is None:
        return left.numbers(), right.numbers()
    first, second = ours.found_in(periods), theirs.found_in(periods)
    if left.scope.first_live((first < 0) | (second < 0)) is None:
        return first, second
    if not np.isnan(periods.numbers[:-1]).any() and not any(isinstance(s.node, nodes.Text) for s in (left, right)):
        return left.numbers(), right.numbers()  # `t <= 99` needs no period 99
    return members_of(ours, periods, left.node, left.scope), members_of(theirs, periods, right.node, right.scope)


def _labels(left: Side, right: Side, noun: str) -> tuple[Labels, Labels]:
    """Beside a quoted time, a column of times is read as periods are: by any spelling, and in time order."""

    def timed(side: Side, other: Side) -> Labels:
        labels = side.labels()
        is_beside_time = isinstance(other.node, nodes.Text) and time_of(other.node.value, "dmy")
        own = labels.universe.labels
        if not (is_beside_time and isinstance(side.value, Cells)) or labels.universe.noun:
            return labels
        if len(orders := time_orders(own)) != 1:
            return labels
        periods = Universe([own[position] for position in orders[0]], noun, Axis.PERIOD)
        return Labels(periods, labels.found_in(periods))

    return timed(left, right), timed(right, left)


def _is_in(node: nodes.Binary, scope: Scope) -> Bools:
    member = Side.of(node.left, scope)
    if isinstance(node.right, nodes.Listed):
        found = np.zeros(POINT, bool)
        for each in node.right.members:
            found = found | np.equal(*equatable(member, Side.of(each, scope)))
        return found
    domain = sets.domain(node.right, scope)
    labels = scope.resolver.scenarios.comparable(member.labels(), domain.universe)
    if isinstance(member.value, Cells):
        labels = _with_whole_numbers(labels, domain.universe)
    if labels.universe.axis is Axis.PERIOD and not domain.universe.is_network:
        periods = domain.as_labels.found_in(labels.universe)
        if (periods == AMBIGUOUS).any():
            members_of(domain.as_labels, labels.universe, node.right, scope.alone)
        return compact(np.isin(labels.positions, periods[periods >= 0]))
    return compact(domain.holds(labels.found_in(domain.universe, domain.members)))


def _check_can_match(left: Side, ours: Labels, right: Side, theirs: Labels) -> None:
    """A misspelt label would make a condition quietly false."""
    if not ours.universe.labels or not theirs.universe.labels or not left.scope.live.any():
        return
    if not set(ours.universe.labels).isdisjoint(theirs.universe.labels):
        return
    if isinstance(left.node, nodes.Text | nodes.Number):
        left, ours, right, theirs = right, theirs, left, ours
    label = theirs.universe.labels[0]
    if isinstance(right.node, nodes.Text) and ours.universe.noun:
        raise fault(f"There is no {ours.universe.noun} called {label}.", right.node.span, ours.universe.suggest(label))
    if not (isinstance(left.value, Labels) and not ours.universe.noun):
        title = f"`{written(left.node.span)}` is never `{written(right.node.span)}`."
        left.scope.resolver.errors.warn(title, right.node.span, ours.universe.suggest(label))


def _warn_of_namesakes(side: Side, ours: Labels, theirs: Labels) -> None:
    """Sites of two echelons are never equal, even where they share an id."""
    if ours.universe.noun != "site":
        return
    starts = [entity.start for entity in ours.universe.entities]
    used = [np.flatnonzero(np.bincount(each.positions.reshape(-1).clip(0))) for each in (ours, theirs)]
    first, second = (set(np.searchsorted(starts, each, "right").tolist()) for each in used)
    ids, others = (set(map(ours.universe.label, each)) for each in used)
    if first.isdisjoint(second) and not ids.isdisjoint(others):
        title = "These sites are in different echelons, so they are never equal, though some share an id."
        side.scope.resolver.errors.warn(title, side.node.span, "To compare their ids, write `id[a] == id[b]`.")
