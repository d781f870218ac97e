"""`var` and `let` statements."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, first_true, scalar
from scndsl.arrays.room import check_room
from scndsl.diagnostics import fault
from scndsl.ir import algebra
from scndsl.resolve import evaluate, references, subscripts
from scndsl.resolve.indexed import Indexed
from scndsl.resolve.masks import any_over
from scndsl.resolve.scope import Normals, Scope
from scndsl.resolve.terms import Terms
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_BYTES_A_COLUMN = 150


class Var:
    def __init__(self, resolver: Resolver, statement: nodes.Var) -> None:
        self.statement = statement
        self.indexed = Indexed(statement.name.name, statement.indices, Scope(resolver=resolver))
        references.refuse_built_in_name(resolver.spec, statement.name)
        self.indexed.exists = any_over(self.indexed.exists, *self.indexed.undeclared)
        check_room(_BYTES_A_COLUMN * self.indexed.exists.size, self.indexed.name, statement.span, "Use fewer indices.")
        if any(self.indexed.domains[each].universe.axis is Axis.SCENARIO for each in self.indexed.written):
            raise fault("A var can run over the scenarios only once.", statement.span, "Remove one index.")

    def read(self, node: subscripts.Reference, scope: Scope) -> Terms:
        picks = self.indexed.picks(node, self.indexed.shape, scope)
        return Terms.of(algebra.Decision(self.indexed.name, self.indexed.shape)).take(picks)

    def to_ir(self) -> algebra.Variable:
        statement, indexed = self.statement, self.indexed
        lower = self._tightest(statement.low, -1) if statement.low else scalar(0.0)
        upper = self._tightest(statement.high, 1) if statement.high else scalar(np.inf)
        if statement.kind == "binary":
            lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        layout = indexed.layout(indexed.shape)
        if (crossed := ((lower > upper) | np.isposinf(lower) | np.isneginf(upper)) & indexed.exists).any():
            place = f" for {where}" if (where := layout.describe(first_true(crossed))) else ""
            hint = "" if statement.low else "A var is at least 0 unless it says otherwise: add `>= -unlimited`."
            raise fault(f"The bounds of {indexed.name} leave it no value{place}.", statement.span, hint)
        return algebra.Variable(
            name=indexed.name,
            layout=layout,
            exists=indexed.exists,
            lower=lower,
            upper=upper,
            is_integer=statement.kind != "continuous",
            span=statement.span,
        )

    def _tightest(self, node: nodes.Expression, side: int) -> Floats:
        """An upper bound (side 1) or a lower one (-1). It holds for each product, period and scenario left free."""
        indexed = self.indexed
        values = np.where(indexed.scope.live, side * evaluate.data(node, indexed.scope, "a var's bound"), np.inf)
        bound: Floats = side * indexed.from_rows(values).min(indexed.undeclared, keepdims=True)
        return bound


class Let:
    def __init__(self, resolver: Resolver, statement: nodes.Let, normals: Normals) -> None:
        self.statement = statement
        self.indexed = Indexed(statement.name.name, statement.indices, Scope(resolver=resolver))
        references.refuse_built_in_name(resolver.spec, statement.name)
        self.summed: set[Axis] = set()
        scope = attrs.evolve(self.indexed.scope, is_algebra=True, keeps_parts=True, summed=self.summed, normals=normals)
        self.terms = self.indexed.terms_from_rows(evaluate.number(statement.value, scope))

    def read(self, node: subscripts.Reference, scope: Scope) -> Terms:
        scope.summed.update(self.summed)
        terms = self.terms.take(self.indexed.picks(node, self.terms.shape, scope))
        return terms if scope.keeps_parts else terms.undated

    def to_ir(self) -> algebra.Let:
        return algebra.Let(
            name=self.indexed.name,
            expression=self.terms.node,
            layout=self.indexed.layout(self.terms.shape),
            exists=self.indexed.exists,
            is_indexed=self.statement.indices is not None,
            span=self.statement.span,
        )
