"""Groups tokens into lines: joins continuations, splits at `;`, and gathers each block's lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import attrs

from scndsl.syntax.tokens import Token

STATEMENTS = (
    "echelon", "route", "recipe", "reliability", "scenarios", "objective", "products", "periods", "model", "data",
    "use", "set", "param", "var", "let", "cost", "constraint", "case", "solve",
)  # fmt: skip
CASE_STATEMENTS = ("constraint", "objective", "solve")
CONTEXT_SETS = ("products", "periods", "scenarios")
SENSES = ("minimize", "maximize", "minimise", "maximise")
CLOSER = {"(": ")", "[": "]", "{": "}"}
ASSIGNMENTS = frozenset({"=", "*=", "+=", "~"})

_OPENER = {closer: opener for opener, closer in CLOSER.items()}
_INFIX_WORDS = frozenset({"in", "and", "or", "then", "else"})
_AFTER_A_VALUE = _INFIX_WORDS | {"if", "not", "for", "of", "with"}


@attrs.define(eq=False)
class Line:
    """A statement, or a line of a block. If it has a block of its own, its last token stands for that."""

    tokens: list[Token] = attrs.Factory(list)
    body: list[Line] = attrs.Factory(list)
    unclosed: Token | None = None  # a bracket that never closes, other than the block's brace
    body_closed: bool = True


def lay_out(tokens: Sequence[Token], *, in_case: bool) -> list[Line]:
    return _Layout(tokens, in_case).lines()


def wants_more(tokens: Sequence[Token]) -> bool:
    """Whether a line that has got this far ends in an operator, `,`, `=` or `:`. A word may be a name instead."""
    first, last = tokens[0], tokens[-1]
    if last.kind == "SYMBOL":
        return last.text not in _OPENER
    if last.text in _INFIX_WORDS:
        return len(tokens) > 2 and (tokens[-2].kind != "SYMBOL" or tokens[-2].text in _OPENER)
    if last.text in SENSES:
        return first.text == "objective"
    return last.text in ("if", "not") and first.text not in (*CONTEXT_SETS, "case")


def _starts_statement(tokens: Sequence[Token], at: int) -> bool:
    """Whether a new line opens as only a statement can. That ends whatever was left unfinished above it."""
    first = tokens[at]
    if not first.starts_line or first.text not in STATEMENTS or at + 1 == len(tokens) or tokens[at + 1].starts_line:
        return False
    second = tokens[at + 1]
    if first.text == "solve":
        return second.text == "{"
    return second.kind in ("NAME", "STRING", "NUMBER") and second.text not in _AFTER_A_VALUE


def _pair_brackets(tokens: Sequence[Token]) -> dict[Token, Token]:
    """The closing bracket of each opening one that has one."""
    pairs = {}
    opened: list[Token] = []
    waiting: Counter[str] = Counter()
    for at, token in enumerate(tokens):
        if token.text == ";" or _starts_statement(tokens, at):
            while opened and opened[-1].text != "{":
                waiting[opened.pop().text] -= 1
        elif token.text in CLOSER:
            opened.append(token)
            waiting[token.text] += 1
        elif token.text in _OPENER and waiting[_OPENER[token.text]]:
            while opened[-1].text != _OPENER[token.text]:
                waiting[opened.pop().text] -= 1
            waiting[opened[-1].text] -= 1
            pairs[opened.pop()] = token
    return pairs


class _Layout:
    def __init__(self, tokens: Sequence[Token], in_case: bool) -> None:
        self._tokens = tokens
        self._in_case = in_case
        self._pairs = _pair_brackets(tokens)
        self._top: list[Line] = []
        self._owners: list[tuple[Line, Token | None]] = []  # the lines whose blocks we are in, each with its `}`
        self._line: Line | None = None
        self._closers: list[Token] = []  # those that the line in hand is waiting for

    def lines(self) -> list[Line]:
        for at, token in enumerate(self._tokens):
            if _starts_statement(self._tokens, at):
                self._leave_unclosed_blocks(token)
            if self._line and token.starts_line and not self._goes_on(self._line, at):
                self._end_line()
            if token.text == ";" and not self._closers:
                self._end_line()
            elif self._owners and token is self._owners[-1][1]:
                self._close_block(token)
            else:
                self._add(token)
        return self._top

    def _goes_on(self, line: Line, at: int) -> bool:
        token = self._tokens[at]
        if self._closers:
            return True
        if _starts_statement(self._tokens, at) or token.kind == "TABLE":
            return False
        following = self._tokens[at + 1].text if at + 1 < len(self._tokens) else ""
        if (self._owners or self._in_case) and token.kind == "NAME" and following in ASSIGNMENTS:
            return False
        return bool(line.unclosed) or token.text in ("+", "-", "{") or wants_more(line.tokens)

    def _add(self, token: Token) -> None:
        if self._line is None:
            self._line = Line()
            (self._owners[-1][0].body if self._owners else self._top).append(self._line)
        line = self._line
        if token.text == "{" and not self._closers and not (line.tokens and wants_more(line.tokens)):
            line.tokens.append(attrs.evolve(token, kind="BLOCK"))
            line.body_closed = token in self._pairs
            self._owners.append((line, self._pairs.get(token)))
            self._end_line()
            return
        line.tokens.append(token)
        if token in self._pairs:
            self._closers.append(self._pairs[token])
        elif token.text in CLOSER:
            line.unclosed = token
        elif self._closers and token is self._closers[-1]:
            self._closers.pop()
        elif token.kind == "TABLE" and len(line.tokens) == 1:
            self._end_line()

    def _close_block(self, brace: Token) -> None:
        tokens = self._owners.pop()[0].tokens
        start = tokens[-1].span
        if brace.span.line == start.line:
            tokens[-1] = attrs.evolve(tokens[-1], span=attrs.evolve(start, width=brace.span.offset + 1 - start.offset))
        self._end_line()

    def _leave_unclosed_blocks(self, keyword: Token) -> None:
        while self._owners and self._owners[-1][1] is None:
            if self._owners[-1][0].tokens[0].text == "case" and keyword.text in CASE_STATEMENTS:
                return
            self._owners.pop()

    def _end_line(self) -> None:
        self._line = None
