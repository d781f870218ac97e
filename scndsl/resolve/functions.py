"""The built-in functions."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, along, resized, scalar, spread
from scndsl.diagnostics import did_you_mean, fault, listed
from scndsl.ir.algebra import MaxRows, Risk
from scndsl.resolve import arithmetic, evaluate, indices, sets
from scndsl.resolve.draws import DISTRIBUTIONS
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Part, Terms, sum_axes, sum_rows
from scndsl.resolve.universe import Labels
from scndsl.resolve.values import Value
from scndsl.syntax import nodes

_TOTALLED = (Axis.PRODUCT, Axis.PERIOD)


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
        live = outer.live.any(_TOTALLED, keepdims=True)
        outer = attrs.evolve(outer, live=live, is_algebra=True, keeps_parts=True, named={})
    terms = evaluate.number(node.arguments[0], outer) if node.over is None else _over_rows(node, outer)
    if is_total:
        scope.summed.update(axis for axis in _TOTALLED if terms.shape[axis] > 1)
        terms = totalled(terms)
    if not scope.keeps_parts:
        terms = Terms.added(part.undated for part in terms.parts)
    terms = arithmetic.tidied(terms, node.span, outer)
    return terms if back is None else terms.take({Axis.MEMBER: along(Axis.MEMBER, back)})


def totalled(terms: Terms) -> Terms:
    """Each part added over its own products and periods."""
    return Terms.added(Part(sum_axes(p.node, (Axis.PRODUCT,)), p.node.shape[Axis.PERIOD] > 1) for p in terms.parts)


def _over_rows(node: nodes.Call, scope: Scope) -> Terms:
    assert node.over is not None
    inner = indices.extend(scope, node.over, _lane_ends(node.arguments[0], scope))
    body = evaluate.number(node.arguments[0], inner.scope).masked(inner.mask)
    own = [inner.scope.indices[binding.name.name] for binding in node.over.bindings]
    scope.summed.update(each.universe.axis for each in own if each.universe.axis in _TOTALLED)
    periods = [each for each in own if each.universe.axis is Axis.PERIOD and len(each.universe) > 1]

    def summed(part: Part) -> Part:
        if scope.keeps_parts and periods and part.node.shape[Axis.PERIOD] == 1:
            dates = inner.scope.vector(periods[0].positions), len(periods[0].universe)
            return Part(sum_rows(part.node, inner.parents, scope.size, dates), is_dated=True)
        return Part(sum_rows(part.node, inner.parents, scope.size), part.is_dated)

    return Terms.added(map(summed, body.parts))


def _lane_ends(node: nodes.Expression, scope: Scope) -> tuple[str, str] | None:
    """The indices a and b, if `flow[a, b]` is a factor of the whole expression."""
    match node:
        case nodes.Subscript(nodes.Name("flow"), (nodes.Name(tail), nodes.Name(head), *_)):
            return None if "flow" in scope.resolver.spec.declarations else (tail, head)
        case nodes.Binary("*"):
            return _lane_ends(node.left, scope) or _lane_ends(node.right, scope)
        case nodes.Binary("/"):
            return _lane_ends(node.left, scope)
        case nodes.Unary("-"):
            return _lane_ends(node.operand, scope)
        case _:
            return None


def _extreme(node: nodes.Call, scope: Scope) -> Terms:
    """min(x) is -max(-x)."""
    sign = scalar(1.0 if node.function.name == "max" else -1.0)
    if node.over is not None:
        return _largest_row(node, sign, scope).scaled(sign)
    operands = [evaluate.number(each, scope).scaled(sign) for each in node.arguments]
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


def _elementary(node: nodes.Call, scope: Scope) -> Terms:
    name, operand = node.function.name, evaluate.number(node.arguments[0], scope)
    if name == "sqrt":
        return arithmetic.power(operand, Terms.of(0.5), node.span, scope)
    if not operand.is_data:
        return arithmetic.applied(name, [operand], node.span, scope)
    values = operand.data
    if name == "log":
        scope.refuse(
            values <= 0, f"`{written(node.span)}` takes the logarithm of a number that is not positive", node.span
        )
    with np.errstate(all="ignore"):
        return arithmetic.finite_result(getattr(np, name)(values), values, node.span, scope)


def _risk(node: nodes.Call, scope: Scope) -> Terms:
    measure = node.function.name
    level = evaluate.single(node.arguments[1], scope, "the level of cvar") if measure == "cvar" else 0.0
    if not 0 <= level < 1:
        hint = "For the mean of the worst 5%, write 95%. For the very worst, use `worst`."
        raise fault(
            f"The level of cvar must be at least 0 and below 100%, not {level:g}.", node.arguments[1].span, hint
        )
    named = {axis: name for axis, name in scope.named.items() if axis is not Axis.SCENARIO}
    inner = attrs.evolve(scope, live=scope.live.any(Axis.SCENARIO, keepdims=True), named=named)
    operand = arithmetic.broadcast(arithmetic.finite(evaluate.number(node.arguments[0], inner), node.span, inner))
    probability = scope.resolver.scenarios.probability

    def measured(part: Part) -> Part:
        if not part.is_data:
            shape = resized(part.node.shape, Axis.SCENARIO, 1)
            return Part(Risk(measure, part.node, level, node.span, shape), part.is_dated)  # type: ignore[arg-type]
        values = Terms((Part(part.node),)).data
        if values.shape[Axis.SCENARIO] > 1:
            values = values.max(-1, keepdims=True) if measure == "worst" else _tail_mean(values, probability, 1 - level)
        return Part(Terms.of(values).node, part.is_dated)

    return Terms.added(map(measured, operand.parts if measure == "expected" else [Part(operand.node)]))


def _tail_mean(values: Floats, probability: Floats, share: float) -> Floats:
    order = np.argsort(-values, Axis.SCENARIO)
    reached = np.minimum(probability.reshape(-1)[order].cumsum(Axis.SCENARIO), share)
    weights = np.diff(reached, axis=Axis.SCENARIO, prepend=0.0) if share < 1 else probability.reshape(-1)[order]
    mean: Floats = (weights * np.take_along_axis(values, order, Axis.SCENARIO)).sum(
        Axis.SCENARIO, keepdims=True
    ) / share
    return mean


def _count(node: nodes.Call, scope: Scope) -> Terms:
    counted = node.arguments[0]
    if not isinstance(counted, nodes.Filtered):
        return Terms.of(float(len(sets.domain(counted, scope))))
    ones = nodes.Call(nodes.Name("sum", node.span), (nodes.Number(1.0, None, node.span),), counted.indices, node.span)
    return _sum(ones, scope.for_data)


def _end(node: nodes.Call, scope: Scope) -> Labels:
    domain = sets.domain(node.arguments[0], scope)
    if not len(domain):
        raise fault(f"{domain.name} has no member.", node.span)
    return Labels(domain.universe, scalar(domain.members[0 if node.function.name == "first" else -1]))


# Each function, and its forms: a number of arguments (3 stands for more), or one argument with a `for`.
_FUNCTIONS: dict[str, tuple[Callable[[nodes.Call, Scope], Value], tuple[int | str, ...]]] = {
    "sum": (_sum, ("for",)),
    "total": (_sum, (1, "for")),
    "min": (_extreme, (2, 3, "for")),
    "max": (_extreme, (2, 3, "for")),
    **dict.fromkeys(("sqrt", "exp", "log", "abs"), (_elementary, (1,))),
    **dict.fromkeys(("expected", "worst"), (_risk, (1,))),
    "cvar": (_risk, (2,)),
    "count": (_count, (1,)),
    **dict.fromkeys(("first", "last"), (_end, (1,))),
}
