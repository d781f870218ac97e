"""The rules that users state: their variables' bounds, and their constraints."""

from statistics import NormalDist

import numpy as np

from scndsl.arrays.axes import Axis, Floats, Shape, along, picked, positions, resized, spread
from scndsl.diagnostics import Span
from scndsl.ir.algebra import Constraint, Deviation, Variable
from scndsl.ir.layout import Layout
from scndsl.ir.model import Model
from scndsl.results.activity import added_into
from scndsl.results.evaluator import Evaluator
from scndsl.results.findings import TOLERANCE, Findings, Rules, violations


def rules_at(findings: Findings, span: Span | None, layout: Layout | None = None) -> Rules:
    return Rules(findings, lambda _, cell: (layout.describe(cell) if layout else "", span))


def check_variable(findings: Findings, model: Model, variable: Variable, values: Floats) -> None:
    rules, exists, name = rules_at(findings, variable.span, variable.layout), variable.exists, variable.name
    rules.zero(f"Variable {name} has a value where its `if` leaves it out", values, ~exists)
    rules.at_most(f"Variable {name} is below its lower bound", np.where(exists, variable.lower, -np.inf), values)
    rules.at_most(f"Variable {name} is above its upper bound", values, np.where(exists, variable.upper, np.inf))
    rules.whole(f"Variable {name} is not a whole number", values, variable.is_integer)

    owner = model.scenarios.owner
    if owner is not None and values.shape[Axis.PERIOD :] == (len(model.periods), len(model.scenarios)):
        picks = [None] * Axis.SCENARIO + [owner]
        fault = f"Variable {name} differs between scenarios that have not yet branched"
        rules.equal(fault, values, picked(values, picks), exists & picked(exists, picks))


def check_constraint(findings: Findings, model: Model, constraint: Constraint, evaluator: Evaluator) -> None:
    shape = constraint.layout.shape
    difference, largest = evaluator.figure(constraint.difference)
    excess = np.abs(difference) if constraint.sense == "==" else difference if constraint.sense == "<=" else -difference
    if constraint.deviation is not None:
        margin = _margin(constraint.deviation, shape, evaluator)
        excess, largest = excess + margin, np.maximum(largest, margin)
    excess = spread(np.where(constraint.applies, excess, 0.0), shape)

    rules = rules_at(findings, constraint.span, constraint.layout)
    fault = f"Constraint {constraint.name} does not hold"
    if constraint.share is None:
        rules.hold(fault, excess, largest)
        return

    # A scenario may break the rows, but not leave them without a value.
    rules.hold(fault, np.where(np.isnan(excess), excess, 0.0))
    holds = (violations(excess, largest) <= TOLERANCE).all(tuple(Axis)[: Axis.SCENARIO], keepdims=True)
    held = (model.scenarios.probability * holds).sum(keepdims=True)
    rules_at(findings, constraint.span).hold(f"{fault} in enough of the scenarios", constraint.share - held)


def _margin(deviation: Deviation, shape: Shape, evaluator: Evaluator) -> Floats:
    """quantile(probability) * sqrt(sum of the terms' squares), for each row."""
    terms = evaluator.figure(deviation.terms).values
    count = terms.shape[Axis.SCENARIO]
    cells = along(Axis.MEMBER, deviation.cells) * count + positions(Axis.SCENARIO, count)
    variance = added_into(resized(shape, Axis.SCENARIO, count), cells, terms**2)
    margin: Floats = NormalDist().inv_cdf(deviation.probability) * np.sqrt(variance)
    return margin
