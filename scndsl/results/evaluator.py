"""Users' algebra, worked out on the numbers of one answer."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from typing import NamedTuple, assert_never

import numpy as np

from scndsl.arrays.axes import POINT, Axis, Floats, Ints, Shape, along, picked, resized, spread
from scndsl.ir import algebra
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.results.accounts import Accounts, over_periods
from scndsl.results.activity import added_into, destinations, site_quantity
from scndsl.results.findings import TOLERANCE


class Figure(NamedTuple):
    """Values, and for each the size of the largest term that went into it, which sets a row's tolerance."""

    values: Floats
    largest: Floats


class Charge(NamedTuple):
    """A cost line in each scenario, discounted."""

    dated: Floats | None  # by period
    undated: Floats | None  # what belongs to no period

    @property
    def total(self) -> Floats:
        return sum((over_periods(part) for part in self if part is not None), np.zeros(POINT))


class Evaluator:
    """A cell that has no value, such as the logarithm of 0 or less, is NaN or infinite and raises nothing."""

    def __init__(self, model: Model, answer: Answer, accounts: Accounts) -> None:
        self._model, self._answer, self._accounts = model, answer, accounts
        self._known: dict[algebra.Expression, Figure] = {}

    def figure(self, root: algebra.Expression) -> Figure:
        # No recursion: a chain of lets may be deeper than Python's stack.
        pending = [root]
        with np.errstate(all="ignore"):
            while pending:
                node = pending[-1]
                if node in self._known:
                    pending.pop()
                elif missing := [each for each in algebra.operands(node) if each not in self._known]:
                    pending += missing
                else:
                    values, largest = self._work_out(node, [self._known[each] for each in algebra.operands(node)])
                    self._known[node] = Figure(spread(values, node.shape), spread(largest, node.shape))
        return self._known[root]

    def expected(self, values: Floats) -> float:
        """Of one number, or of one for each scenario."""
        mean = values if values.size == 1 else values * self._model.scenarios.probability
        return float(mean.sum()) + 0.0

    @cached_property
    def charges(self) -> Mapping[str, Charge]:
        """The built-in cost lines, then the users'."""
        charges = {name: Charge(dated, None) for name, dated in self._accounts.costs.items()}
        by_scenario, discount = self._accounts.revenue.shape, self._model.periods.discount
        by_period = resized(by_scenario, Axis.PERIOD, len(self._model.periods))
        for line in self._model.cost_lines:
            charges[line.name] = Charge(
                None if line.dated is None else spread(discount * self.figure(line.dated).values, by_period),
                None if line.undated is None else spread(self.figure(line.undated).values, by_scenario),
            )
        return charges

    @cached_property
    def cost(self) -> Figure:
        """By scenario."""
        nothing = np.zeros(self._accounts.revenue.shape)
        return _added(map(_term, [nothing, *(charge.total for charge in self.charges.values())]))

    def _work_out(self, node: algebra.Expression, operands: list[Figure]) -> Figure:
        match node:
            case algebra.Constant():
                return _term(node.values)
            case algebra.Quantity():
                return self._quantity(node.name)
            case algebra.Decision():
                return _term(self._answer.variables[node.name])
            case algebra.Take():
                return Figure(*(_take(node, part) for part in operands[0]))
            case algebra.SumRows():
                periods = None if node.periods is None else along(Axis.MEMBER, node.periods)
                cells = destinations(node.shape, node.targets, periods)
                values, largest = operands[0]
                return Figure(added_into(node.shape, cells, values), _greatest(node.shape, cells, largest, 0.0))
            case algebra.SumAxes():
                values, largest = operands[0]
                return Figure(values.sum(node.axes, keepdims=True), largest.max(node.axes, keepdims=True, initial=0.0))
            case algebra.Add():
                return _added(operands)
            case algebra.Scale():
                values, largest = (np.where(node.factor == 0, 0.0, node.factor * part) for part in operands[0])
                return Figure(values, np.abs(largest))
            case algebra.Apply():
                return _apply(node, operands)
            case algebra.MaxRows():
                return _max_rows(node, operands[0])
            case algebra.Risk():
                return _risk(node, operands[0], self._model.scenarios.probability)
            case _:
                assert_never(node)

    def _quantity(self, name: str) -> Figure:
        answer, accounts = self._answer, self._accounts
        match name:
            case "cost":
                return self.cost
            case "profit":
                return _added([_term(accounts.revenue), Figure(-self.cost.values, self.cost.largest)])
            case "revenue" | "emissions" | "fill_rate":
                return _term(getattr(accounts, name))
            case "flow" | "lane_open":
                return _term(getattr(answer, name))
            case "option_open":
                return _term(answer.site_open)
            case "site_open":
                return _term(answer.site_open.sum(Axis.OPTION, keepdims=True))
            case _:
                return _term(site_quantity(self._model, answer, name))


def _term(values: Floats) -> Figure:
    """An unlimited term must not make the tolerance unlimited too."""
    return Figure(values, np.where(np.isfinite(values), np.abs(values), 0.0))


def _added(figures: Iterable[Figure]) -> Figure:
    values, largest = zip(*figures, strict=True)
    return Figure(reduce(np.add, values), reduce(np.maximum, largest))


def _take(node: algebra.Take, source: Floats) -> Floats:
    if not source.size:
        return np.zeros(node.shape)
    is_absent = reduce(np.logical_or, [pick < 0 for pick in node.picks.values()], np.zeros(POINT, np.bool_))
    return np.where(is_absent, 0.0, picked(source, [node.picks.get(axis) for axis in Axis]))


def _greatest(shape: Shape, cells: Ints, values: Floats, start: float) -> Floats:
    greatest = np.full(math.prod(shape), start)
    np.maximum.at(greatest, cells.ravel(), np.broadcast_to(values, cells.shape).ravel())
    return greatest.reshape(shape)


def _apply(node: algebra.Apply, operands: list[Figure]) -> Figure:
    left, right = operands[0], operands[-1]
    match node.function:
        case "product":
            return reduce(lambda a, b: Figure(a.values * b.values, a.largest * b.largest), operands)
        case "quotient":
            return Figure(left.values / right.values, left.largest / np.abs(right.values))
        case "power":
            is_noise = (left.values < 0) & (left.values >= -TOLERANCE * np.maximum(1.0, left.largest))
            return _term(np.where(is_noise & (right.values % 1 != 0), 0.0, left.values) ** right.values)
        case "exp":
            return _term(np.exp(left.values))
        case "log":
            return _term(np.log(left.values))
        case "abs":
            return Figure(np.abs(left.values), left.largest)
        case "max":
            # Only the operand that wins is a term: `max(x, -1e9)` is no excuse for a loose row.
            values = reduce(np.maximum, [each.values for each in operands])
            winners = [np.where(each.values == values, each.largest, 0.0) for each in operands]
            return Figure(values, reduce(np.maximum, winners))


def _max_rows(node: algebra.MaxRows, source: Figure) -> Figure:
    cells = destinations(node.shape, node.targets)
    values = _greatest(node.shape, cells, np.where(node.counts, source.values, -np.inf), -np.inf)
    wins = node.counts & (source.values == values[node.targets])
    has_any = added_into(node.shape, cells, node.counts) > 0
    largest = _greatest(node.shape, cells, np.where(wins, source.largest, 0.0), 0.0)
    return Figure(np.where(has_any, values, 0.0), largest)


def _risk(node: algebra.Risk, source: Figure, probability: Floats) -> Figure:
    """Each measure is a weighted sum of the scenarios. For `worst` and `cvar` they are sorted, largest first."""
    values, largest = source
    if values.shape[Axis.SCENARIO] == 1:
        return source
    weights = probability
    if node.measure != "expected":
        order = np.argsort(-values, Axis.SCENARIO)
        values, largest = (np.take_along_axis(part, order, Axis.SCENARIO) for part in source)
        if node.measure == "cvar" and node.level < 1:
            tail = 1 - node.level
            reached = np.minimum(probability.ravel()[order].cumsum(Axis.SCENARIO), tail)
            weights = np.diff(reached, axis=Axis.SCENARIO, prepend=0.0) / tail
        else:
            weights = along(Axis.SCENARIO, 1.0 * (np.arange(probability.size) == 0))
    return Figure(
        (weights * values).sum(Axis.SCENARIO, keepdims=True), (weights * largest).max(Axis.SCENARIO, keepdims=True)
    )
