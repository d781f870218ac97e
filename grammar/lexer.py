"""The Pygments lexer. It runs the TextMate grammar's patterns, so the two colour alike."""

import json
import re
from collections.abc import Iterator
from functools import partial
from importlib.resources import files

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, _TokenType

_TOKENS = {  # by the start of a scope's name. The first that fits is taken
    "comment": Comment.Single,
    "string.quoted": String.Double,
    "string.unquoted": String.Other,
    "keyword.operator": Operator,
    "keyword": Keyword,
    "constant.language": Keyword.Constant,
    "constant.numeric": Number,
    "entity.name": Name.Class,
    "support.type.property-name": Name.Attribute,
    "support": Name.Builtin,
    "variable": Name,
    "punctuation": Punctuation,
}


def _token(scope: str) -> _TokenType:
    return next(token for start, token in _TOKENS.items() if scope.startswith(start))


def _captured(
    tokens: dict[int, _TokenType], lexer: RegexLexer, match: re.Match[str]
) -> Iterator[tuple[int, _TokenType, str]]:
    """Pygments' own `bygroups` would drop the text between the groups."""
    at = match.start()
    for group, token in tokens.items():
        if match[group]:
            if at < match.start(group):
                yield at, Text, match.string[at : match.start(group)]
            yield match.start(group), token, match[group]
            at = match.end(group)


def _rules() -> Iterator[tuple[str, object]]:
    grammar = json.loads(files("scndsl.grammar").joinpath("scn.tmLanguage.json").read_text(encoding="utf-8"))
    for pattern in grammar["patterns"]:
        groups = {int(group): _token(each["name"]) for group, each in pattern.get("captures", {}).items()}
        yield pattern["match"], partial(_captured, groups) if groups else _token(pattern["name"])
    yield r"[ \t]+|[\s\S]", Text


class ScnLexer(RegexLexer):
    """Specs in the .scn language."""

    name = "scndsl"
    aliases = ("scn", "scndsl")
    filenames = ("*.scn",)
    tokens = {"root": list(_rules())}  # noqa: RUF012 - Pygments reads it from the class
