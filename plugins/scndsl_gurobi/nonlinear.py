"""Cones and nonlinear terms in Gurobi. New columns are few, as pip's licence allows such a model only 200."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import gurobipy as gp
from gurobipy import GRB, nlfunc

from scndsl.plugin import Cones, Operator

SENSES = {1: GRB.GREATER_EQUAL, 0: GRB.EQUAL, -1: GRB.LESS_EQUAL}


def add_cones(model: gp.Model, cones: Cones, columns: Sequence[gp.Var]) -> None:
    """Add each cone over squares of single columns, the form that Gurobi knows."""
    matrix, trees = cones.matrix, GurobiTrees(model)

    def square(entry: int) -> Any:
        span = slice(matrix.indptr[entry], matrix.indptr[entry + 1])
        parts = [columns[column] for column in matrix.indices[span]]
        part = trees.affine(matrix.data[span].tolist(), parts, float(cones.constants[entry]))
        if len(parts) != 1 or cones.constants[entry]:
            part = trees.column(part)
        return part * part

    for cone, (head, partner) in enumerate(zip(cones.heads.tolist(), cones.partners.tolist(), strict=True)):
        squares = gp.quicksum(square(entry) for entry in range(cones.starts[cone], cones.starts[cone + 1]))
        model.addQConstr(squares <= columns[head] * columns[partner])


@attrs.frozen
class GurobiTrees:
    """gurobipy keeps an expression linear or quadratic for as long as it is."""

    model: Any

    def affine(self, weights: Sequence[float], parts: Sequence[Any], constant: float) -> Any:
        if list(weights) == [1] and not constant:  # pip's licence also limits the size of trees
            return parts[0]
        total: Any = gp.LinExpr(constant)
        for weight, part in zip(weights, parts, strict=True):
            total += weight * part
        return total

    def apply(self, operator: Operator, left: Any, right: Any) -> Any:
        match operator:
            case Operator.PRODUCT:
                return left * right
            case Operator.QUOTIENT:
                return left / right
            case Operator.POWER if right == 2:
                return left * left if isinstance(left, gp.Var | gp.LinExpr) else nlfunc.square(left)
            case Operator.POWER:
                return nlfunc.sqrt(left) if right == 0.5 else left**right
            case Operator.EXP:
                return nlfunc.exp(left)
            case Operator.LOG:
                return nlfunc.log(left)
            case Operator.ABS:
                size = self.model.addVar()
                self.model.addGenConstrAbs(size, self.column(left))
                return size

    def column(self, tree: Any, lower: float = -math.inf, upper: float = math.inf) -> Any:
        column = self.model.addVar(lb=lower, ub=upper)
        self.link(column, tree, 0)
        return column

    def link(self, column: Any, tree: Any, sense: int) -> None:
        if isinstance(tree, gp.NLExpr):
            self.model.addNLConstr(column - tree, SENSES[sense], 0.0)
        elif isinstance(tree, gp.QuadExpr):
            self.model.addQConstr(column, SENSES[sense], tree)
        else:
            self.model.addLConstr(column, SENSES[sense], tree)
