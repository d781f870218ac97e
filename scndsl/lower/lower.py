"""The whole step: from a Model to a Program, and the way back."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Bools, Floats
from scndsl.arrays.room import check_room
from scndsl.diagnostics import Collector, Diagnostic, Span
from scndsl.ir.algebra import Objective
from scndsl.ir.model import Model
from scndsl.lower import bounds
from scndsl.lower.algebra import Algebra
from scndsl.lower.builder import Builder
from scndsl.lower.constraints import Chance, write_chance, write_constraint
from scndsl.lower.cuts import write_build_cuts, write_cuts
from scndsl.lower.envelopes import write_concave_floors
from scndsl.lower.finish import finish
from scndsl.lower.flows import Flows
from scndsl.lower.forms import write_terms
from scndsl.lower.gates import Gates, NoBoundError
from scndsl.lower.goals import as_goal, leaves_recourse_slack, recourse_goal
from scndsl.lower.minimums import write_minimums
from scndsl.lower.nonlinear import Nonlinear
from scndsl.lower.opening import Opening
from scndsl.lower.pressure import pressure
from scndsl.lower.readout import Readout
from scndsl.lower.terms import Terms
from scndsl.program.program import DESIGN, Goal, Program

_BYTES_A_CELL = 450  # of a site or lane in one product, period and scenario, at the compiler's peak


@attrs.frozen(eq=False)
class Compiled:
    program: Program
    readout: Readout
    is_design: Bools  # by column: a decision that is made before the scenario is known, and no helper of the compiler's
    # Where the goals leave the recourse slack: its cost or its profit, with every scenario weighed enough to count.
    recourse_cost: Goal | None
    warnings: tuple[Diagnostic, ...]


def lower(model: Model, objectives: Sequence[Objective] | None = None, *, prices_recourse: bool = True) -> Compiled:
    """The Program has a goal for each of these objectives, by default all the Model's.

    Without `prices_recourse` there is no `recourse_cost`, and the bounds need keep no optimum of it.
    """
    objectives = model.objectives if objectives is None else objectives
    _check_room(model)
    builder = Builder([each.name for each in model.variables], [each.name for each in model.constraints])
    terms = Terms(builder)
    opening = Opening(model, terms)
    flows = Flows(model, builder)
    algebra = Algebra(opening, flows)
    decision_count = builder.column_count
    opening.write()
    flows.write_balance()
    write_minimums(opening, flows)

    chances, goals, recourse_goals = _write_algebra(algebra, objectives, prices_recourse)
    variables, has_read_cost = algebra.variables, algebra.has_read_cost
    del algebra  # each step's expressions are freed before the next, which lowers the peak of memory

    costs = [goal.sign * goal.coefficients for goal in (*goals, *recourse_goals)]
    bounds.derive(flows, terms, costs)
    warnings = _write_gates(opening, flows, costs) if len(model.sites) else ()
    for chance in chances:
        write_chance(chance, model, builder)
    nonlinear = Nonlinear(builder)
    if terms.blocks:
        harm = pressure(terms, costs)
        if has_read_cost:
            write_build_cuts(opening, flows, harm.rise_hurts)
        write_concave_floors(terms, harm)
        write_terms(terms, harm, nonlinear)
    columns = flows.columns
    del flows
    program, folding = finish(builder, nonlinear, goals, recourse_goals)
    readout = Readout(
        model=model,
        folding=folding,
        site_columns=opening.site_columns,
        site_fixed=opening.site_fixed,
        lane_columns=opening.lane_columns,
        columns=columns,
        variables=variables,
    )
    program = attrs.evolve(
        program, title=model.title, probabilities=model.scenarios.probability.reshape(-1), openings=readout.openings()
    )
    is_design = (builder.scenarios == DESIGN) & (np.arange(builder.column_count) < decision_count)
    recourse_cost = folding.goal(recourse_goals[0]) if recourse_goals else None
    return Compiled(program, readout, is_design[folding.is_kept], recourse_cost, warnings)


def _write_algebra(
    algebra: Algebra, objectives: Sequence[Objective], prices_recourse: bool
) -> tuple[list[Chance], list[Goal], list[Goal]]:
    """The rows that must wait for bounds, the goals, and the goal for slack recourse if one is needed."""
    model, errors = algebra.model, Collector()
    chances, goals, recourse_goals = [], [], []
    for constraint in model.constraints:
        with errors.catching():
            chances.append(write_constraint(constraint, algebra))
    for each in objectives:
        with errors.catching():
            goals.append(as_goal(each, model.scenarios.probability, algebra))
    if prices_recourse and leaves_recourse_slack(model, objectives):
        with errors.catching():
            recourse_goals.append(recourse_goal(objectives, algebra))
    errors.raise_errors()
    return list(filter(None, chances)), goals, recourse_goals


def _write_gates(opening: Opening, flows: Flows, costs: Sequence[Floats]) -> tuple[Diagnostic, ...]:
    builder, warnings = flows.builder, []
    row_count = len(builder.rows)
    try:
        Gates(opening, flows).write()
    except NoBoundError as error:
        builder.drop_rows(row_count)
        bounds.assume(flows, opening.terms, costs)
        Gates(opening, flows).write()
        title = "No limit on the flows can be proven here, so one was assumed from what all the scenarios need."
        hint = "A plan that moves far more than that would be missed. To be sure, give finite supplies or capacities."
        warnings.append(Diagnostic(title, error.errors[0].span, hint))
    write_cuts(opening, flows)
    return tuple(warnings)


def _check_room(model: Model) -> None:
    cells = math.prod(model.shape(len(model.sites) + len(model.lanes)))
    spans: list[Span | None] = [
        model.scenarios.span,
        *(group.span for group in (*model.lanes.groups, *model.sites.groups)),
    ]
    what = f"This model, with {cells:,} sites and lanes over all its products, periods and scenarios,"
    check_room(
        _BYTES_A_CELL * cells,
        what,
        next(filter(None, spans), None),
        "Use fewer scenarios, or a `where` that keeps fewer lanes.",
    )
