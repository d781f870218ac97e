"""`constraint`, `objective` and `cost` statements."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, resized
from scndsl.arrays.linear import Sense
from scndsl.arrays.room import check_room
from scndsl.diagnostics import fault
from scndsl.ir import algebra
from scndsl.ir.vocabulary import COST_LINES
from scndsl.resolve import arithmetic, chance, evaluate, functions, indexed, indices
from scndsl.resolve.mentions import names_read, written
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Terms, add
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_SENSES: dict[str, Sense] = {"<=": "<=", ">=": ">=", "==": "=="}
_BYTES_A_ROW = 200


def constraint(resolver: Resolver, statement: nodes.Constraint) -> algebra.Constraint:
    name, relation = statement.name.name, statement.relation
    if not isinstance(relation, nodes.Binary) or relation.operator not in _SENSES:
        is_strict = isinstance(relation, nodes.Binary) and relation.operator in ("<", ">")
        hint = (
            "A solver cannot hold a strict inequality."
            if is_strict
            else "Write each comparison as a constraint of its own."
        )
        raise fault("A constraint compares two sides with <=, >= or ==.", relation.span, hint)
    if statement.share and statement.probability:
        raise fault("A constraint has both `in P of scenarios` and `with probability P`.", statement.span, "Keep one.")
    sense = _SENSES[relation.operator]
    rows = indices.extend(Scope(resolver=resolver, is_algebra=True), statement.indices)
    scope = attrs.evolve(rows.scope, normals="mean") if statement.probability else rows.scope
    difference = _difference(relation, scope)
    applies, difference = _without_unlimited(difference, sense, relation, scope)
    applies = applies & rows.mask
    shape = np.broadcast_shapes(difference.shape, applies.shape, resized(POINT, Axis.MEMBER, scope.size))
    check_room(_BYTES_A_ROW * float(np.prod(shape, dtype=float)), name, statement.span, "Use fewer indices.")

    deviation = None
    if statement.probability is not None:
        noisy = _difference(relation, attrs.evolve(scope, normals="symbol"))
        deviation = chance.deviation(noisy, shape, statement, _probability(statement.probability, resolver, 0.5, sense))
        shape = resized(shape, Axis.SCENARIO, max(shape[Axis.SCENARIO], deviation.terms.shape[Axis.SCENARIO]))
    share = None
    if statement.share is not None:
        share = _probability(statement.share, resolver, 0.0, None)
        has_risk = any(isinstance(each, algebra.Risk) for each in algebra.descendants(difference.node))
        if Axis.SCENARIO in scope.named or (has_risk and shape[Axis.SCENARIO] < len(resolver.universe(Axis.SCENARIO))):
            hint = "Leave the scenario free: no index over `scenarios`, and no `expected`, `worst` or `cvar`."
            raise fault("`in P of scenarios` needs rows that hold in one scenario at a time.", statement.span, hint)

    for axis in sorted(scope.summed):
        if shape[axis] > 1:
            title = f"{name} adds over the {axis.noun}s in one term, and leaves the {axis.noun} free in another."
            hint = f"So it holds for each {axis.noun}. If both should be added up, put both in `total`."
            resolver.errors.warn(title, statement.span, hint)
    if difference.is_data and deviation is None and scope.size:
        resolver.errors.warn(f"{name} reads no decision.", statement.span, "It only tests the data.")
    return algebra.Constraint(
        name=name,
        difference=difference.node,
        sense=sense,
        layout=indexed.layout(dict(scope.indices), shape, scope),
        applies=applies,
        deviation=deviation,
        share=share,
        span=statement.span,
    )


def objective(resolver: Resolver, statement: nodes.Objective) -> algebra.Objective:
    name = statement.name or statement.value
    if not isinstance(name, nodes.Name):
        verb = "maximize" if statement.maximize else "minimize"
        raise fault("This objective needs a name.", statement.span, f"Write `objective NAME: {verb} ...`.")
    scope = Scope(resolver=resolver, is_algebra=True)
    terms = arithmetic.finite(evaluate.number(statement.value, scope), statement.value.span, scope)
    for axis in (Axis.PERIOD, Axis.PRODUCT):
        if terms.shape[axis] > 1:
            title = f"The objective {name.name} has a value for each {axis.noun}, and must be one number."
            raise fault(title, statement.value.span, f"Add them up: `total({written(statement.value.span)})`.")
    return algebra.Objective(name=name.name, maximize=statement.maximize, expression=terms.node, span=statement.span)


def default_objective(resolver: Resolver) -> algebra.Objective:
    cost = evaluate.number(nodes.Name("cost", resolver.span), Scope(resolver=resolver, is_algebra=True))
    if cost.shape[Axis.PRODUCT] > 1 or cost.shape[Axis.PERIOD] > 1:
        raise fault(
            "The spec has no objective, and its `cost` is not one number.", resolver.span, "State an objective."
        )
    return algebra.Objective(name="cost", maximize=False, expression=cost.node, span=None)


def cost_line(resolver: Resolver, statement: nodes.Cost) -> algebra.CostLine:
    name, value = statement.name, statement.value
    if name.name in COST_LINES and resolver.spec.all(nodes.Echelon):
        raise fault(
            f"{name.name} is a built-in cost line.", name.span, f"Choose another name, such as extra_{name.name}."
        )
    scope = Scope(resolver=resolver, is_algebra=True, keeps_parts=True)
    terms = arithmetic.finite(functions.totalled(evaluate.number(value, scope)), value.span, scope)
    if any(isinstance(n, algebra.Quantity) and n.name in ("cost", "profit") for n in algebra.descendants(terms.node)):
        raise fault(f"The cost line {name.name} needs itself, since it reads `cost` or `profit`.", value.span)
    is_one_period = len(resolver.universe(Axis.PERIOD)) == 1
    dated = [part.node for part in terms.parts if part.is_dated or is_one_period]
    undated = [part.node for part in terms.parts if not (part.is_dated or is_one_period)]
    if (resolver.context(Axis.PERIOD).along_axis("discount") != 1).any():
        if dated and "discount" in names_read(value):
            hint = "A cost line is discounted without being told. Remove `discount` here."
            resolver.errors.warn(f"{name.name} is discounted twice.", value.span, hint)
        elif any(map(_reads_a_period, undated)) and "discount" not in names_read(value):
            hint = "Leave its period free, or add over `t in periods`, to have it discounted."
            resolver.errors.warn(
                f"Part of {name.name} belongs to no one period, so it is not discounted.", value.span, hint
            )
    return algebra.CostLine(
        name=name.name,
        dated=add(dated) if dated else None,
        undated=add(undated) if undated else None,
        span=statement.span,
    )


def _reads_a_period(node: algebra.Expression) -> bool:
    return any(each.shape[Axis.PERIOD] > 1 for each in algebra.descendants(node))


def _difference(relation: nodes.Binary, scope: Scope) -> Terms:
    left, right = evaluate.numbers([relation.left, relation.right], scope)
    return arithmetic.tidied(left + -right, relation.span, scope)


def _without_unlimited(difference: Terms, sense: Sense, relation: nodes.Binary, scope: Scope) -> tuple[Bools, Terms]:
    """`x <= unlimited` holds, so it is no row."""
    constant = difference.data
    holds = np.isinf(constant) & (sense == np.where(constant < 0, "<=", ">="))
    scope.refuse(np.isinf(constant) & ~holds, "This can never hold, since one side is unlimited", relation.span)
    if not np.isinf(constant).any():
        return np.ones(POINT, bool), difference
    return ~holds, difference.decisions + Terms.of(np.where(np.isinf(constant), 0.0, constant))


def _probability(node: nodes.Expression, resolver: Resolver, least: float, sense: Sense | None) -> float:
    if sense == "==":
        raise fault("An equality holds with probability 0 under a normal param.", node.span, "Use <= or >=.")
    value = evaluate.single(node, Scope(resolver=resolver), "a probability")
    if not least <= value <= 1 or (sense is not None and value == 1):
        top = "below 100%" if sense else "at most 100%"
        hint = f"For a percentage, write {value:g}%." if 1 < value <= 100 else ""
        raise fault(f"This probability is {value:g}, and must be at least {least:.0%} and {top}.", node.span, hint)
    return value
