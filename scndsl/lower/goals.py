"""Objectives as Goals, and the goal that settles any recourse which they leave slack."""

import math
from collections.abc import Sequence

import numpy as np

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import fault
from scndsl.ir.algebra import Expression, Objective, Quantity, Risk, descendants
from scndsl.ir.model import Model
from scndsl.lower.algebra import Algebra
from scndsl.lower.builder import NO_VALUE_HINT
from scndsl.program.program import Goal

_FAINT = 1e-4  # a solver cannot be trusted to get right a scenario that is this much less likely than another


def as_goal(objective: Objective, probability: Floats, algebra: Algebra) -> Goal:
    value = algebra.expected(objective.expression, probability)
    count = algebra.builder.column_count
    coefficients = np.bincount(value.columns, value.coefficients, count).astype(float, copy=False)
    constant = float(value.constant.sum())
    if not (math.isfinite(constant) and np.isfinite(coefficients).all()):
        span = objective.span or next((line.span for line in algebra.model.cost_lines), None)
        raise fault(f"The objective {objective.name} has no finite value.", span, NO_VALUE_HINT)
    return Goal(name=objective.name, maximize=objective.maximize, coefficients=coefficients, constant=constant)


def recourse_goal(objectives: Sequence[Objective], algebra: Algebra) -> Goal:
    """Least cost. But where the objectives count sales, that would turn away those that pay."""
    read = {node.name for each in objectives for node in descendants(each.expression) if isinstance(node, Quantity)}
    name = "profit" if read & {"profit", "revenue"} else "cost"
    probability = algebra.model.scenarios.probability
    objective = Objective(name=name, maximize=name == "profit", expression=Quantity(name, probability.shape), span=None)
    return as_goal(objective, np.maximum(probability, _FAINT * probability.max()), algebra)


def leaves_recourse_slack(model: Model, objectives: Sequence[Objective]) -> bool:
    def is_plain(node: Expression, name: str) -> bool:
        node = node.source if isinstance(node, Risk) and node.measure == "expected" else node
        return isinstance(node, Quantity) and node.name == name

    if not len(model.sites) and not (model.cost_lines and model.scenarios.is_declared):
        return False
    probability = model.scenarios.probability
    is_priced = any(is_plain(each.expression, "profit" if each.maximize else "cost") for each in objectives)
    return not is_priced or bool(probability.min() < _FAINT * probability.max())
