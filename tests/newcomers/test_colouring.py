"""The TextMate grammar knows the words that the language does, and the lexer that is made from it colours specs."""

import json
import re
from importlib.resources import files

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from scndsl.ir.algebra import SCENARIO_QUANTITIES, SITE_QUANTITIES
from scndsl.ir.vocabulary import CONTEXT_WORDS, LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from scndsl.resolve import evaluate
from scndsl.resolve.spec import SET_NAMES
from scndsl.syntax.grammar import terminals
from tests.specs.shipped import SPECS

FOLDER = files("scndsl.grammar")
GRAMMAR = json.loads((FOLDER / "scn.tmLanguage.json").read_text(encoding="utf-8"))


def words_of(*scopes):
    """The words in the first list of each pattern that has such a scope."""
    named = [(each.get("name") or each["captures"]["1"]["name"], each["match"]) for each in GRAMMAR["patterns"]]
    lists = [re.findall(r"\(([\w|]+)\)", match)[:1] for name, match in named if name.startswith(scopes)]
    return {word for found in lists for words in found for word in words.split("|")}


def coloured(text):
    return [(word, token) for token, word in get_lexer_by_name("scn").get_tokens(text) if word.strip()]


def test_the_keywords_are_the_grammars():
    assert words_of("keyword", "constant.language") == {word for word in terminals() if word.isalpha()}


def test_each_of_the_grammars_symbols_is_one_token():
    symbols = [word for word in terminals() if not word.isalpha()]
    found = coloured(" ".join(symbols))

    assert [word for word, _ in found] == symbols
    assert {token for _, token in found} == {Operator, Punctuation}


def test_the_built_in_names_are_the_languages():
    attributes = {*SITE_WORDS, *LANE_WORDS, *RELIABILITY_WORDS, "together"}.union(*CONTEXT_WORDS.values())

    assert words_of("support.function") == {*evaluate.functions._FUNCTIONS, *evaluate.functions.DISTRIBUTIONS}
    assert words_of("support.type.set") == {*SET_NAMES}
    assert words_of("support.variable") == {"open", "flow", *SITE_QUANTITIES, *SCENARIO_QUANTITIES}
    assert words_of("support.type.property-name") == attributes


@pytest.mark.parametrize(
    ("text", "word", "token"),
    [
        ("echelon Dépôts from", "Dépôts", Name.Class),
        ("  let x = 1; cost fleet = 2", "cost", Keyword),
        ("objective minimize cost", "cost", Name.Builtin),
        ("echelon A { model = 2 }", "model", Name),
        ("route A -> B { integer = true }", "integer", Name.Attribute),
        ("var x: integer", "integer", Keyword),
        ("let x = probability[s]", "probability", Name.Attribute),
        ("let information = 1", "information", Name.Class),
        ("let x = route_66 + in2", "in2", Name),
        ("periods 1..12", "12", Number),
        ("param p = 1_000.5e-2%", "1_000.5e-2%", Number),
        ('model "No. #1" # note', '"No. #1"', String.Double),
        ('data "C:\\tables\\" # a "folder"', '# a "folder"', Comment.Single),
        ("| Gate #4 | for | # note", " Gate #4 ", String.Other),
        ("| Gate #4 | for | # note", "# note", Comment.Single),
    ],
)
def test_a_word_is_coloured_by_its_place(text, word, token):
    assert dict(coloured(text))[word] is token


def test_every_word_of_every_shipped_spec_is_coloured_and_none_is_lost():
    for spec in SPECS.glob("*/*.scn"):
        text = spec.read_text(encoding="utf-8")
        tokens = list(get_lexer_for_filename(spec.name).get_tokens(text))

        assert "".join(word for _, word in tokens) == text
        assert [word for token, word in tokens if token is Text and word.strip()] == []


def test_the_editors_manifest_names_files_that_are_there():
    offered = json.loads((FOLDER / "package.json").read_text())["contributes"]
    (language,), (grammar,) = offered["languages"], offered["grammars"]

    assert json.loads((FOLDER / grammar["path"]).read_text(encoding="utf-8"))["scopeName"] == grammar["scopeName"]
    assert json.loads((FOLDER / language["configuration"]).read_text())["comments"] == {"lineComment": "#"}
