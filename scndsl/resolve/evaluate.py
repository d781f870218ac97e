"""Works out an expression for every row of a scope at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, compact, scalar
from scndsl.diagnostics import fault
from scndsl.ir.vocabulary import Word
from scndsl.resolve import arithmetic, conditions, functions, references
from scndsl.resolve.faults import map_all
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Terms
from scndsl.resolve.universe import Labels, unify
from scndsl.resolve.values import Truths, Value, as_data, as_labels, as_terms, as_truths, is_text
from scndsl.syntax import nodes

_ROUNDING = 1e-9  # so that 7% of 100, which is 7.000000000000001, is whole


def value(node: nodes.Expression, scope: Scope) -> Value:
    match node:
        case nodes.Number():
            return Terms.of(node.value)
        case nodes.Text():
            return Labels.literal(node.value.strip())
        case nodes.Truth():
            return Truths(scalar(node.value))
        case nodes.Name() | nodes.Subscript():
            return references.read(node, scope)
        case nodes.Call():
            return functions.call(node, scope)
        case nodes.Chain():
            return arithmetic.chain(node, scope)
        case nodes.Unary("-"):
            return -number(node.operand, scope)
        case nodes.Binary("*" | "/" | "^"):
            return arithmetic.binary(node, scope)
        case nodes.Unary() | nodes.Binary():
            return Truths(conditions.holds(node, scope.for_data))
        case nodes.Conditional():
            return conditional(node, scope, value)
        case _:
            hint = "Loop over it, as in `sum(... for x in SET)`, or `count` it."
            raise fault(f"`{written(node.span)}` is a set, where one value is needed.", node.span, hint)


def number(node: nodes.Expression, scope: Scope) -> Terms:
    return as_terms(value(node, scope), node, scope)


def numbers(operands: Sequence[nodes.Expression], scope: Scope) -> list[Terms]:
    """Operands that will broadcast against each other. A fault in one does not hide those in the others."""
    found = map_all(partial(number, scope=scope), operands)
    scope.check_room(np.broadcast_shapes(*{each.shape for each in found}), operands[0].span)
    return found


def data(node: nodes.Expression, scope: Scope, place: str) -> Floats:
    """`place` finishes the sentence "... reads data only"."""
    return as_data(value(node, scope.for_data), node, scope.for_data, place)


def truth(node: nodes.Expression, scope: Scope) -> Bools:
    """A condition, over the keys of the numbers that it reads."""
    return as_truths(value(node, scope.for_data), node, scope.for_data)


def selection(node: nodes.Expression, scope: Scope) -> Bools:
    """A condition that chooses members, over only the context sets that change it."""
    return compact(truth(node, scope))


def single(node: nodes.Expression, scope: Scope, place: str) -> float:
    values = compact(data(node, scope, place), tuple(Axis))
    if values.size > 1:
        axis = next(axis for axis in Axis if values.shape[axis] > 1)
        raise fault(f"`{written(node.span)}` varies by {axis.noun}, and {place} takes one number.", node.span)
    return float(values.item()) if values.size else 0.0


def whole(node: nodes.Expression, scope: Scope, place: str, least: float = -np.inf) -> int:
    found = single(node, scope, place)
    if not np.isfinite(found) or abs(found - round(found)) > _ROUNDING or round(found) < least:
        floor = f" of at least {least:g}" if np.isfinite(least) else ""
        raise fault(f"{place.capitalize()} takes a whole number{floor}, not {found:.12g}.", node.span)
    return round(found)


def per_row(node: nodes.Expression, scope: Scope, place: str) -> Bools:
    """A condition that keeps or drops each row for good."""
    mask = selection(node, scope)
    refuse_keys(mask, KEY_AXES, node, place)
    return scope.vector(mask)


def refuse_keys(mask: Bools, axes: Sequence[Axis], node: nodes.Expression, place: str) -> None:
    for axis in axes:
        if mask.shape[axis] > 1:
            hint = f"Name one {axis.noun}, or add them up. To switch something off for a while, use `availability`."
            raise fault(f"{place} cannot vary by {axis.noun}, and this does.", node.span, hint)


def stored(node: nodes.Expression, scope: Scope, word: Word | None) -> Floats | Labels:
    """The value of an attribute or a param."""
    if word and isinstance(node, nodes.Name) and node.name in word.choices and not references.is_known(node, scope):
        return Labels.literal(node.name)
    found = value(node, scope)
    if is_text(found) and (word is None or word.choices):
        return as_labels(found, node, scope, "an attribute or param")
    return as_data(found, node, scope, "an attribute or param")


def conditional(node: nodes.Conditional, scope: Scope, read: Callable[[nodes.Expression, Scope], Value]) -> Value:
    mask = truth(node.condition, scope)
    branches = [(node.then, scope.where(mask)), (node.otherwise, scope.where(~mask))]
    found = map_all(lambda branch: (read(*branch), *branch), branches)
    if all(isinstance(each[0], Truths) for each in found):
        return Truths(np.where(mask, as_truths(*found[0]), as_truths(*found[1])))
    if any(is_text(each[0]) for each in found) and not any(isinstance(each[0], Terms) for each in found):
        universe, (then, otherwise) = unify([as_labels(*each, "an `if` that gives text") for each in found])
        return Labels(universe, np.where(mask, then, otherwise))
    chosen = as_terms(*found[0]).masked(mask) + as_terms(*found[1]).masked(~mask)
    return arithmetic.broadcast(chosen)
