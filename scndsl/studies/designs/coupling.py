"""What ties the scenarios to each other. Where nothing does, a kept design can meet them a few at a time."""

from collections.abc import Iterator, Sequence
from functools import reduce

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Floats, grouped, picked, positions, resized, scalar, spread
from scndsl.ir import algebra
from scndsl.ir.algebra import Constraint, Expression, Objective, Risk, descendants, operands
from scndsl.ir.model import Model

_WITHIN_A_ROW = (Axis.OPTION, Axis.PRODUCT, Axis.PERIOD)


def risks(root: Expression) -> list[Risk]:
    return [node for node in descendants(root) if isinstance(node, Risk)]


def cost_expressions(model: Model) -> list[Expression]:
    return [part for line in model.cost_lines for part in (line.dated, line.undated) if part is not None]


def couples(constraint: Constraint) -> bool:
    return constraint.share not in (None, 0, 1) or bool(risks(constraint.difference)) or _strays(constraint)


def names_scenarios(model: Model) -> bool:
    """Whether it reads the decisions of particular scenarios, which must then be there."""
    roots = [*cost_expressions(model), *(each.expression for each in model.objectives)]
    return any(map(_picks_scenarios, roots)) or any(map(_strays, model.constraints))


def is_local(root: Expression) -> bool:
    """Whether each scenario has a value of its own, which no other scenario's decisions change."""
    return not risks(root) and not _picks_scenarios(root)


def is_a_mean(root: Expression) -> bool:
    """Whether its expected value is the mean of what it would be in each scenario alone."""
    if not (found := risks(root)):
        return True
    curved = (node for node in descendants(root) if isinstance(node, algebra.Apply | algebra.MaxRows))
    return all(each.measure == "expected" and not risks(each.source) for each in found) and not any(map(risks, curved))


def splits(model: Model, objectives: Sequence[Objective]) -> bool:
    """Whether the best recourse for some of the scenarios is also part of the best for all."""
    return (
        not any(map(couples, model.constraints))
        and all(map(is_local, cost_expressions(model)))
        and all(is_a_mean(each.expression) and not _picks_scenarios(each.expression) for each in objectives)
    )


def plainer(model: Model, objectives: Sequence[Objective]) -> Sequence[Objective]:
    """With the whole design kept, a risk measure of cost is least where each scenario's cost is. So with profit."""
    if all(is_a_mean(each.expression) for each in objectives):
        return objectives
    if (aim := _one_aim(model, objectives)) is None or not splits(without_budgets(model, objectives), ()):
        return objectives
    name, sign = aim
    quantity = algebra.Quantity(name, resized(POINT, Axis.SCENARIO, len(model.scenarios)))
    return [Objective(name=f"the {name}", maximize=sign < 0, expression=quantity, span=objectives[0].span)]


def without_budgets(model: Model, objectives: Sequence[Objective]) -> Model:
    """A limit on the risk of what is optimised anyway may fail, but it never changes the best recourse."""
    aim = _one_aim(model, objectives)

    def is_budget(rule: Constraint) -> bool:
        return rule.sense != "==" and set(_aims(rule.difference, 1.0 if rule.sense == "<=" else -1.0)) == {aim}

    return attrs.evolve(model, constraints=tuple(each for each in model.constraints if not is_budget(each)))


def _one_aim(model: Model, objectives: Sequence[Objective]) -> tuple[str, float] | None:
    """What the recourse can make best in every scenario at once, and so best for all these objectives."""
    if model.scenarios.owner is not None:  # before a tree branches, one scenario's gain is another's loss
        return None
    aims = {aim for each in objectives for aim in _aims(each.expression, -1.0 if each.maximize else 1.0)}
    return aims.pop() if aims in ({("cost", 1.0)}, {("profit", -1.0)}) else None


def _aims(node: Expression, sign: float) -> Iterator[tuple[str, float]]:
    """The quantities that it rises with (1) or falls with (-1). Anything else that varies has no name."""
    match node:
        case algebra.Constant():
            pass
        case algebra.Quantity():
            yield node.name, sign
        case algebra.Scale() if node.factor.size == 1 and node.factor.item():
            yield from _aims(node.source, sign * np.sign(node.factor.item()))
        case algebra.Add() | algebra.Risk():
            for part in operands(node):
                yield from _aims(part, sign)
        case _:
            yield "", sign


def _picks_scenarios(root: Expression) -> bool:
    return any(isinstance(node, algebra.Take) and Axis.SCENARIO in node.picks for node in descendants(root))


def _strays(constraint: Constraint) -> bool:
    """Whether a row reads the decisions of any scenario but its own."""
    own = next((key.codes for key in constraint.layout.keys if key.axis is Axis.SCENARIO), None)
    if not _picks_scenarios(constraint.difference):
        return False
    limits = {sign: -np.inf if own is None else sign * own for sign in (1, -1)}
    return any((_last(constraint.difference, sign, {}) > limit).any() for sign, limit in limits.items())


def _last(node: Expression, sign: int, known: dict[Expression, Floats]) -> Floats:
    """By row and scenario: the largest of `sign * scenario` among the decisions that it reads."""
    if node not in known:
        found = reduce(np.maximum, (_last(each, sign, known) for each in operands(node)), scalar(-np.inf))
        match node:
            case algebra.Quantity() | algebra.Decision() if node.shape[Axis.SCENARIO] > 1:
                found = 1.0 * sign * positions(Axis.SCENARIO, node.shape[Axis.SCENARIO])
            case algebra.Take() if found.size:
                is_absent = reduce(np.logical_or, [pick < 0 for pick in node.picks.values()], scalar(False))
                found = np.where(is_absent, -np.inf, picked(found, [node.picks.get(axis) for axis in Axis]))
            case algebra.Take():
                found = scalar(-np.inf)
            case algebra.SumRows() | algebra.MaxRows():
                rows = spread(found, resized(POINT, Axis.MEMBER, len(node.targets)))
                found = grouped(np.maximum, rows, node.targets, node.shape[Axis.MEMBER], -np.inf)
            case algebra.SumAxes():
                found = found.max(node.axes, keepdims=True, initial=-np.inf)
        known[node] = found.max(_WITHIN_A_ROW, keepdims=True, initial=-np.inf)
    return known[node]
