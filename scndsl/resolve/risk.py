"""`expected`, `worst` and `cvar`, which remove the scenario."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, resized
from scndsl.diagnostics import fault
from scndsl.ir.algebra import Constant, Risk
from scndsl.resolve import arithmetic, evaluate
from scndsl.resolve.masks import any_over
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Part, Terms
from scndsl.syntax import nodes


def measured(measure: Literal["expected", "worst", "cvar"], node: nodes.Call, scope: Scope) -> Terms:
    level = _level(node.arguments[1], scope) if measure == "cvar" else 0.0
    named: dict[Axis, str] = {axis: name for axis, name in scope.named.items() if axis is not Axis.SCENARIO}
    inner = attrs.evolve(scope, live=any_over(scope.live, Axis.SCENARIO), named=named)
    operand = arithmetic.broadcast(arithmetic.finite(evaluate.number(node.arguments[0], inner), node.span, inner))

    def of(part: Part) -> Part:
        source = part.node
        if not isinstance(source, Constant):
            shape = resized(source.shape, Axis.SCENARIO, 1)
            return Part(Risk(measure, source, level, node.span, shape), part.is_dated)
        if source.shape[Axis.SCENARIO] == 1:
            return part
        if measure == "worst":
            return Part(Constant(source.values.max(Axis.SCENARIO, keepdims=True)))
        return Part(Constant(_tail_mean(source.values, scope.resolver.scenarios.probability, 1 - level)), part.is_dated)

    return Terms.added(map(of, operand.parts if measure == "expected" else [Part(operand.node)]))


def _level(node: nodes.Expression, scope: Scope) -> float:
    level = evaluate.single(node, scope, "the level of cvar")
    if not 0 <= level < 1:
        hint = "For the mean of the worst 5%, write 95%. For the very worst, use `worst`."
        raise fault(f"The level of cvar must be at least 0 and below 100%, not {level:g}.", node.span, hint)
    return level


def _tail_mean(values: Floats, probability: Floats, share: float) -> Floats:
    """The mean of the largest values that together have this share of the probability."""
    weights = probability
    if share < 1:
        order = np.argsort(-values, Axis.SCENARIO)
        values = np.take_along_axis(values, order, Axis.SCENARIO)
        reached = np.minimum(probability.reshape(-1)[order].cumsum(Axis.SCENARIO), share)
        weights = np.diff(reached, axis=Axis.SCENARIO, prepend=0.0) / share
    mean: Floats = (weights * values).sum(Axis.SCENARIO, keepdims=True)
    return mean
