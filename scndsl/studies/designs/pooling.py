"""An objective as a function of the scenarios' weights, so that batches can be pooled and draws resampled."""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Floats, Ints, along, resized, spread
from scndsl.diagnostics import Span
from scndsl.ir import algebra
from scndsl.ir.algebra import Constant, Expression, Risk, operands
from scndsl.ir.model import Model
from scndsl.results.evaluator import Evaluator
from scndsl.studies.designs.coupling import is_local, risks

CONFIDENCE = 0.95
_RESAMPLES = 1000


def as_a_number(root: Expression) -> Expression | None:
    """With the mean that a free scenario stands for written out. None where one risk measure is inside another."""
    parts = root.parts if isinstance(root, algebra.Add) and risks(root) else (root,)
    means = tuple(part if risks(part) else Risk("expected", part, 0.0, Span(""), POINT) for part in parts)
    number = algebra.Add(means, POINT)
    for node in algebra.descendants(number):
        if isinstance(node, Risk):
            if not is_local(node.source):
                return None
        elif node.shape[Axis.SCENARIO] > 1 and risks(node):
            return None
    return number if all(map(is_local, _leaves(number))) else None


def frozen(number: Expression, evaluator: Evaluator, count: int) -> Expression:
    """The same function of the weights, with an answer's figures in each of `count` scenarios as its data."""

    def figure(leaf: Expression, is_by_scenario: bool) -> Expression:
        values = evaluator.figure(leaf).values
        return Constant(spread(values, resized(POINT, Axis.SCENARIO, count if is_by_scenario else 1)).copy())

    return _rebuilt(number, figure)


def pooled(batches: Sequence[Expression]) -> Expression:
    """One frozen expression over all the batches' scenarios, end to end."""
    leaves = zip(*map(_leaves, batches), strict=True)

    def joined(leaf: Expression, is_by_scenario: bool) -> Expression:
        values = [cast(Constant, each).values for each in next(leaves)]
        return Constant(np.concatenate(values, Axis.SCENARIO)) if is_by_scenario else leaf

    return _rebuilt(batches[0], joined)


def value_of(number: Expression, model: Model, probability: Floats) -> float:
    scenarios = attrs.evolve(model.scenarios, probability=along(Axis.SCENARIO, probability))
    nothing = cast(Any, None)  # a frozen expression reads no decision
    return float(Evaluator(attrs.evolve(model, scenarios=scenarios), nothing, nothing).figure(number).values.item())


def has_an_interval(root: Expression) -> bool:
    """The worst of a sample says nothing sure of the worst that there is."""
    return all(each.measure != "worst" for each in risks(root))


def interval(number: Expression, model: Model, probability: Floats, drawn_as: Ints) -> tuple[list[float], str]:
    """The interval and its method. One draw of every listed scenario makes one independent trial."""
    count = drawn_as.shape[1]
    shares = probability[drawn_as] / np.bincount(drawn_as.ravel())[drawn_as]
    if (values := _by_scenario(number)) is not None:
        trials = count * (shares * np.broadcast_to(values.ravel(), len(probability))[drawn_as]).sum(axis=0)
        return around(value_of(number, model, probability), trials), "t"
    random, again = np.random.default_rng(0), []
    for _ in range(_RESAMPLES):
        turns = np.bincount(random.integers(count, size=count), minlength=count)
        again.append(value_of(number, model, np.bincount(drawn_as.ravel(), (shares * turns).ravel()).astype(float)))
    return np.quantile(again, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist(), "bootstrap"


def around(estimate: float, trials: Floats) -> list[float]:
    half = margin(trials, (1 + CONFIDENCE) / 2)
    return [estimate - half, estimate + half]


def margin(trials: Floats, level: float) -> float:
    """Student's t quantile times the standard error of their mean."""
    from scipy.special import stdtrit

    return float(stdtrit(len(trials) - 1, level) * (trials - trials[0]).std(ddof=1) / math.sqrt(len(trials)))


def _by_scenario(node: Expression) -> Floats | None:
    """What a frozen expression is the mean of, if it is plainly a mean."""
    parts = [_by_scenario(each) for each in operands(node)]
    known = [each for each in parts if each is not None]
    match node:
        case _ if len(known) < len(parts):
            return None
        case Constant():
            return node.values
        case Risk(measure="expected") | algebra.Add():
            return sum(known, np.zeros(POINT))
        case algebra.Scale():
            return node.factor * known[0]
        case _:
            return None


def _leaves(number: Expression) -> list[Expression]:
    found: list[Expression] = []

    def note(leaf: Expression, is_by_scenario: bool) -> Expression:
        found.append(leaf)
        return leaf

    _rebuilt(number, note)
    return found


def _rebuilt(
    node: Expression, change: Callable[[Expression, bool], Expression], is_measured: bool = False
) -> Expression:
    """Change each largest part that has no risk measure. `change` is told whether one is taken of it."""
    if not risks(node):
        return change(node, is_measured)
    parts = tuple(_rebuilt(each, change, isinstance(node, Risk)) for each in operands(node))
    if isinstance(node, algebra.Add):
        return attrs.evolve(node, parts=parts)
    if isinstance(node, algebra.Apply):
        return attrs.evolve(node, operands=parts)
    rebuilt: Expression = attrs.evolve(cast(Any, node), source=parts[0])
    return rebuilt
