"""The built-in functions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, along, resized, scalar, spread
from scndsl.diagnostics import did_you_mean, fault, listed
from scndsl.ir.algebra import MaxRows
from scndsl.resolve import arithmetic, evaluate, indices, risk, sets
from scndsl.resolve.draws import DISTRIBUTIONS
from scndsl.resolve.masks import TOTALLED, any_over
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Part, Terms, sum_axes, sum_rows
from scndsl.resolve.universe import Labels
from scndsl.resolve.values import Value
from scndsl.syntax import nodes


def call(node: nodes.Call, scope: Scope) -> Value:
    name = node.function.name
    if name in DISTRIBUTIONS:
        raise fault(
            f"{name} is a distribution.", node.span, f"Draw from it with `NAME ~ {name}(...)`, in a block or a param."
        )
    if name not in _FUNCTIONS:
        hint = did_you_mean(name, _FUNCTIONS, f"The functions are {listed(_FUNCTIONS, 20)}. Subscripts go in [ ].")
        raise fault(f"There is no function called {name}.", node.function.span, hint)
    function, forms = _FUNCTIONS[name]
    count = len(node.arguments)
    form = "for" if node.over is not None and count == 1 else "" if node.over else min(count, 3)
    if form not in forms:
        raise fault(
            f"{name} does not take these arguments.", node.span, f"Write {listed(_usages(name, forms), joint='or')}."
        )
    return function(node, scope)


def _usages(name: str, forms: tuple[int | str, ...]) -> list[str]:
    single = "SET" if name in ("count", "first", "last") else "x"
    inside = {1: single, 2: "x, 95%" if name == "cvar" else "x, y", "for": "x[i] for i in SET"}
    return [f"`{name}({inside[form]})`" for form in forms if form in inside]


def _sum(node: nodes.Call, scope: Scope) -> Terms:
    is_total = node.function.name == "total"
    outer, back = indices.projected(scope, node)
    if is_total:
        live = any_over(outer.live, *TOTALLED)
        outer = attrs.evolve(outer, live=live, is_algebra=True, keeps_parts=True, named={})
    terms = evaluate.number(node.arguments[0], outer) if node.over is None else _over_rows(node, outer)
    if is_total:
        scope.summed.update(axis for axis in TOTALLED if terms.shape[axis] > 1)
        terms = totalled(terms)
    if not scope.keeps_parts:
        terms = terms.undated
    terms = arithmetic.tidied(terms, node.span, outer)
    return terms if back is None else terms.take({Axis.MEMBER: along(Axis.MEMBER, back)})


def totalled(terms: Terms) -> Terms:
    """Each part added over its own products and periods."""
    return Terms.added(Part(sum_axes(p.node, (Axis.PRODUCT,)), p.node.shape[Axis.PERIOD] > 1) for p in terms.parts)


def _over_rows(node: nodes.Call, scope: Scope) -> Terms:
    assert node.over is not None
    inner = indices.extend(scope, node.over, _lane_ends(node.arguments[0], scope))
    body = evaluate.number(node.arguments[0], inner.scope)
    if node.function.name == "total":
        _warn_of_repeats(body, inner.mask, node, scope)
    own = [inner.scope.indices[binding.name.name] for binding in node.over.bindings]
    scope.summed.update(each.universe.axis for each in own if each.universe.axis in TOTALLED)
    periods = [each for each in own if each.universe.axis is Axis.PERIOD and len(each.universe) > 1]

    def summed(part: Part) -> Part:
        if scope.keeps_parts and periods and part.node.shape[Axis.PERIOD] == 1:
            dates = inner.scope.vector(periods[0].positions), len(periods[0].universe)
            return Part(sum_rows(part.node, inner.parents, scope.size, dates), is_dated=True)
        return Part(sum_rows(part.node, inner.parents, scope.size), part.is_dated)

    return Terms.added(map(summed, body.masked(inner.mask).parts))


def _warn_of_repeats(body: Terms, mask: Bools, node: nodes.Call, scope: Scope) -> None:
    for axis in TOTALLED:
        if mask.shape[axis] > 1 and any(part.node.shape[axis] == 1 for part in body.parts):
            title = (
                f"The `if` of this total varies by {axis.noun}, so a term counts once in each {axis.noun} that passes."
            )
            hint = "To count it once, make the condition one for the member, as in `if total(demand[c]) > 0`."
            scope.resolver.errors.warn(title, node.span, hint)


def _lane_ends(node: nodes.Expression, scope: Scope) -> tuple[str, str] | None:
    """The indices a and b, if `flow[a, b]` is a factor of the whole expression."""
    match node:
        case nodes.Subscript(nodes.Name("flow"), (nodes.Name(tail), nodes.Name(head), *_)):
            return None if "flow" in scope.resolver.spec.declarations else (tail, head)
        case nodes.Binary("*"):
            return _lane_ends(node.left, scope) or _lane_ends(node.right, scope)
        case nodes.Binary("/"):
            return _lane_ends(node.left, scope)
        case nodes.Unary("-", operand) | nodes.Call(nodes.Name("sum" | "total" | "expected"), (operand,)):
            return _lane_ends(operand, scope)
        case nodes.Chain():
            ends = {_lane_ends(term, scope) for _, term in node.terms}
            return ends.pop() if len(ends) == 1 else None
        case _:
            return None


def _extreme(node: nodes.Call, scope: Scope) -> Terms:
    """min(x) is -max(-x)."""
    sign = scalar(1.0 if node.function.name == "max" else -1.0)
    if node.over is not None:
        return _largest_row(node, sign, scope).scaled(sign)
    operands = [each.scaled(sign) for each in evaluate.numbers(node.arguments, scope)]
    decisions = [each for each in operands if not each.is_data]
    if len(decisions) < len(operands):
        floor = reduce(np.maximum, (each.data for each in operands if each.is_data))
        if not decisions:
            return Terms.of(floor * sign)
        endless = np.isneginf(floor)  # min(x, unlimited) is x
        rest = Terms.of(np.where(endless, 0.0, floor))
        decisions.append(rest + decisions[0].masked(endless) if endless.any() else rest)
    return arithmetic.applied("max", decisions, node.span, scope).scaled(sign)


def _largest_row(node: nodes.Call, sign: Floats, scope: Scope) -> Terms:
    outer, back = indices.projected(scope, node)
    inner = indices.extend(outer, node.over)
    body = evaluate.number(node.arguments[0], inner.scope).scaled(sign)
    counts = spread(inner.mask, resized(inner.mask.shape, Axis.MEMBER, inner.scope.size))
    has_any = np.zeros(resized(counts.shape, Axis.MEMBER, outer.size), bool)
    np.logical_or.at(has_any, inner.parents, counts)
    outer.refuse(
        ~has_any, f"`{written(node.span)}` runs over no member", node.span, "Loosen its `if`, or guard it with one."
    )
    shape = resized(np.broadcast_shapes(body.shape, counts.shape), Axis.MEMBER, outer.size)
    if body.is_data:
        largest = np.full(shape, -np.inf)
        np.maximum.at(largest, inner.parents, np.where(counts, body.data, -np.inf))
        terms = Terms.of(np.where(has_any, largest, 0.0))
    else:
        source = arithmetic.finite(body, node.span, inner.scope).node
        terms = Terms.of(MaxRows(source, inner.parents, inner.mask, node.span, shape))
    return terms if back is None else terms.take({Axis.MEMBER: along(Axis.MEMBER, back)})


def _root(node: nodes.Call, scope: Scope) -> Terms:
    return arithmetic.power(evaluate.number(node.arguments[0], scope), Terms.of(0.5), node.span, scope)


def _elementary(name: arithmetic.Function, node: nodes.Call, scope: Scope) -> Terms:
    operand = evaluate.number(node.arguments[0], scope)
    if not operand.is_data:
        return arithmetic.applied(name, [operand], node.span, scope)
    values = operand.data
    if name == "log":
        scope.refuse(
            values <= 0, f"`{written(node.span)}` takes the logarithm of a number that is not positive", node.span
        )
    with np.errstate(all="ignore"):
        return arithmetic.finite_result(getattr(np, name)(values), values, node.span, scope)


def _count(node: nodes.Call, scope: Scope) -> Terms:
    counted = node.arguments[0]
    if not isinstance(counted, nodes.Filtered):
        return Terms.of(float(len(sets.domain(counted, scope))))
    ones = nodes.Call(nodes.Name("sum", node.span), (nodes.Number(1.0, None, node.span),), counted.indices, node.span)
    return _sum(ones, scope.for_data)


def _end(node: nodes.Call, scope: Scope) -> Labels:
    domain = sets.domain(node.arguments[0], scope)
    if not len(domain):
        raise fault(f"{domain.name} has no member.", node.span, "Check its table and its `if`.")
    return Labels(domain.universe, scalar(domain.members[0 if node.function.name == "first" else -1]))


# Each function, and its forms: a number of arguments (3 stands for more), or one argument with a `for`.
_FUNCTIONS: dict[str, tuple[Callable[[nodes.Call, Scope], Value], tuple[int | str, ...]]] = {
    "sum": (_sum, ("for",)),
    "total": (_sum, (1, "for")),
    "min": (_extreme, (2, 3, "for")),
    "max": (_extreme, (2, 3, "for")),
    "sqrt": (_root, (1,)),
    "exp": (partial(_elementary, "exp"), (1,)),
    "log": (partial(_elementary, "log"), (1,)),
    "abs": (partial(_elementary, "abs"), (1,)),
    "expected": (partial(risk.measured, "expected"), (1,)),
    "worst": (partial(risk.measured, "worst"), (1,)),
    "cvar": (partial(risk.measured, "cvar"), (2,)),
    "count": (_count, (1,)),
    **dict.fromkeys(("first", "last"), (_end, (1,))),
}
