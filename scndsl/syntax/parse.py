"""Parses a spec one line at a time, so that one run shows every syntax error."""

from collections.abc import Collection, Sequence
from typing import Any

import attrs
import lark

from scndsl.diagnostics import Collector, Diagnostic, Span, SpecError
from scndsl.syntax import limits
from scndsl.syntax.expressions import RESERVED, Branch
from scndsl.syntax.grammar import Start, parser, terminals
from scndsl.syntax.layout import ASSIGNMENTS, CLOSER, Line, lay_out
from scndsl.syntax.mistakes import Mistake, block_start, explain, never_closed
from scndsl.syntax.nodes import CaseLine, Statement
from scndsl.syntax.statements import Statements
from scndsl.syntax.tokens import Token, scan

_MOST_ERRORS = 100  # beyond this the file is hardly a spec
_MOST_BLOCK_DEPTH = 2  # `solve` in a `case`
_ONLY_AFTER_A_NAME = ASSIGNMENTS | {":", ",", "[", ".."}


def parse(text: str, file: str, errors: Collector) -> tuple[Statement, ...]:
    """The statements that parse. Every syntax error goes to `errors`."""
    limits.check_length(len(text), file, Span(file))
    return _Reader(errors).read(lay_out(scan(text, file, errors), in_case=False), "statement")


def parse_case_lines(text: str, file: str, errors: Collector) -> tuple[CaseLine, ...]:
    """As `parse`, for the inside of a case."""
    return _Reader(errors).read(lay_out(scan(text, file, errors), in_case=True), "case_line")


@attrs.define
class _Reader:
    errors: Collector
    reported: int = 0

    def read(self, lines: Sequence[Line], start: Start, depth: int = 0) -> tuple[Any, ...]:
        built: list[object] = []
        margin, after_mistake = 0, False
        for line in lines:
            if self.reported > _MOST_ERRORS:
                break
            first = line.tokens[0]
            try:
                parsed = _parse_line(line.tokens, start)
            except SpecError as too_deep:
                self._report(*too_deep.errors)
                continue
            stray = isinstance(parsed, Mistake) and parsed.at == 0
            if stray and after_mistake and first.starts_line and (first.span.column > margin or first.text == "}"):
                continue  # the rest of a line whose fault is reported already
            if not stray or not margin:
                margin = first.span.column
            after_mistake = isinstance(parsed, Mistake)
            if isinstance(parsed, Mistake):
                self._report(explain(parsed, line.unclosed))
            if not line.body_closed:
                self._report(never_closed(line.tokens[-1]))
            inside = block_start(first) if line.body and depth < _MOST_BLOCK_DEPTH else None
            body = self.read(line.body, inside, depth + 1) if inside else ()
            if not isinstance(parsed, Mistake):
                with self.errors.catching():
                    built.append(self._build(parsed, line.tokens, body))
        return tuple(built)

    def _build(self, tree: Branch, tokens: Sequence[Token], body: tuple[object, ...]) -> object:
        limits.check_tokens(tokens)
        node = Statements(tokens, body, self.errors).build(tree)
        if len(tokens) > limits.MOST_LEVELS:  # each level takes a token
            limits.check_depth(node)
        return node

    def _report(self, error: Diagnostic) -> None:
        self.reported += 1
        if self.reported <= _MOST_ERRORS:
            self.errors.error(error.title, error.span, error.hint)
        elif self.reported == _MOST_ERRORS + 1:
            self.errors.error(f"Reading stopped here, after {_MOST_ERRORS} errors.", error.span, "Is this file a spec?")


def _begin(start: Start) -> Any:
    """Lark's interactive parser, whose methods have no types."""
    return parser().parse_interactive(start=start)


def _parse_line(tokens: Sequence[Token], start: Start) -> Branch | Mistake:
    state = _begin(start)
    taken: list[lark.Token] = []
    try:
        for at, token in enumerate(tokens):
            terminal = lark.Token(_terminal(tokens, at, state.choices()), token.text, start_pos=at, end_pos=at)
            state.feed_token(terminal)
            taken.append(terminal)
            limits.check_waiting(len(state.parser_state.state_stack), token.span)
        tree: Branch = state.feed_eof()
    except lark.UnexpectedToken:
        return Mistake(tokens, len(taken), _expected_after(taken, start), start)
    return tree


def _expected_after(taken: Sequence[lark.Token], start: Start) -> frozenset[str]:
    """Parse afresh, since LALR may close rules on seeing a token that it then refuses."""
    state = _begin(start)
    for terminal in taken:
        state.feed_token(terminal)
    spelling = {name: text for text, name in terminals().items()}
    return frozenset(spelling.get(name, name) for name in state.accepts())


def _terminal(tokens: Sequence[Token], at: int, choices: Collection[str]) -> str:
    """What a token is to the grammar. A word is a keyword only where it could be one."""
    token = tokens[at]
    if token.kind == "SYMBOL":
        return terminals().get(token.text, "ODD")
    keyword = terminals().get(token.text) if token.kind == "NAME" else None
    if token.text == "in" and "_SHARE" in choices and _opens_share(tokens, at):
        return "_SHARE"
    if keyword is None or keyword not in choices:
        return token.kind
    following = tokens[at + 1].text if at + 1 < len(tokens) else ""
    is_name = "NAME" in choices and following in _ONLY_AFTER_A_NAME and token.text not in RESERVED
    return "NAME" if is_name else keyword


def _opens_share(tokens: Sequence[Token], at: int) -> bool:
    """Whether this `in` is the last, outside brackets, before `of scenarios`."""
    depth = 0
    for ahead in range(at + 1, len(tokens) - 1):
        text = tokens[ahead].text
        depth += (text in CLOSER) - (text in CLOSER.values())
        if not 0 <= depth <= limits.MOST_LEVELS or (depth == 0 and text == "in" and ahead > at + 1):
            break
        if depth == 0 and text == "of" and tokens[ahead + 1].text == "scenarios":
            return True
    return False
