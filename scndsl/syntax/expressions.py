"""Builds expression nodes from the parser's tree. Each method is a rule of the grammar."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal

import attrs
import lark
from lark.tree import Meta
from lark.visitors import Transformer_NonRecursive

from scndsl.diagnostics import Collector, Span, fault
from scndsl.syntax import nodes
from scndsl.syntax.nodes import Expression, Name
from scndsl.syntax.tokens import Token, magnitude, unquoted

# In an expression these always have their own meaning, so nothing that is read there may be called by them.
RESERVED = frozenset({"true", "false", "unlimited", "if", "not"})

_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def readable(name: Name) -> Name:
    if name.name in RESERVED:
        raise fault(f"`{name.name}` has a meaning of its own in an expression.", name.span, "Choose another name.")
    return name


def as_binding(item: object) -> nodes.Binding | None:
    """`d in Depots`, where the parser could not yet tell it from a test."""
    if isinstance(item, nodes.Binary) and item.operator == "in" and isinstance(item.left, Name):
        return nodes.Binding(item.left, item.right)
    return None


class Expressions(Transformer_NonRecursive[lark.Token, Any]):
    """A parser token's `start_pos` and `end_pos` are its place in `tokens`."""

    def __init__(self, tokens: Sequence[Token], errors: Collector) -> None:
        super().__init__()
        self._tokens = tokens
        self._errors = errors

    def _call_userfunc(self, tree: lark.Tree[lark.Token], new_children: list[Any] | None = None) -> Any:
        return getattr(self, tree.data)(self._span(tree.meta), *new_children or ())

    def _call_userfunc_token(self, token: lark.Token) -> Any:
        return self._leaf(self._tokens[token.start_pos or 0], token.type)

    def _span(self, meta: Meta) -> Span:
        """From a rule's first token to its last on the same line."""
        if meta.empty:
            return self._tokens[0].span
        first = self._tokens[meta.start_pos].span
        end = bisect_right(self._tokens, first.line, meta.start_pos, meta.end_pos + 1, key=lambda each: each.span.line)
        last = self._tokens[end - 1].span
        return Span(
            first.file, first.line, first.column, first.text, first.offset, last.offset + last.width - first.offset
        )

    def _leaf(self, token: Token, terminal: str) -> object:
        if terminal == "NAME":
            return Name(token.text, token.span)
        if terminal == "STRING":
            return nodes.Text(unquoted(token), token.span)
        if terminal == "NUMBER":
            return nodes.Number(magnitude(token), token.text if token.text.isdigit() else None, token.span)
        return token.text

    def several(self, span: Span, *items: object) -> tuple[object, ...]:
        return items

    def bracketed(self, span: Span, inner: Expression) -> Expression:
        return inner

    def truth(self, span: Span, word: str) -> nodes.Truth:
        return nodes.Truth(word == "true", span)

    def unlimited(self, span: Span) -> nodes.Number:
        return nodes.Number(math.inf, None, span)

    def unary(self, span: Span, operator: Literal["+", "-", "not"], operand: Expression) -> Expression:
        return operand if operator == "+" else nodes.Unary(operator, operand, span)

    def binary(self, span: Span, left: Expression, operator: str, right: Expression) -> nodes.Binary:
        return nodes.Binary(operator, left, right, span)

    def not_in(self, span: Span, left: Expression, right: Expression) -> nodes.Unary:
        return nodes.Unary("not", nodes.Binary("in", left, right, span), span)

    def chain(self, span: Span, *parts: Any) -> nodes.Chain:
        return nodes.Chain(tuple(zip(("+", *parts[1::2]), parts[::2], strict=True)), span)

    def conditional(self, span: Span, test: Expression, then: Expression, otherwise: Expression) -> nodes.Conditional:
        return nodes.Conditional(test, then, otherwise, span)

    def range(self, span: Span, low: Expression, high: Expression) -> nodes.Range:
        return nodes.Range(low, high, span)

    def arrow(self, span: Span, origin: Name, destination: Name) -> nodes.Arrow:
        return nodes.Arrow(origin, destination, span)

    def setting(self, span: Span, name: Name, value: Expression) -> nodes.Setting:
        return nodes.Setting(name, value)

    def subscript(self, span: Span, base: Name, *items: Expression | nodes.Setting) -> nodes.Subscript:
        arguments = tuple(item for item in items if not isinstance(item, nodes.Setting))
        keyed = tuple((item.name, item.value) for item in items if isinstance(item, nodes.Setting))
        return nodes.Subscript(base, arguments, keyed, span)

    def call(self, span: Span, function: Name, *parts: Any) -> nodes.Call:
        *arguments, over = parts
        for left, right in pairwise(arguments):
            self._check_thousands(left, right)
        return nodes.Call(function, tuple(arguments), over, span)

    def braces(self, span: Span, *parts: Any) -> nodes.Listed | nodes.Filtered:
        *members, condition = parts
        bindings = tuple(filter(None, map(as_binding, members)))
        if not bindings and condition is None:
            return nodes.Listed(tuple(members), span)
        if not members or len(bindings) < len(members):
            hint = 'Write a list, as in {"a", "b"}, or a filter, as in {d in Depots if capacity[d] > 0}.'
            raise fault("This set is part list and part filter.", span, hint)
        return nodes.Filtered(nodes.Indices(bindings, condition, members[0].span), span)

    def binding(self, span: Span, name: Name, over: Expression) -> nodes.Binding:
        return nodes.Binding(readable(name), over)

    def indices(self, span: Span, *parts: Any) -> nodes.Indices:
        return nodes.Indices(parts[:-1], parts[-1], span)

    def _check_thousands(self, left: Expression, right: Expression) -> None:
        """`min(x, 1,500)` parses, as three arguments."""
        if not isinstance(left, nodes.Number) or left.span.line != right.span.line:
            return
        written = left.span.text[left.span.offset : right.span.offset + 4]
        if (found := _THOUSANDS.match(written)) and not written[found.end() :].isdigit():
            span = attrs.evolve(left.span, width=found.end())
            hint = f"For one number write {found[0].replace(',', '_')}. For two, put a space after the comma."
            report = self._errors.error if ",0" in found[0] else self._errors.warn
            report(f"The comma makes {found[0]} two numbers.", span, hint)
