"""A Model as it was understood, in plain values."""

from typing import Any

import numpy as np

from scndsl.arrays.axes import CONTEXT, Axis, Bools, spread
from scndsl.ir.algebra import Constraint, Variable
from scndsl.ir.context import Scenarios
from scndsl.ir.layout import Layout
from scndsl.ir.model import Model
from scndsl.ir.network import Echelon, Group, Route
from scndsl.ir.vocabulary import OpeningStatus


def describe(model: Model) -> dict[str, Any]:
    """What `check --json` prints. A set that is not declared is None."""
    return {
        "title": model.title,
        "products": list(model.products.labels) if model.products.is_declared else None,
        "periods": list(model.periods.labels) if model.periods.is_declared else None,
        "scenarios": describe_scenarios(model.scenarios),
        "echelons": [_echelon(each) for each in model.sites.groups],
        "routes": [_route(each) for each in model.lanes.groups],
        "variables": [_variable(model, each) for each in model.variables],
        "lets": [each.name for each in model.lets],
        "costs": [each.name for each in model.cost_lines],
        "constraints": [_constraint(model, each) for each in model.constraints],
        "objectives": [
            {"name": each.name, "sense": "maximize" if each.maximize else "minimize"} for each in model.objectives
        ],
    }


def describe_scenarios(scenarios: Scenarios) -> dict[str, Any] | None:
    if not scenarios.is_declared:
        return None
    is_sampled = scenarios.origin == "sampled"
    return {
        "count": len(scenarios),
        "origin": scenarios.origin,
        "draws": scenarios.draws if is_sampled else None,
        "seed": scenarios.seed if is_sampled else None,
        "left_out": float(scenarios.left_out),
        "tree": scenarios.owner is not None,
    }


def _echelon(echelon: Echelon) -> dict[str, Any]:
    recipe_rows = len(echelon.recipe.products) if echelon.recipe else 0
    return {**_group(echelon), "options": list(filter(None, echelon.option_labels)), "recipe_rows": recipe_rows}


def _route(route: Route) -> dict[str, Any]:
    return {**_group(route), "from": route.origin, "to": route.destination}


def _group(group: Group) -> dict[str, Any]:
    statuses = np.broadcast_to(group.attributes["status"].values.ravel(), len(group)).astype(np.intp)
    counts = np.bincount(statuses, minlength=len(OpeningStatus))
    return {
        "name": group.name,
        "count": len(group),
        "statuses": {status.name.lower(): int(counts[status]) for status in OpeningStatus if counts[status]},
        "unread": list(group.unread),
        "attributes": {
            name: [axis.noun for axis in (Axis.OPTION, *CONTEXT) if attribute.values.shape[axis] > 1]
            for name, attribute in group.attributes.items()
            if name != "status" and not (name == "availability" and (attribute.values == 1).all())
        },
    }


def _variable(model: Model, variable: Variable) -> dict[str, Any]:
    is_binary = variable.is_integer and (variable.lower >= 0).all() and (variable.upper <= 1).all()
    return {
        "name": variable.name,
        "kind": "binary" if is_binary else "integer" if variable.is_integer else "continuous",
        "over": _keys(model, variable.layout),
        "count": _count(variable.exists, variable.layout),
    }


def _constraint(model: Model, constraint: Constraint) -> dict[str, Any]:
    return {
        "name": constraint.name,
        "over": _keys(model, constraint.layout),
        "rows": _count(constraint.applies, constraint.layout),
        "share_of_scenarios": constraint.share,
        "probability": constraint.deviation.probability if constraint.deviation else None,
    }


def _keys(model: Model, layout: Layout) -> list[str]:
    return [key.name for key in layout.keys if key.axis not in CONTEXT or model.is_declared(key.axis)]


def _count(mask: Bools, layout: Layout) -> int:
    return int(np.count_nonzero(spread(mask, layout.shape)))
