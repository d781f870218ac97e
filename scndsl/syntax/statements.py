"""Builds statement nodes from the parser's tree. Each method is a rule of the grammar."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import attrs

from scndsl.diagnostics import Collector, Span, fault
from scndsl.syntax import nodes
from scndsl.syntax.expressions import Expressions, as_binding, readable
from scndsl.syntax.nodes import Data, Expression, Indices, Name, Text
from scndsl.syntax.tokens import Token

_Files: TypeAlias = tuple[nodes.TableFile, ...]
_Block: TypeAlias = tuple[nodes.InlineTable | nodes.Definition, ...]
_Value: TypeAlias = tuple[Literal["=", "~"], Expression]
_Given: TypeAlias = tuple[_Value | None, Data]
_Selection: TypeAlias = tuple[tuple[Expression | nodes.Setting, ...], Indices | None, Span]


class Statements(Expressions):
    """Builds one line. `body` holds the lines of its block, already built."""

    def __init__(self, tokens: Sequence[Token], body: tuple[object, ...], errors: Collector) -> None:
        super().__init__(tokens, errors)
        self._body = body

    def _leaf(self, token: Token, terminal: str) -> object:
        return self._body if terminal == "BLOCK" else token.table or super()._leaf(token, terminal)

    def header(self, span: Span, keyword: Literal["model", "data", "use"], text: Text) -> nodes.Header:
        return nodes.Header(keyword, text, span)

    def context_set(
        self,
        span: Span,
        keyword: Literal["products", "periods", "scenarios"],
        members: tuple[Text, ...] | nodes.Range | None,
        data: Data,
    ) -> nodes.ContextSet:
        return nodes.ContextSet(keyword, members, data, span)

    def label(self, span: Span, label: object) -> Text:
        return label if isinstance(label, Text) else Text(span.text[span.offset : span.offset + span.width], span)

    def enumerate(self, span: Span, keyword: str, up_to: Expression | None) -> nodes.Enumerate:
        return nodes.Enumerate(up_to, span)

    def sample(self, span: Span, keyword: str, count: Expression, seed: Expression | None) -> nodes.Sample:
        return nodes.Sample(count, seed, span)

    def echelon(self, span: Span, name: Name, data: Data) -> nodes.Echelon:
        return nodes.Echelon(readable(name), data, span)

    def route(
        self, span: Span, ends: nodes.Arrow, name: Name | None, files: _Files, where: Expression | None, block: _Block
    ) -> nodes.Route:
        return nodes.Route(ends, name and readable(name), where, self.data(span, files, block), span)

    def recipe(self, span: Span, echelon: Name, data: Data) -> nodes.Recipe:
        return nodes.Recipe(echelon, data, span)

    def reliability(self, span: Span, targets: tuple[Name | nodes.Arrow, ...], given: _Given) -> nodes.Reliability:
        value, data = given
        return nodes.Reliability(
            targets, _defining(Name("uptime", value[1].span), value, data) if value else data, span
        )

    def set(self, span: Span, name: Name, given: _Given) -> nodes.Set:
        value, data = given
        if value and value[0] == "~":
            raise fault("A set cannot be random.", value[1].span, "Write `=` in place of `~`.")
        return nodes.Set(readable(name), value[1] if value else None, data, span)

    def param(self, span: Span, name: Name, indices: Indices | None, given: _Given) -> nodes.Param:
        value, data = given
        return nodes.Param(readable(name), indices, _defining(name, value, data) if value else data, span)

    def var(
        self,
        span: Span,
        name: Name,
        indices: Indices | None,
        kind: Literal["continuous", "integer", "binary"] | None,
        bounds: tuple[tuple[str, Expression], ...],
    ) -> nodes.Var:
        limits: dict[str, Expression] = {}
        for side, limit in bounds:
            if side in limits:
                raise fault(
                    f"{name.name} has two `{side}` bounds.", limit.span, "Keep one. The form is `>= LOW <= HIGH`."
                )
            if _swallows_bound(limit):
                raise fault("The `else` here takes in the next bound.", limit.span, "Put brackets round the `if`.")
            limits[side] = limit
        return nodes.Var(readable(name), indices, kind or "continuous", limits.get(">="), limits.get("<="), span)

    def let(self, span: Span, name: Name, indices: Indices | None, value: Expression) -> nodes.Let:
        return nodes.Let(readable(name), indices, value, span)

    def cost(self, span: Span, name: Name, value: Expression) -> nodes.Cost:
        return nodes.Cost(name, value, span)

    def constraint(
        self,
        span: Span,
        name: Name,
        indices: Indices | None,
        relation: Expression,
        share: Expression | None,
        probability: Expression | None,
    ) -> nodes.Constraint:
        return nodes.Constraint(name, indices, relation, share, probability, span)

    def objective(self, span: Span, name: Name | None, sense: str, value: Expression) -> nodes.Objective:
        return nodes.Objective(name, sense.startswith("max"), value, span)

    def solve(self, span: Span, settings: tuple[nodes.Setting, ...]) -> nodes.Solve:
        return nodes.Solve(settings, span)

    def case(self, span: Span, name: Name, lines: tuple[nodes.CaseLine, ...]) -> nodes.Case:
        return nodes.Case(name, lines, span)

    def change(
        self,
        span: Span,
        name: Name,
        selection: _Selection | None,
        operator: Literal["=", "*=", "+="],
        value: Expression,
    ) -> nodes.Change:
        if selection is None:
            return nodes.Change(name, None, operator, value, span)
        items, indices, brackets = selection
        end = brackets.offset + brackets.width if brackets.line == span.line else span.offset + span.width
        target = self.subscript(attrs.evolve(span, width=end - span.offset), name, *items)
        return nodes.Change(target, indices, operator, value, span)

    def selection(self, span: Span, *parts: Any) -> _Selection:
        *items, condition = parts
        found = [as_binding(item) for item in items]
        bindings = tuple(filter(None, found))
        plain = tuple(binding.name if binding else item for item, binding in zip(items, found, strict=True))
        first = bindings[0].name if bindings else condition
        return plain, Indices(bindings, condition, first.span) if first else None, span

    def definition(self, span: Span, name: Name, kind: Literal["=", "~"], value: Expression) -> nodes.Definition:
        return nodes.Definition(readable(name), kind, value)

    def default(self, span: Span, name: Name, value: Expression) -> nodes.Definition:
        return nodes.Definition(readable(name), "default", value)

    def data(self, span: Span, files: _Files, block: _Block) -> Data:
        inline = tuple(line for line in block if isinstance(line, nodes.InlineTable) and line.rows)
        return Data(files, inline, tuple(line for line in block if isinstance(line, nodes.Definition)))

    def given(self, span: Span, value: _Value | None, files: _Files, block: _Block) -> _Given:
        return value, self.data(span, files, block)

    def tables_first(self, span: Span, files: _Files, value: _Value, block: _Block) -> _Given:
        return self.given(span, value, files, block)

    def files(self, span: Span, files: _Files = ()) -> _Files:
        return files

    def block(self, span: Span, lines: _Block = ()) -> _Block:
        return lines

    def file(self, span: Span, path: Text, *options: nodes.Setting | Expression) -> nodes.TableFile:
        settings = tuple(option for option in options if isinstance(option, nodes.Setting))
        return nodes.TableFile(path, settings, tuple(each for each in options if not isinstance(each, nodes.Setting)))


def _defining(name: Name, value: _Value, data: Data) -> Data:
    return attrs.evolve(data, definitions=(nodes.Definition(name, *value), *data.definitions))


def _swallows_bound(limit: Expression) -> bool:
    """Whether `>= if a then 1 else 2 <= 9` has read `2 <= 9` as its last branch."""
    while True:
        match limit:
            case nodes.Binary(operator="<=" | ">="):
                return True
            case nodes.Conditional(otherwise=limit) | nodes.Binary(right=limit) | nodes.Unary(operand=limit):
                continue
            case nodes.Chain(terms=terms):
                limit = terms[-1][1]
            case _:
                return False
