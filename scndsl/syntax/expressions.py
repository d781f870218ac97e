"""Builds expression nodes from the parser's tree. Each method is a rule of the grammar."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import attrs
import lark
from lark.tree import Meta

from scndsl.diagnostics import Collector, Span, fault
from scndsl.syntax import nodes
from scndsl.syntax.nodes import Expression, Name
from scndsl.syntax.tokens import Token, magnitude, unquoted

Branch: TypeAlias = lark.Tree[lark.Token] | lark.Token

# In an expression these always have their own meaning, so nothing that is read there may be called by them.
RESERVED = frozenset({"true", "false", "unlimited", "if", "not"})

_THOUSANDS = re.compile(r"(?<![\w.])[1-9][0-9]{0,2},(?P<rest>[0-9]{3})(?![0-9])")


def readable(name: Name) -> Name:
    if name.name in RESERVED:
        raise fault(f"`{name.name}` has a meaning of its own in an expression.", name.span, "Choose another name.")
    return name


def as_binding(item: object) -> nodes.Binding | None:
    """`d in Depots`, where the parser could not yet tell it from a test."""
    if isinstance(item, nodes.Binary) and item.operator == "in" and isinstance(item.left, Name):
        return nodes.Binding(item.left, item.right)
    return None


class Expressions:
    """A parser token's `start_pos` and `end_pos` are its place in `tokens`."""

    def __init__(self, tokens: Sequence[Token], errors: Collector) -> None:
        self._tokens = tokens
        self._errors = errors

    def build(self, root: Branch) -> object:
        """Work from the leaves up, without recursion."""
        built: dict[int, object] = {}

        def node(branch: Branch | None) -> object:
            if isinstance(branch, lark.Token):
                return self._leaf(self._tokens[branch.start_pos or 0], branch.type)
            return None if branch is None else built[id(branch)]

        for tree in root.iter_subtrees() if isinstance(root, lark.Tree) else ():
            built[id(tree)] = getattr(self, tree.data)(self._span(tree.meta), *map(node, tree.children))
        return node(root)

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
        self._check_thousands(arguments)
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

    def _check_thousands(self, arguments: Sequence[Expression]) -> None:
        """`min(x, 1,500)` parses, as three arguments. `normal(100,150)` is meant as two."""
        doubtful = len(arguments) > 2 and not all(isinstance(each, nodes.Number) for each in arguments)
        for argument in arguments[:-1]:
            end = argument.span.offset + argument.span.width
            found = _THOUSANDS.search(argument.span.text, max(end - len("999"), 0), end + len(",0000"))
            if not found or found.start("rest") != end + 1:
                continue
            span = attrs.evolve(argument.span, column=found.start() + 1, offset=found.start(), width=len(found[0]))
            title = f"The comma makes {found[0]} two numbers."
            hint = f"For one number write {found[0].replace(',', '_')}. For two, put a space after the comma."
            if found["rest"].startswith("0"):
                self._errors.error(title, span, hint)
            elif doubtful:
                self._errors.warn(title, span, hint)
