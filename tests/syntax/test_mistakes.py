import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scndsl.diagnostics import Collector
from scndsl.syntax.grammar import terminals
from scndsl.syntax.parse import parse, parse_case_lines
from tests.syntax.trees import errors_in, marked, shown


@pytest.mark.parametrize(
    ("text", "place", "advice"),
    [
        ("echelom A {\n x = 1\n}", "echelom", "Did you mean echelon?"),
        ("objective minimze cost", "cost", "Did you mean minimize?"),
        ("var x: int", "int", "Did you mean integer?"),
        ("echelon A { defualt x = 1 }", "x", "Did you mean default?"),
        ("constraint c: a = b", "=", "Use `==`"),
        ("constraint c: a <= b <= c", "<=", "two constraints"),
        ("constraint c: a => b", "=>", "Write `>=`"),
        ("constraint c: a\n  <= b", "<=", "end of that line"),
        ("constraint c: a <= 1 in 95%", "in", "of scenarios"),
        ("constraint c[i in A]\n  a <= b", "]", "`:` should follow"),
        ("route A => B", "=>", "Write `->`"),
        ("route A → B", "→", "Write `->`"),
        ("echelon A {\n x = 1", "{", "never closed"),
        ("case a {\n constraint c: x <= 1\n p = 1", "{", "never closed"),
        ("let x = sum(a\n  for i in I", "(", "never closed"),
        ("let x = sum(a[i for i in I)", "[", "never closed"),
        ('set K = {"a",\n "b"', "{", "never closed"),
        ('echelon A { status = "open }', '"open', "never closed"),
        ("let x = 1)", ")", "closes nothing"),
        ("echelon A { status = 'open' }", "'open'", 'Write "open"'),
        ("echelon A from data/a.csv { x = 1 }", "data/a.csv", 'Write "data/a.csv"'),
        ('echelon A "a.csv"', '"a.csv"', "Write `from`"),
        ('echelon from "a.csv"', '"a.csv"', "name is missing"),
        ("echelon My Depots", "Depots", "My_Depots"),
        ("param p = 1,000", "1,000", "Write 1000"),
        ("param p = 0,5", "0,5", "Write 0.5"),
        ("param p = min(x, 2 * 1,000)", "1,000", "1_000"),
        ("param p = 2 ** 3", "**", "Write `^`"),
        ("param p = 300km", "300km", "unit"),
        ("param p = 1e999", "1e999", "unlimited"),
        ("param p = 2 x", "x", "operator"),
        ("param p =", "=", "Add the value"),
        ("param true = 1", "true", "another name"),
        ("periods 1...3", "...", "Write `..`"),
        ("products Item-A, B", ",", "double quotes"),
        ("p = 3", "p", "param p ="),
        ("let x = if a\n  then b\n  else c", "a", "inside brackets"),
        ("var x >= 1 >= 2", "2", "two `>=` bounds"),
        ("var x >= if a then 1 else 2 <= 3", "if a then 1 else 2 <= 3", "brackets"),
        ('set K = {"a", d in D}', '{"a", d in D}', "part list"),
        ("solve { a = 1, b = 2 }", ",", "`;`"),
        ("case a { param p = 3 }", "p", "out of the block"),
        ("echelon A {\n | id | x |\n | a | 12 }", "12", "does not end with `|`"),
        ("echelon A\n  | id |\n  x = 1\n}", "| id |", "outside any block"),
    ],
)
def test_one_mistake_is_one_error_with_its_fix_and_the_next_statement_still_parses(text, place, advice):
    errors = Collector()
    statements = parse(f"{text}\nvar last", "a.scn", errors)
    (error,) = errors.errors
    assert marked(error.span) == place
    assert advice in error.message
    assert shown(statements[-1]) == "Var(last, continuous)"


def test_one_run_shows_every_mistake_and_keeps_the_sound_lines():
    errors = Collector()
    text = "echelom A {\n x = *\n}\nechelon B {\n x = (1\n y = 2\n z = 3 3\n}\ncase c {\n p\n q = 1\n solve { 1 }\n}"
    statements = parse(text, "a.scn", errors)
    assert [error.span.line for error in errors.errors] == [1, 2, 5, 7, 10, 12]
    assert shown(statements) == "[Echelon(B, Data([y = 2])), Case(c, [Change(q, =, 1), Solve()])]"


def test_a_comma_that_may_split_a_number_gets_a_warning():
    errors = Collector()
    parse("let x = min(y, 1,500)", "a.scn", errors)
    assert (errors.errors, [marked(each.span) for each in errors.warnings]) == ((), ["1,500"])


def test_a_file_that_is_no_spec_is_given_up_on():
    errors = errors_in("Leeds,900,4\n" * 500)
    assert len(errors) == 101
    assert "stopped" in errors[-1].title


def test_blocks_nested_without_end_are_an_error():
    assert errors_in("case a {" * 3000 + "}" * 3000)


PIECES = [*terminals(), *"\n\n\n;{}|#\"'“%.\\→", "a", "B", "1", "1,000", "95%", '"t"', "| a | b |\n", "of scenarios"]
SPEC = (
    'echelon A from "a" ( id = b , where x > 1 ) { \n | id | x | \n | a | 1 | \n default x = 2 ; y ~ f ( 1 ) } \n '
    'route A -> B as C where d in { "a" } { x = if a then 1 else 2 } \n var x [ i in 1 .. 3 ] : integer >= 1 \n '
    "constraint c : sum ( x [ i ] for i in A if b ) <= 1 in 9% of scenarios \n products a , b \n "
    "case z { d [ c in S , period = 2 if q ] *= 2 \n solve { gap = 1 } }"
)


@st.composite
def damaged_specs(draw):
    words = SPEC.split(" ")
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(words) - 1))
        words[at : at + draw(st.integers(0, 2))] = draw(st.lists(st.sampled_from(PIECES), max_size=2))
    return " ".join(words)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(damaged_specs() | st.lists(st.sampled_from(PIECES)).map(" ".join) | st.text())
def test_any_text_gives_only_located_errors(text):
    for read in (parse, parse_case_lines):
        errors = Collector()
        read(text, "a.scn", errors)
        for error in errors.errors:
            assert error.span.line >= 1
            assert error.span.column == error.span.offset + 1
            assert 0 < error.span.width <= len(error.span.text) - error.span.offset
            assert error.hint
