"""Gurobi's environment: its licence, and the user's parameters."""

from collections.abc import Mapping
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from scndsl.plugin import RefusalError
from scndsl_common.parameters import Value, read_parameters

DEFAULTS: dict[str, Value] = {
    "OutputFlag": 0,
    "MIPGapAbs": 0.0,
    "IntFeasTol": 1e-7,  # by default a closed site may pass 1e-5 of its capacity, which the audit would refuse
}
REMEDY = "Get a full licence from gurobi.com, or use --backend scip or --backend highs."


def parameters_from(given: Mapping[str, str]) -> dict[str, Value]:
    with gp.Env(empty=True) as unstarted:
        env: Any = unstarted
        details = {name: env._getParamInfo(name) for name in dir(GRB.Param) if not name.startswith("_")}

    def objection(name: str, value: Value) -> str | None:
        # Gurobi would move the value into its range without a word.
        _, kind, _, least, most, *_ = details[name]
        return None if kind is str or least <= value <= most else f"It must be from {least:g} to {most:g}."

    kinds = {name: detail[1] for name, detail in details.items() if detail}
    parameters = read_parameters("Gurobi", given, kinds, objection)
    if parameters.get("LogFile") or parameters.get("LogToConsole"):
        return {"LogToConsole": 0, "OutputFlag": 1} | parameters
    return parameters


def started(parameters: Mapping[str, Value]) -> gp.Env:
    """The parameters are set first, as some of them name the licence."""
    try:
        return gp.Env(params={**DEFAULTS, **parameters})
    except gp.GurobiError as error:
        raise licence_refusal(error) from None


def licence_refusal(error: gp.GurobiError) -> RefusalError:
    if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
        return RefusalError(
            "This model is too large for the Gurobi licence here, which takes 2,000 variables and 2,000 constraints, "
            f"or 200 variables in a nonlinear model. {REMEDY}"
        )
    return RefusalError(f"Gurobi has no licence that it can use here ({str(error).rstrip('. ')}). {REMEDY}")
