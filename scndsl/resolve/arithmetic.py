"""The operators + - * / and ^."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from scndsl.arrays.axes import Axis, Floats
from scndsl.diagnostics import Span, fault
from scndsl.ir.algebra import Apply, Constant, Expression, Scale
from scndsl.resolve import evaluate
from scndsl.resolve.masks import TOTALLED
from scndsl.resolve.mentions import written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Part, Terms
from scndsl.syntax import nodes

Function: TypeAlias = Literal["product", "quotient", "power", "exp", "log", "abs", "max"]


def chain(node: nodes.Chain, scope: Scope) -> Terms:
    found = evaluate.numbers([term for _, term in node.terms], scope)
    signed = (each if sign == "+" else -each for (sign, _), each in zip(node.terms, found, strict=True))
    return tidied(Terms.added(part for each in signed for part in each.parts), node.span, scope)


def binary(node: nodes.Binary, scope: Scope) -> Terms:
    left, right = evaluate.numbers([node.left, node.right], scope)
    if node.operator == "*":
        return tidied(_product(left, right, node, scope), node.span, scope)
    if node.operator == "/":
        return tidied(_quotient(left, right, node, scope), node.span, scope)
    return power(left, right, node.span, scope)


def power(base: Terms, exponent: Terms, span: Span, scope: Scope) -> Terms:
    if base.is_data and exponent.is_data:
        bases, exponents = base.data, exponent.data
        is_root = (bases < 0) & (exponents != exponents.round())
        scope.refuse(is_root, f"`{written(span)}` takes a root of a negative number", span)
        scope.refuse((bases == 0) & (exponents < 0), f"`{written(span)}` divides by zero", span)
        with np.errstate(all="ignore"):
            return finite_result(bases**exponents, bases, span, scope)
    if exponent.is_data:
        return applied("power", [base, exponent], span, scope)
    if not base.is_data:
        logarithm = applied("log", [base], span, scope)
        return applied("exp", [applied("product", [exponent, logarithm], span, scope)], span, scope)
    bases = finite(base, span, scope).data
    scope.refuse(bases <= 0, "A decision can be the exponent of a positive number only", span)
    return applied("exp", [exponent.scaled(np.log(np.where(bases > 0, bases, 1.0)))], span, scope)


def applied(function: Function, operands: list[Terms], span: Span, scope: Scope) -> Terms:
    found: list[Expression] = [finite(operand, span, scope).node for operand in operands]
    shape = np.broadcast_shapes(*(operand.shape for operand in found))
    return Terms.of(Apply(function, tuple(found), span, shape))


def finite(terms: Terms, span: Span, scope: Scope) -> Terms:
    """The same terms, which must not be unlimited where they count."""
    parts = []
    for part in terms.parts:
        if isinstance(part.node, Constant) and (endless := np.isinf(part.node.values)).any():
            hint = "Give a finite value, or leave that member out with an `if`."
            scope.refuse(endless, f"`{written(span)}` needs a finite number, and reads `unlimited`", span, hint)
            part = Part(Constant(np.where(endless, 0.0, part.node.values)), part.is_dated)
        parts.append(part)
    return Terms(tuple(parts))


def finite_result(values: Floats, operand: Floats, span: Span, scope: Scope) -> Terms:
    """A function's values. Only an unlimited operand may give an unlimited result."""
    lost = np.isnan(values) | (np.isinf(values) & np.isfinite(operand))
    scope.refuse(lost, f"`{written(span)}` is too large to compute", span)
    return Terms.of(np.where(lost, 0.0, values))


def tidied(terms: Terms, span: Span, scope: Scope) -> Terms:
    """The data in one part unless a `total` needs them apart, and with a value in every cell."""
    for part in terms.parts:
        if isinstance(part.node, Scale) and np.isinf(part.node.factor).any():
            raise fault(f"`{written(span)}` is too large to compute.", span)
    data = [part for part in terms.parts if part.is_data]
    if not data:
        return terms
    gaps = np.isnan(total := terms.data)
    scope.refuse(gaps, f"`{written(span)}` has no value, since it sets `unlimited` against `unlimited`", span)
    if gaps.any() or (len(data) > 1 and not scope.keeps_parts):
        return terms.decisions + Terms.of(np.where(gaps, 0.0, total))
    return terms


def broadcast(terms: Terms) -> Terms:
    """Every part over all the products and periods that any has, as the result of a function is."""
    shape = tuple(length if axis in TOTALLED else 1 for axis, length in zip(Axis, terms.shape, strict=True))
    if max(shape) == 1 or len(terms.parts) == 1:
        return terms
    return terms.undated.scaled(np.ones(shape))


def _product(left: Terms, right: Terms, node: nodes.Binary, scope: Scope) -> Terms:
    if not left.is_data and not right.is_data:
        return applied("product", [left, right], node.span, scope)
    if not right.is_data or (left.is_data and any(part.is_dated for part in right.parts)):
        left, right = right, left
    if not left.is_data:
        right = finite(right, node.span, scope)
    elif np.isinf(left.data).any() or np.isinf(right.data).any():
        return Terms.of(left.data).scaled(right.data)  # unlimited * (1 - x) is not unlimited - unlimited * x
    factors = [Terms((part,)).data for part in right.parts]
    return Terms.added(part for factor in factors for part in left.scaled(factor).parts)


def _quotient(left: Terms, right: Terms, node: nodes.Binary, scope: Scope) -> Terms:
    if not right.is_data:
        return applied("quotient", [left, right], node.span, scope)
    divisor = right.data
    hint = f"Guard it, as in `if {written(node.right.span)} > 0 then ... else 0`."
    scope.refuse(divisor == 0, f"Division by zero: `{written(node.right.span)}` is 0", node.right.span, hint)
    divisor = np.where(divisor == 0, 1.0, divisor)

    def divided(each: Expression) -> Expression:
        assert isinstance(each, Constant)
        with np.errstate(all="ignore"):
            return Constant(each.values / divisor)

    by_period = divisor.shape[Axis.PERIOD] > 1
    data = [part.mapped(divided, reads_periods=by_period) for part in left.parts if part.is_data]
    with np.errstate(over="ignore"):
        return Terms.added([*left.decisions.scaled(1 / divisor).parts, *data])
