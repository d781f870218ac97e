"""Cuts text into tokens."""

import re
import unicodedata
from typing import Literal, TypeAlias, cast

import attrs

from scndsl.diagnostics import Collector, Span
from scndsl.syntax.inline import read_table
from scndsl.syntax.nodes import InlineTable

# The parser takes no ODD token, nor an UNCLOSED or QUOTED one: each becomes an error where it stands.
Kind: TypeAlias = Literal["NAME", "NUMBER", "STRING", "TABLE", "BLOCK", "SYMBOL", "UNCLOSED", "QUOTED", "ODD"]


@attrs.frozen(eq=False)
class Token:
    kind: Kind
    text: str  # as written, but that every dash is `-`
    span: Span
    starts_line: bool
    table: InlineTable | None = None


_LINE_END = re.compile(r"\r\n|[\n\r\u2028\u2029]")
_DASHES = str.maketrans("−–", "--")
_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
_TOKEN = re.compile(
    rf"""[\s\u200b\u2060\ufeff]*+(?:
        (?P<NAME>[^\W\d])
      | (?P<NUMBER>(?>(?:{_DIGITS}(?:\.(?!\.)(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+−–]?[0-9]+)?)(?:\s?%|(?!\w)))
      # A Windows folder may end in a backslash: `\"` closes the text if no other quote does before a comment.
      | (?P<STRING>"(?:\\"(?!\s+\#\s)|[^"])*" | ["“”„][^"“”]*+["“”])
      | (?P<UNCLOSED>["“”„](?:[^\#]*[^\s\#(){{}}\[\]])?)
      | (?P<QUOTED>['‘’][^'‘’]*+['‘’])
      | (?P<ODD>\.?[0-9][\w.]* | \.{{3,}} | \*\* | =[<>](?!=) | <> | && | \|\| | // | [-/:]= | -{{2,9}}>)
      | (?P<SYMBOL>[-−–]> | \.\. | [<>=!*+]= | [-−–+*/^<>=~,:;(){{}}\[\]])
      | (?P<OTHER>[^\#])
    )""",
    re.VERBOSE,
)


def scan(text: str, file: str, errors: Collector) -> list[Token]:
    lines = _LINE_END.split(unicodedata.normalize("NFC", text.removeprefix("\ufeff")))
    tokens: list[Token] = []
    row = at = 0
    while row < len(lines):
        line = lines[row]
        found = _TOKEN.match(line, at)
        if found is None:
            row, at = row + 1, 0
            continue
        kind = str(found.lastgroup)
        starts_line = at == 0
        start, at = found.span(kind)
        if found[kind] in ("|", "||") and (starts_line or tokens[-1].text in ("{", ";")):
            table, row, at = read_table(lines, row, start, file, errors)
            tokens.append(Token("TABLE", "|", table.span, starts_line, table))
            continue
        if kind in ("NAME", "OTHER"):
            kind, at = ("NAME", _end_of_name(line, at)) if line[start].isidentifier() else ("ODD", at)
        written = line[start:at].translate(_DASHES) if kind in ("SYMBOL", "NUMBER") else line[start:at]
        tokens.append(
            Token(cast(Kind, kind), written, Span(file, row + 1, start + 1, line, start, at - start), starts_line)
        )
    return tokens


def _end_of_name(line: str, at: int) -> int:
    """`\\w` will not do: it leaves out the vowel signs of many scripts, and takes in `²`."""
    while at < len(line) and f"_{line[at]}".isidentifier():
        at += 1
    return at


def unquoted(token: Token) -> str:
    return token.text[1:-1].replace('\\"', '"')


def magnitude(token: Token) -> float:
    """A NUMBER's value. A percentage moves its point in the text, since dividing by 100 would round twice."""
    digits = token.text.replace("_", "").lower()
    if not digits.endswith("%"):
        return float(digits)
    mantissa, _, exponent = digits[:-1].rstrip().partition("e")
    whole, _, fraction = mantissa.partition(".")
    whole = whole.zfill(2)
    return float(f"{whole[:-2]}.{whole[-2:]}{fraction}e{exponent or 0}")
