"""`var` and `let` statements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import attrs
import numpy as np

from scndsl.arrays.axes import CONTEXT, Axis, Floats, first_true, scalar
from scndsl.arrays.room import check_room
from scndsl.diagnostics import fault
from scndsl.ir import algebra
from scndsl.resolve import evaluate, references, subscripts
from scndsl.resolve.indexed import Indexed
from scndsl.resolve.scope import Scope
from scndsl.resolve.terms import Terms
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_BYTES_A_COLUMN = 150


class Var:
    def __init__(self, resolver: Resolver, statement: nodes.Var) -> None:
        self.statement = statement
        self.indexed = Indexed(statement.name.name, statement.indices, Scope(resolver=resolver))
        _refuse_built_in_name(resolver, statement.name)
        check_room(_BYTES_A_COLUMN * self.indexed.exists.size, self.indexed.name, statement.span, "Use fewer indices.")
        if any(self.indexed.domains[each].universe.axis is Axis.SCENARIO for each in self.indexed.written):
            raise fault("A var can run over the scenarios only once.", statement.span)

    def read(self, node: subscripts.Reference, scope: Scope) -> Terms:
        picks = self.indexed.picks(node, self.indexed.shape, scope)
        return Terms.of(algebra.Decision(self.indexed.name, self.indexed.shape)).take(picks)

    def to_ir(self) -> algebra.Variable:
        statement, indexed = self.statement, self.indexed
        lower = self._bound(statement.low, 0.0, np.maximum)
        upper = self._bound(statement.high, np.inf, np.minimum)
        if statement.kind == "binary":
            lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        layout = indexed.layout(indexed.shape)
        if (crossed := ((lower > upper) | np.isposinf(lower) | np.isneginf(upper)) & indexed.exists).any():
            where = layout.describe(first_true(crossed))
            hint = "" if statement.low else "A var is at least 0 unless it says otherwise: add `>= -unlimited`."
            raise fault(
                f"The bounds of {indexed.name} leave it no value{f' for {where}' * bool(where)}.", statement.span, hint
            )
        return algebra.Variable(
            name=indexed.name,
            layout=layout,
            exists=indexed.exists,
            lower=lower,
            upper=upper,
            is_integer=statement.kind != "continuous",
            span=statement.span,
        )

    def _bound(self, node: nodes.Expression | None, default: float, tighter: np.ufunc) -> Floats:
        """A bound holds for each product, period and scenario that it leaves free."""
        if node is None:
            return scalar(default)
        values = self.indexed.from_rows(evaluate.data(node, self.indexed.scope, "a var's bound"))
        undeclared = tuple(axis for axis in CONTEXT if axis not in self.indexed.context)
        bound: Floats = tighter.reduce(values, undeclared, keepdims=True)
        return bound


class Let:
    def __init__(self, resolver: Resolver, statement: nodes.Let, normals: Literal["drawn", "mean", "symbol"]) -> None:
        self.statement = statement
        self.indexed = Indexed(statement.name.name, statement.indices, Scope(resolver=resolver))
        _refuse_built_in_name(resolver, statement.name)
        self.summed: set[Axis] = set()
        scope = attrs.evolve(self.indexed.scope, is_algebra=True, keeps_parts=True, summed=self.summed, normals=normals)
        self.terms = self.indexed.terms_from_rows(evaluate.number(statement.value, scope))

    def read(self, node: subscripts.Reference, scope: Scope) -> Terms:
        scope.summed.update(self.summed)
        terms = self.terms.take(self.indexed.picks(node, self.terms.shape, scope))
        return terms if scope.keeps_parts else Terms.added(part.undated for part in terms.parts)

    def to_ir(self) -> algebra.Let:
        return algebra.Let(
            name=self.indexed.name,
            expression=self.terms.node,
            layout=self.indexed.layout(self.terms.shape),
            exists=self.indexed.exists,
            is_indexed=self.statement.indices is not None,
            span=self.statement.span,
        )


def _refuse_built_in_name(resolver: Resolver, name: nodes.Name) -> None:
    """Without a network, these names are free to use."""
    if name.name in (*references.DECISIONS, "cost") and resolver.spec.all(nodes.Echelon):
        raise fault(
            f"{name.name} is built in, and already has a meaning in a network.", name.span, "Choose another name."
        )
