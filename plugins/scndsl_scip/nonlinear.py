"""Cones and nonlinear terms in SCIP."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
from pyscipopt import Expr, ExprCons, Variable, quicksum
from pyscipopt.scip import SumExpr, VarExpr, buildGenExprObj

from scndsl.plugin import Cones, Operator


def add_cones(model: Any, cones: Cones, columns: Sequence[Any], is_integer: Sequence[bool]) -> Iterator[None]:
    """Add each cone over squares of single columns, the form that SCIP knows, and yield after each."""
    matrix = cones.matrix

    def square(entry: int) -> Any:
        span = slice(matrix.indptr[entry], matrix.indptr[entry + 1])
        terms = list(zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True))
        constant = float(cones.constants[entry])
        if not terms:
            return constant**2
        # SCIP takes a binary's square for the binary, and then sees a concave root where there was a cone.
        if len(terms) == 1 and not constant and not is_integer[terms[0][1]]:
            return (terms[0][0] * columns[terms[0][1]]) ** 2
        own = model.addVar(lb=None)
        model.addCons(quicksum(weight * columns[column] for weight, column in terms) + constant == own)
        # Presolve would put the terms back in its place.
        model.markDoNotAggrVar(own)
        model.markDoNotMultaggrVar(own)
        return own**2

    for cone, (head, partner) in enumerate(zip(cones.heads.tolist(), cones.partners.tolist(), strict=True)):
        squares = quicksum(square(entry) for entry in range(cones.starts[cone], cones.starts[cone + 1]))
        if head == partner:
            # With the root, the tolerance is on the length and not on its square.
            model.addCons(squares.sqrt() <= columns[head])
        else:
            model.addCons(squares <= columns[head] * columns[partner])
        yield


@attrs.frozen
class ScipTrees:
    model: Any

    def affine(self, weights: Sequence[float], parts: Sequence[Any], constant: float) -> Any:
        # Adding the terms one by one would copy the sum each time.
        total = SumExpr()
        total.constant = constant
        total.children = [
            weight * (VarExpr(part) if isinstance(part, Variable) else part)
            for weight, part in zip(weights, parts, strict=True)
        ]
        return total

    def apply(self, operator: Operator, left: Any, right: Any) -> Any:
        left = buildGenExprObj(left)
        match operator:
            case Operator.PRODUCT:
                return left * right
            case Operator.QUOTIENT:
                return left / right
            case Operator.POWER:
                return left**right
            case Operator.EXP:
                return left.exp()
            case Operator.LOG:
                return left.log()
            case Operator.ABS:
                return abs(left)

    def column(self, tree: Any, lower: float, upper: float) -> Any:
        column = self.model.addVar(lb=lower, ub=upper)
        self.link(column, tree, 0)
        return column

    def link(self, column: Any, tree: Any, sense: int) -> None:
        excess = (Expr() + tree if isinstance(tree, float) else tree) - column
        self.model.addCons(ExprCons(excess, lhs=0.0 if sense <= 0 else None, rhs=0.0 if sense >= 0 else None))
