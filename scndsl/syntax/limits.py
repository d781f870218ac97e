"""Refuses what later steps could not take: a text too long, a tree too deep to walk, or a number too large to hold."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from scndsl.diagnostics import Span, fault
from scndsl.syntax import nodes
from scndsl.syntax.layout import CLOSER
from scndsl.syntax.tokens import Token, magnitude

# Later steps walk an expression by recursion, and Python allows 1,000 frames.
MOST_LEVELS = 200
MOST_MEGABYTES = 50
MOST_BYTES = MOST_MEGABYTES * 1024 * 1024
_MOST_WAITING_IN_A_LEVEL = 20  # parts that the parser holds open, as in `sum(x for i in S, j in T if`


def check_length(size: int, name: str, span: Span | None) -> None:
    if size > MOST_BYTES:
        hint = 'Keep large tables in files of their own, and read them with `from "table.csv"`.'
        raise fault(f"{name} is larger than {MOST_MEGABYTES} MB, which is the most for a spec.", span, hint)


def check_waiting(parts: int, span: Span) -> None:
    """Stops the parser early in a line that is sure to be too deep."""
    _check_level(parts // _MOST_WAITING_IN_A_LEVEL, span)


def check_tokens(tokens: Sequence[Token]) -> None:
    depth = 0
    for token in tokens:
        depth += (token.text in CLOSER) - (token.text in CLOSER.values())
        _check_level(depth, token.span)
        if token.kind == "NUMBER" and math.isinf(magnitude(token)):
            raise fault("This number is too large.", token.span, "For no limit at all, write `unlimited`.")


def check_depth(line: object) -> None:
    pending: list[tuple[Any, int]] = [(line, 0)]
    while pending:
        item, depth = pending.pop()
        if isinstance(item, tuple):
            pending.extend((each, depth) for each in item)
        elif attrs.has(type(item)) and not isinstance(item, Span | nodes.InlineTable):
            if isinstance(item, nodes.Expression):
                depth += 1
                _check_level(depth, item.span)
            pending.extend((field, depth) for field in attrs.astuple(item, recurse=False))


def _check_level(depth: int, span: Span) -> None:
    if depth > MOST_LEVELS:
        hint = "Split it up with `let` or `param`. Each `*`, `/`, `and` and `or` in a row counts as a level."
        raise fault(f"This expression is nested more than {MOST_LEVELS} levels deep.", span, hint)
