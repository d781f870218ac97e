"""Reads `--vary`: a line of a case, with a list of values where it would have one."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs

from scndsl.diagnostics import Collector, Span, fault
from scndsl.syntax.layout import CLOSER
from scndsl.syntax.parse import parse_case_lines
from scndsl.syntax.tokens import Token, scan

FLAG = "--vary"
MOST_RUNS = 10_000
_FORM = "Write a line of a case with a list of values, as in --vary 'p = 2, 3, 4'."
_RANGE = re.compile(r"(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})")


@attrs.frozen
class Varied:
    head: str  # such as `p =`
    name: str  # such as `p`
    values: tuple[str, ...]
    tail: str  # the brace that closes `solve {`

    def line(self, value: str) -> str:
        return f"{self.head} {value}{self.tail}"


def read_varied(texts: Sequence[str]) -> list[Varied]:
    errors, found = Collector(), list[Varied]()
    for text in texts:
        with errors.catching():
            found.append(_read(" ".join(text.splitlines())))
    heads = ["".join(each.head.split()) for each in found]
    for head, each in zip(heads, found, strict=True):
        if heads.count(head) > 1:
            errors.error(f"{FLAG} is given twice for `{each.head}`.", None, "List all its values in one.")
    errors.raise_errors()
    return found


def _read(text: str) -> Varied:
    errors = Collector()
    tokens = scan(text, FLAG, errors)
    errors.raise_errors()
    is_setting = [each.text for each in (*tokens[:2], *tokens[-1:])] == ["solve", "{", "}"]
    inside = tokens[2:-1] if is_setting else tokens
    outer = list(_outside_brackets(inside))
    if (stop := next((each for each in outer if each.text == ";"), None)) is not None:
        raise fault(f"One {FLAG} changes one thing.", stop.span, f"Give another {FLAG}, or --set, for the rest.")
    signs = ("<=", ">=", "==") if inside and inside[0].text == "constraint" else ("=", "*=", "+=")
    sign = next((each for each in outer if each.text in signs), None)
    if sign is None or sign is inside[0]:
        raise fault(f"{FLAG} needs a name, `=` and some values.", Span(FLAG, 1, 1, text, 0, len(text)), _FORM)

    line = sign.span.text
    commas = [each for each in outer if each.text == "," and each.span.offset > sign.span.offset]
    _refuse_thousands(commas)
    ends = [*(each.span.offset for each in commas), _end(inside[-1])]
    values: list[str] = []
    for before, end in zip([sign, *commas], ends, strict=True):
        if not (value := line[_end(before) : end].strip()):
            raise fault(f"A value is missing after this `{before.text}`.", before.span, _FORM)
        values += _expanded(value, before.span)
    for value, following in pairwise(sorted(values)):
        if value == following:
            raise fault(f"{FLAG} lists {value} twice.", sign.span, "Remove one.")

    name = inside[inside[0].text == "constraint"].text
    varied = Varied(line[: _end(sign)].strip(), name, tuple(values), " }" * is_setting)
    for value in values:
        parse_case_lines(varied.line(value), FLAG, errors)
        errors.raise_errors()
    return varied


def _outside_brackets(tokens: Sequence[Token]) -> Iterator[Token]:
    depth = 0
    for token in tokens:
        depth += (token.text in CLOSER) - (token.text in CLOSER.values())
        if depth == 0:
            yield token


def _end(token: Token) -> int:
    return token.span.offset + token.span.width


def _refuse_thousands(commas: Sequence[Token]) -> None:
    """`100,200` is two values, but `1,500, 2,500` and `1,000` are hardly meant as four and two."""
    around = [each.span.text[each.span.offset - 1 :] for each in commas]
    some_are_spaced = any(text[2:3].isspace() for text in around)
    for comma, text in zip(commas, around, strict=True):
        if re.match(r"\d,\d{3}(?!\d)", text) and (some_are_spaced or text[2] == "0"):
            raise fault("A comma separates values, so it cannot mark thousands.", comma.span, "Write 1000 or 1_000.")


def _expanded(value: str, span: Span) -> list[str]:
    if not (ends := _RANGE.fullmatch(value)):
        return [value]
    numbers = range(int(ends[1]), int(ends[2]) + 1)
    if not 0 < len(numbers) <= MOST_RUNS:
        raise fault(f"The range {value} must rise, and hold at most {MOST_RUNS:,} values.", span)
    return [str(each) for each in numbers]
