"""`with probability P`: a row's standard deviation, from how it reads its `normal` params.

A row is  mean(x) + sum_k coefficient_k(x) * z_k  for independent standard normal z, so its deviation is the root of
sum_k coefficient_k(x) ^ 2.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Ints, Shape, along, combined, first_appearances, resized
from scndsl.arrays.linear import Linear
from scndsl.diagnostics import Span, fault
from scndsl.ir import algebra
from scndsl.ir.algebra import Add, Apply, Constant, Decision, Expression, Scale, SumAxes, SumRows, Take
from scndsl.resolve.params import NOISE
from scndsl.resolve.terms import Terms, add, scale, sum_rows, take
from scndsl.syntax import nodes


@attrs.frozen(eq=False)
class _Noise:
    """Entry e is `coefficients[e]` times deviate `deviates[e]` of one param. `cells` says where each entry stands."""

    param: str
    cells: Linear  # its columns are entries, and it has no scenario axis
    deviates: Ints
    coefficients: Expression  # by entry, and perhaps scenario

    def moved(self, move: Callable[[Linear], Linear]) -> _Noise:
        return attrs.evolve(self, cells=move(self.cells))

    def flattened(self, shape: Shape) -> _Noise:
        """With one entry for each time that an entry stands in a cell of this shape."""
        wide = self.cells.broadcast(_without_scenarios(shape))
        coefficients = take(self.coefficients, {Axis.MEMBER: along(Axis.MEMBER, wide.columns)})
        return _Noise(
            self.param,
            attrs.evolve(wide, columns=np.arange(len(wide.cells))),
            self.deviates[wide.columns],
            coefficients,
        )

    def times(self, factor: Expression, span: Span) -> _Noise:
        flat = self.flattened(factor.shape)
        places = np.unravel_index(flat.cells.cells, flat.cells.shape)
        other = take(factor, {axis: along(Axis.MEMBER, places[axis]) for axis in tuple(Axis)[:-1]})
        own = flat.coefficients
        if isinstance(own, Constant):
            own, other = other, own
        if isinstance(other, Constant):
            return attrs.evolve(flat, coefficients=scale(own, other.values))
        shape = np.broadcast_shapes(own.shape, other.shape)
        return attrs.evolve(flat, coefficients=Apply("product", (own, other), span, shape))


def deviation(difference: Terms, shape: Shape, statement: nodes.Constraint, probability: float) -> algebra.Deviation:
    noises = [noise.flattened(shape) for noise in _noises(difference.node, statement.span, {})]
    if not noises:
        hint = "Declare one, as in `param need[c in Stores] ~ normal(mean[c], sd[c])`, or write `in P of scenarios`."
        raise fault(f"{statement.name.name} reads no `normal` param, so it has no probability.", statement.span, hint)
    params = [noise.param for noise in noises]
    cells = np.concatenate([noise.cells.cells for noise in noises])
    deviates = np.concatenate([noise.deviates for noise in noises])
    counts = [len(noise.deviates) for noise in noises]
    firsts, terms = first_appearances(
        combined([cells, np.repeat([params.index(each) for each in params], counts), deviates])
    )
    targets = np.split(terms, np.cumsum(counts)[:-1])
    summed = [sum_rows(noise.coefficients, each, len(firsts)) for noise, each in zip(noises, targets, strict=True)]
    return algebra.Deviation(add(summed), cells[firsts], probability)


def _noises(node: Expression, span: Span, known: dict[Expression, list[_Noise]]) -> list[_Noise]:
    if node not in known:
        known[node] = _through(node, [_noises(operand, span, known) for operand in algebra.operands(node)], span)
    return known[node]


def _through(node: Expression, below: list[list[_Noise]], span: Span) -> list[_Noise]:
    """What a node makes of the noise in each of its operands."""
    if isinstance(node, Decision) and node.name.startswith(NOISE):
        deviates = np.arange(math.prod(node.shape))
        return [_Noise(node.name, Linear.of_columns(deviates.reshape(node.shape)), deviates, Constant(np.ones(POINT)))]
    found = [noise for each in below for noise in each]
    if not found:
        return []
    match node:
        case Add():
            return [noise.moved(lambda cells: cells.broadcast(_without_scenarios(node.shape))) for noise in found]
        case Scale():
            return [noise.times(Constant(node.factor), span) for noise in found]
        case Take() if not _picks_by_scenario(node):
            return [noise.moved(lambda cells: cells.take(node.picks)) for noise in found]
        case SumRows():
            return [
                noise.moved(lambda cells: cells.sum_into(_without_scenarios(node.shape), node.moves)) for noise in found
            ]
        case SumAxes():
            return [noise.moved(lambda cells: cells.sum(*node.axes)) for noise in found]
        case Apply("product", (left, right)) if not all(below):
            return [noise.times(right if below[0] else left, node.span) for noise in found]
        case Apply("quotient", (_, right)) if not below[1]:
            inverse = Apply("quotient", (Constant(np.ones(POINT)), right), node.span, right.shape)
            return [noise.times(inverse, node.span) for noise in found]
        case _:
            title = f"With a probability, a row must be linear in {found[0].param.removeprefix(NOISE)}."
            hint = "Only add it up and multiply it by other things. Otherwise use a sample, and `in P of scenarios`."
            raise fault(title, getattr(node, "span", span), hint)


def _picks_by_scenario(node: Take) -> bool:
    return Axis.SCENARIO in node.picks or any(pick.shape[Axis.SCENARIO] > 1 for pick in node.picks.values())


def _without_scenarios(shape: Shape) -> Shape:
    return resized(shape, Axis.SCENARIO, 1)
