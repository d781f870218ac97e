import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.syntax.trees import errors_in, marked, parsed, shown


def expression(text):
    (let,) = parsed(f"let x = {text}")
    return let.value


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("-2^2", "(- (2 ^ 2))"),
        ("2^-1", "(2 ^ (- 1))"),
        ("a^b^c", "(a ^ (b ^ c))"),
        ("a / b * c", "((a / b) * c)"),
        ("a - b + c * d", "(a - b + (c * d))"),
        ("a - (b - c)", "(a - (b - c))"),
        ("-a + +b", "((- a) + b)"),
        ("not a < b and c or d", "(((not (a < b)) and c) or d)"),
        ("a not in B + C", "(not (a in (B + C)))"),
        (
            "if a then if b then 1 else 2 else if c then 3 else 4",
            "Conditional(a, Conditional(b, 1, 2), Conditional(c, 3, 4))",
        ),
        ("2 * if a then b else c + 1", "(2 * Conditional(a, b, (c + 1)))"),
        ("1..12", "Range(1, 12)"),
        ("1..n - 1", "Range(1, (n - 1))"),
        ("A -> B + C -> D", "(Arrow(A, B) + Arrow(C, D))"),
        ("sum(x for i in A, j in B if c)", "Call(sum, [x], Indices([i:A, j:B], c))"),
        ("sum(if a then b else c for i in A if i in B)", "Call(sum, [Conditional(a, b, c)], Indices([i:A], (i in B)))"),
        ('open[d, option = "L"]', 'Subscript(open, [d], [[option, "L"]])'),
        ("toll[to] + from[l]", "(Subscript(toll, [to]) + Subscript(from, [l]))"),
        ("information + order + notes + inflow + iffy", "(information + order + notes + inflow + iffy)"),
        ('{"a",\n "b",\n}', 'Listed(["a", "b"])'),
        ("{d in D if x > 1}", "Filtered(Indices([d:D], (x > 1)))"),
        ("true or false", "(Truth(True) or Truth(False))"),
        ("a\n\n  # why\n  - b *\n  c", "(a - (b * c))"),
        ("(a\n * b)", "(a * b)"),
        ("if a and\n b then\n c else\n d", "Conditional((a and b), c, d)"),
        ("5\u00a0−\t3 – “a b”", '(5 - 3 - "a b")'),
        ("मूल्य + cafe\u0301", "(मूल्य + caf\u00e9)"),
        ("normal(100,150)", "Call(normal, [100, 150])"),
    ],
)
def test_an_expression_groups_as_in_mathematics(text, tree):
    assert shown(expression(text)) == tree


@pytest.mark.parametrize(
    ("text", "value", "label"),
    [
        ("007", 7, "007"),
        ("1_000", 1000, None),
        ("1_000.5", 1000.5, None),
        ("1e6", 1e6, None),
        ("2E-3", 0.002, None),
        (".5", 0.5, None),
        ("95%", 0.95, None),
        ("1e1 %", 0.1, None),
        ("unlimited", math.inf, None),
    ],
)
def test_a_number_has_its_value_and_only_plain_digits_are_a_label(text, value, label):
    number = expression(text)
    assert (number.value, number.label) == (value, label)


@settings(derandomize=True, deadline=None, database=None)
@given(st.decimals(min_value=0, max_value=1000, places=4))
def test_a_percentage_is_the_nearest_float(percent):
    assert expression(f"{abs(percent):f}%").value == float(Fraction(percent) / 100)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r'"C:\new\table.csv"', r"C:\new\table.csv"),
        (r'"C:\data\"', "C:\\data\\"),
        (r'"C:\data\"  # the "real" one', "C:\\data\\"),
        (r'"say \"hi\""', 'say "hi"'),
        ('"a # b; “c” | {"', "a # b; “c” | {"),
    ],
)
def test_text_has_no_escape_but_the_quote(text, value):
    assert expression(text).value == value


def test_a_span_runs_from_the_first_token_to_the_last_on_its_line():
    (let,) = parsed("\n\tlet é = (a + b) * f(c,  # why\n d)")
    assert (let.span.file, let.span.line, let.span.column) == ("a.scn", 2, 2)
    assert marked(let.span) == "let é = (a + b) * f(c,"
    assert marked(let.value.span) == "(a + b) * f(c,"
    assert marked(let.value.left.span) == "a + b"
    last = let.value.right.arguments[1].span
    assert (last.line, last.column, last.text) == (3, 2, " d)")


def test_a_long_sum_is_flat():
    assert len(expression(" + ".join(["a"] * 10_000)).terms) == 10_000


@pytest.mark.parametrize(
    "nest",
    [
        lambda levels: " * ".join(["a"] * levels),
        lambda levels: " and ".join(["a"] * levels),
        lambda levels: "^".join(["a"] * levels),
        lambda levels: "-" * (levels - 1) + "a",
        lambda levels: "f(" * (levels - 1) + "a" + ")" * (levels - 1),
        lambda levels: "(" * levels + "a" + ")" * levels,
    ],
)
def test_nesting_stops_at_200_levels(nest):
    expression(nest(200))
    for levels in (201, 3000):
        (error,) = errors_in(f"\nlet x = {nest(levels)}")
        assert "200 levels" in error.title
        assert error.span.line == 2
