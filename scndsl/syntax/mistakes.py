"""Says what is wrong with a line that does not parse, and how to mend it."""

import re
import unicodedata
from collections.abc import Sequence

import attrs

from scndsl.diagnostics import Diagnostic, listed, nearest
from scndsl.syntax.grammar import Start, terminals
from scndsl.syntax.layout import ASSIGNMENTS, CASE_STATEMENTS, CLOSER, CONTEXT_SETS, SENSES, STATEMENTS, wants_more
from scndsl.syntax.tokens import Token

_COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
_OPERATORS = _COMPARISONS | {"+", "-", "*", "/", "^", "..", "and", "or", "not", "in"}
_KINDS = {"NAME": "a name", "STRING": "text in double quotes", "BLOCK": "a `{ }` block", "$END": "the end of the line"}
_SECOND_WORDS = {"objective": SENSES, "scenarios": ("enumerate", "sample")}
_NOT_LABELS = (*_SECOND_WORDS["scenarios"], "from")
_LONGEST_QUOTE = 40

_FORMS = {
    "model": 'model "Title"',
    "data": 'data "folder"',
    "use": 'use "base.scn"',
    "products": 'products A, B, "C d"',
    "periods": "periods 1..12",
    "scenarios": "scenarios low, high`, `scenarios enumerate up to 2` or `scenarios sample 200 seed 1",
    "echelon": 'echelon Depots from "depots.csv" { capacity = 100 }',
    "route": 'route Depots -> Stores as Road from "lanes.csv" where distance <= 300 { unit_cost = 2 }',
    "recipe": 'recipe Plants from "recipe.csv"',
    "reliability": 'reliability Depots = 95%` or `reliability sites from "outages.csv"',
    "objective": "objective minimize cost` or `objective bad_year: minimize cvar(cost, 90%)",
    "set": 'set Kinds = {"van", "truck"}',
    "param": "param rate[d in Depots] = 2 * unit_cost[d]",
    "var": "var trucks[d in Depots]: integer >= 1 <= 20",
    "let": "let busy[d in Depots] = throughput[d] / capacity[d]",
    "cost": "cost fleet = total(300 * trucks[d] for d in Depots)",
    "constraint": "constraint few: sum(open[d] for d in Depots) <= 4",
    "case": "case boom { demand *= 1.2 }",
    "solve": "solve { time_limit = 60 }",
}
_LINE_FORMS = {
    "block_line": "A block holds `name = value` lines, `default name = value` lines and rows between `|`.",
    "case_line": "A case holds changes such as `p = 5` or `demand *= 1.2`, constraints, objectives and `solve { }`.",
    "setting": "`solve` holds `name = value` lines.",
}
_SPELLINGS = {
    "=>": "`>=`", "=<": "`<=`", "≥": "`>=`", "≤": "`<=`", "≠": "`!=`", "<>": "`!=`", "→": "`->`", "⇒": "`->`",
    "-->": "`->`", "**": "`^`", "×": "`*`", "·": "`*`", "÷": "`/`", "—": "`-`", "²": "`^2`", "³": "`^3`", "&": "`and`",
    "&&": "`and`", "||": "`or`", "|": "`or`, or `abs(x)` for an absolute value", "!": "`not`", ":=": "`=`",
    "...": "`..`", "…": "`..`", "∈": "`in`", "∞": "`unlimited`", "//": "`#` to start a comment",
    "-=": "`+=` with a negative amount", "/=": "`*= 1 / amount`",
}  # fmt: skip


@attrs.frozen
class Mistake:
    """Where the parser stuck in a line, and what it could have taken there."""

    tokens: Sequence[Token]
    at: int  # the number of tokens, if the line ended too soon
    expected: frozenset[str]  # keywords and symbols as written, and other terminals by name
    start: Start

    def text(self, step: int = 0) -> str:
        """The token `step` places on from the fault, if there is one."""
        return self.tokens[self.at + step].text if 0 <= self.at + step < len(self.tokens) else ""

    @property
    def kind(self) -> str:
        return self.tokens[self.at].kind if self.at < len(self.tokens) else ""

    @property
    def keyword(self) -> str:
        word = self.tokens[0].text
        return word if word in {"statement": STATEMENTS, "case_line": CASE_STATEMENTS}.get(self.start, ()) else ""


def block_start(first: Token) -> Start | None:
    """How to read the block of a line that opens with `first`, even if that is misspelt."""
    keyword = first.text if first.text in STATEMENTS else nearest(first.text, STATEMENTS)
    if keyword in ("case", "solve"):
        return "case_line" if keyword == "case" else "setting"
    return (
        "block_line"
        if keyword in (*CONTEXT_SETS, "echelon", "route", "recipe", "reliability", "set", "param")
        else None
    )


def never_closed(bracket: Token) -> Diagnostic:
    return Diagnostic(
        f"This `{bracket.text}` is never closed.", bracket.span, f"Add the missing `{CLOSER[bracket.text]}`."
    )


def explain(mistake: Mistake, unclosed: Token | None) -> Diagnostic:
    if found := _quotes(mistake) or _odd_token(mistake):
        return found
    if unclosed:
        return never_closed(unclosed)
    if mistake.at == len(mistake.tokens):
        last = mistake.tokens[-1]
        title = f"The line ends after {_shown(last)}, but {_expected(mistake)} should follow."
        return Diagnostic(title, last.span, _hint(mistake))
    token = mistake.tokens[mistake.at]
    if token.text in CLOSER.values() and not _open_brackets(mistake):
        return Diagnostic(f"This `{token.text}` closes nothing.", token.span, "Remove it, or add its opening bracket.")
    if mistake.at == 0:
        return _bad_start(mistake)
    title = f"Found {_shown(token)} where {_expected(mistake)} should be."
    return _comma_in_number(mistake) or _comparison(mistake) or Diagnostic(title, token.span, _hint(mistake))


def _quotes(mistake: Mistake) -> Diagnostic | None:
    """A missing quote turns the rest of its line inside out, so it comes before any other fault."""
    for token in mistake.tokens:
        if token.kind == "UNCLOSED":
            opener = next(
                each
                for each in (*mistake.tokens[max(mistake.at - 1, 0) :], token)
                if each.kind in ("STRING", "UNCLOSED")
            )
            return Diagnostic("This quote is never closed.", opener.span, 'End the text with `"` on the same line.')
    if mistake.kind == "QUOTED":
        return Diagnostic(
            "Text goes in double quotes.", mistake.tokens[mistake.at].span, f'Write "{mistake.text()[1:-1]}".'
        )
    return _bare_text(mistake)


def _bare_text(mistake: Mistake) -> Diagnostic | None:
    if mistake.expected != {"STRING"} or mistake.kind in ("", "BLOCK", "TABLE"):
        return None
    span = mistake.tokens[mistake.at].span
    is_title = mistake.keyword == "model"
    bare = re.split(r"[#;]" if is_title else r"[#;,{(]|\swhere\s", span.text[span.offset :])[0].rstrip()
    if not bare:
        return None
    title = f"A {'title' if is_title else 'file or folder name'} goes in double quotes."
    return Diagnostic(title, attrs.evolve(span, width=len(bare)), f'Write "{bare}".')


def _odd_token(mistake: Mistake) -> Diagnostic | None:
    if mistake.kind != "ODD":
        return None
    token, text = mistake.tokens[mistake.at], mistake.text()
    if text.lstrip(".")[:1].isdigit() and text.isascii():
        hint = "Write a number without its unit, a product with `*`, and a label in double quotes."
        return Diagnostic(f"{_shown(token)} is neither a number nor a name.", token.span, hint)
    if text == "=>" and "->" in mistake.expected and (">=" not in mistake.expected or mistake.text(-2) == "in"):
        hint = "Write `->`."
    elif text in _SPELLINGS:
        hint = f"Write {_SPELLINGS[text]}."
    elif text == "%":
        hint = "It can only follow a number, as in 95%."
    elif text == "\\":
        hint = "To go on to the next line, end this one with an operator, or use brackets."
    elif text == ".":
        hint = "Read an attribute as in `capacity[d]`, and put a file name or a label in double quotes."
    elif unicodedata.category(text[0]) == "Sc":
        hint = "Write an amount without its currency."
    else:
        hint = "Remove it, or put the text that holds it in double quotes."
    return Diagnostic(f"{_shown(token)} has no meaning here.", token.span, hint)


def _bad_start(mistake: Mistake) -> Diagnostic:
    token = mistake.tokens[0]
    at_top = mistake.start == "statement"
    hint = _LINE_FORMS.get(mistake.start, f"A statement starts with {listed(STATEMENTS, len(STATEMENTS), 'or')}.")
    if token.kind == "TABLE" and at_top:
        return Diagnostic(
            "This table is outside any block.", token.span, "Put it between `{` and `}` after its statement."
        )
    if mistake.text(1) in ASSIGNMENTS and token.kind == "NAME":
        hint = (
            f"Write `param {token.text} = ...`, or move the line into the `{{ }}` of the statement that it belongs to."
        )
    elif token.text in _OPERATORS | {"=", ":", ",", "->", "then", "else"}:
        hint = "To carry on the line above, move it to the end of that line."
    elif token.text in ("from", "where", "as", "with", "seed", "for", "if"):
        hint = "It belongs on the same line as the rest of its statement, before any `{`."
    elif token.text in SENSES:
        hint = f"Write `objective {token.text} ...`."
    elif token.kind == "NAME" and (keyword := nearest(token.text, STATEMENTS)):
        hint = f"Did you mean {keyword}?"
    elif token.kind == "STRING" and mistake.start == "block_line":
        hint += ' A list of labels needs `=`, as in `set Kinds = {"van", "truck"}`.'
    return Diagnostic(
        f"A {'statement' if at_top else 'line here'} cannot start with {_shown(token)}.", token.span, hint
    )


def _comma_in_number(mistake: Mistake) -> Diagnostic | None:
    before = mistake.tokens[mistake.at - 1]
    found = re.match(r"[0-9]+(,[0-9]+)+(\.[0-9]+)?", before.span.text[before.span.offset :])
    if mistake.text() != "," or before.kind != "NUMBER" or not found:
        return None
    is_grouped = re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]+)?", found[0])
    hint = (
        f"Write {found[0].replace(',', '')} or {found[0].replace(',', '_')}."
        if is_grouped
        else f"Write {found[0].replace(',', '.')}."
    )
    return Diagnostic("A number cannot hold a comma.", attrs.evolve(before.span, width=found.end()), hint)


def _comparison(mistake: Mistake) -> Diagnostic | None:
    span = mistake.tokens[mistake.at].span
    earlier = {token.text for token in mistake.tokens[: mistake.at]}
    if mistake.text() == "=" and "==" in mistake.expected and (mistake.start == "statement" or earlier & {"if", ":"}):
        return Diagnostic("A single `=` gives a name its value, and cannot compare.", span, "Use `==` to compare.")
    if (
        mistake.text() in _COMPARISONS
        and earlier & _COMPARISONS
        and "*" in mistake.expected
        and mistake.keyword != "var"
    ):
        is_constraint = mistake.keyword == "constraint" and not _open_brackets(mistake)
        hint = "Write two constraints, one for each side." if is_constraint else "Write `a <= b and b <= c`."
        return Diagnostic("Comparisons cannot be chained.", span, hint)
    return None


def _hint(mistake: Mistake) -> str:
    form = f"Write it as in `{_FORMS[mistake.keyword]}`." if mistake.keyword else _LINE_FORMS[mistake.start]
    return _foreign_habit(mistake) or _misspelling(mistake) or _omission(mistake) or form


def _foreign_habit(mistake: Mistake) -> str | None:
    """The fix for what another language would allow."""
    text, brackets = mistake.text(), _open_brackets(mistake)
    if text == "for":
        return "Write `sum(x[i, j] for i in A, j in B)`, with one `for`, inside the function's brackets."
    if text == "if" and not brackets:
        return "Write `if C then A else B`. To keep some indices only, put `if` inside their brackets."
    if text == "[" and mistake.text(-1) == "]":
        return "Put all the subscripts in one pair of brackets, as in `x[i, j]`."
    if text == "[" and "NUMBER" in mistake.expected:
        return 'Use `( )` to group, and `{ }` for a set, as in {"van", "truck"}.'
    if text in ("in", "with") and mistake.keyword == "constraint" and not brackets:
        return "A constraint may end with `in 95% of scenarios` or `with probability 95%`."
    if mistake.kind == "TABLE" and brackets:
        return "A table needs no `=` before its `{`."
    if mistake.at == 1 and mistake.kind == "NAME" and not mistake.keyword and mistake.text(-1) in STATEMENTS:
        return f"Move this `{mistake.text(-1)}` statement out of the block."
    return None


def _misspelling(mistake: Mistake) -> str | None:
    """A misspelt keyword is refused, or else is taken for a name, and the token after it is refused."""
    word = None
    if mistake.kind == "NAME":
        keywords = sorted(each for each in mistake.expected - _OPERATORS if each.islower())
        word = nearest(mistake.text(), keywords) or next((k for k in keywords if k.startswith(mistake.text())), None)
    if mistake.at == 1 and mistake.kind in ("NAME", "BLOCK") and not mistake.keyword:
        word = nearest(mistake.text(-1), CASE_STATEMENTS if mistake.start == "case_line" else ["default"])
    if mistake.at == 2 and mistake.keyword in _SECOND_WORDS and mistake.text(-1) not in _SECOND_WORDS[mistake.keyword]:
        word = nearest(mistake.text(-1), _SECOND_WORDS[mistake.keyword])
    return word and f"Did you mean {word}?"


def _omission(mistake: Mistake) -> str | None:
    text, before, expected, brackets = mistake.text(), mistake.text(-1), mistake.expected, _open_brackets(mistake)
    if expected & {"then", "else"}:
        return "Write `if C then A else B`, all on one line or inside brackets."
    if before == "from" and mistake.kind == "STRING":
        return "A name is missing before `from`."
    if mistake.keyword in CONTEXT_SETS and not brackets and mistake.text(1 - mistake.at) not in _NOT_LABELS:
        return "Put commas between labels, and double quotes round any that is not a single word or number."
    if mistake.kind == "STRING" and "from" in expected and "*" not in expected:
        return f"Write `{',' if mistake.tokens[mistake.at - 1].kind == 'STRING' else 'from'}` before it."
    if "$END" in expected and not mistake.keyword and (text in (",", "=") or mistake.text(1) == "="):
        return "Put each on a line of its own, or `;` between them."
    if "$END" in expected and text in STATEMENTS and mistake.text(1):
        return "Start each statement on a line of its own."
    if "*" in expected and (text == "(" or (mistake.kind in ("NAME", "NUMBER", "STRING") and text not in terminals())):
        return f"Is an operator such as `*`{', or a comma,' if ',' in expected else ''} missing before it?"
    if "NUMBER" in expected and wants_more(mistake.tokens[: mistake.at]):
        return f"Add the value, or remove the `{before}`." if before in _OPERATORS else "Add the value."
    if (
        mistake.kind == "NAME"
        and mistake.at == 1 + bool(mistake.keyword)
        and mistake.keyword not in ("route", *_SECOND_WORDS)
    ):
        return f"If this is one name, write `{before}_{text}`." if text not in terminals() else None
    return None


def _open_brackets(mistake: Mistake) -> list[Token]:
    opened: list[Token] = []
    for token in mistake.tokens[: mistake.at]:
        if token.text in CLOSER:
            opened.append(token)
        elif token.text in CLOSER.values():
            opened.pop()
    return opened


def _expected(mistake: Mistake) -> str:
    expected = set(mistake.expected) - {"_SHARE", "minimise", "maximise"}
    if "NUMBER" in expected:
        return "a value" if "(" in expected else "a label"
    among_labels = mistake.keyword in CONTEXT_SETS and "or" not in expected
    words = ["an operator"] if "*" in expected and not among_labels else []
    if "*" in expected:
        expected -= (_OPERATORS if words else _OPERATORS - {".."}) | {"(", "[", "->"}
    words += [f"`{each}`" for each in sorted(expected - _KINDS.keys())]
    return listed([*words, *(said for kind, said in _KINDS.items() if kind in expected)], joint="or")


def _shown(token: Token) -> str:
    if token.kind == "TABLE":
        return "a table"
    if token.kind == "ODD" and not token.text.isprintable():
        return f"The hidden character U+{ord(token.text[0]):04X}"
    return f"`{token.text}`" if len(token.text) <= _LONGEST_QUOTE else f"`{token.text[:_LONGEST_QUOTE]}...`"
