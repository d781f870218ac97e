"""The audit: every rule checked and every figure recomputed, from the Model and the Answer alone."""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, scalar
from scndsl.diagnostics import Diagnostic
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.results.accounts import Accounts, accounts_of, joined_accounts
from scndsl.results.activity import batches
from scndsl.results.algebra_rules import check_constraint, check_variable, rules_at
from scndsl.results.design_rules import check_design
from scndsl.results.evaluator import Charge, Evaluator
from scndsl.results.findings import Findings
from scndsl.results.flow_rules import check_flows


@attrs.frozen(kw_only=True, eq=False)
class Audit:
    worst_violation: float  # a row's excess over max(1, its largest term); infinite for NaN
    failures: tuple[Diagnostic, ...]  # the worst cell of each broken rule, worst first
    objectives: dict[str, float]
    costs: dict[str, float]  # expected, by line
    values: dict[str, float]  # expected; NaN for a `let` that has no value, such as 0 / 0
    accounts: Accounts
    charges: Mapping[str, Charge]
    scenario_costs: Floats

    @property
    def passed(self) -> bool:
        return not self.failures


@np.errstate(all="ignore")
def audit(model: Model, answer: Answer) -> Audit:
    findings = Findings()
    check_design(findings, model, answer)
    parts = []
    for batch in batches(model, answer):
        check_flows(findings, batch)
        parts.append(accounts_of(batch))
    accounts = joined_accounts(parts)

    evaluator = Evaluator(model, answer, accounts)
    for variable in model.variables:
        check_variable(findings, model, variable, answer.variables[variable.name])
    for constraint in model.constraints:
        check_constraint(findings, model, constraint, evaluator)

    objectives = {each.name: evaluator.expected(evaluator.figure(each.expression).values) for each in model.objectives}
    costs = {name: evaluator.expected(charge.total) for name, charge in evaluator.charges.items()}
    figures = [(f"Objective {each.name}", objectives[each.name], each.span) for each in model.objectives]
    figures += [(f"Cost {each.name}", costs[each.name], each.span) for each in model.cost_lines]
    for what, figure, span in figures:
        if not math.isfinite(figure):
            rules_at(findings, span).hold(f"{what} has no value", scalar(math.nan))

    return Audit(
        worst_violation=findings.worst_violation,
        failures=findings.failures,
        objectives=objectives,
        costs=costs,
        values={name: evaluator.expected(values) for name, values in _reported(model, accounts, evaluator).items()},
        accounts=accounts,
        charges=evaluator.charges,
        scenario_costs=evaluator.cost.values,
    )


def _reported(model: Model, accounts: Accounts, evaluator: Evaluator) -> dict[str, Floats]:
    values = {}
    if model.sites.has("demand"):
        values["fill_rate"] = accounts.fill_rate
    if model.sites.has("unit_emissions") or model.lanes.has("unit_emissions"):
        values["emissions"] = accounts.emissions
    if model.sites.has("price"):
        values |= {"revenue": accounts.revenue, "profit": accounts.revenue - evaluator.cost.values}
    for let in model.lets:
        if not let.is_indexed and math.prod(let.layout.shape[: Axis.SCENARIO]) == 1:
            values[let.name] = evaluator.figure(let.expression).values
    return values
