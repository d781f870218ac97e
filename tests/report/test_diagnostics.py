"""Errors and warnings as they are drawn."""

import pytest

from scndsl.diagnostics import Diagnostic, Span
from scndsl.report.diagnostics import render, with_place


def drawn(text, word):
    """The source line and the line of carets, without their gutters."""
    offset = text.index(word)
    span = Span("a.scn", 1, offset + 1, text, offset, len(word))
    source, carets = render([Diagnostic("Wrong.", span)], []).split("\n")[2:4]
    return source.removeprefix("   1 | "), carets.removeprefix("     | ")


def test_each_error_has_its_place_its_line_a_caret_and_a_hint():
    spec = Span("depots.scn", 11, 17, "route Depots -> Stoers where distance <= 300", 16, 6)
    table = Span("depots.csv", 4, 5, "Hull,53.74,-0.33,9000,", 22, 0, "capacity")
    errors = [
        Diagnostic("There is no echelon called Stoers.", spec, "Did you mean Stores?"),
        Diagnostic("Depot Hull has no capacity.", table, "Fill in the cell."),
    ]

    assert render(errors, [], "Nothing was solved.").split("\n") == [
        "error: There is no echelon called Stoers.",
        "  depots.scn, line 11, column 17",
        "  11 | route Depots -> Stoers where distance <= 300",
        "     |                 ^^^^^^",
        "  Did you mean Stores?",
        "",
        "error: Depot Hull has no capacity.",
        "  depots.csv, line 4, column 5 (capacity)",
        "   4 | Hull,53.74,-0.33,9000,",
        "     |                       ^",
        "  Fill in the cell.",
        "",
        "2 errors. Nothing was solved.",
    ]


def test_what_has_no_line_shows_only_what_it_has():
    text = render([Diagnostic("No such file.", Span("a.csv"))], [Diagnostic("Odd.")])

    assert text == "error: No such file.\n  a.csv\n\nwarning: Odd.\n\n1 error and 1 warning."
    assert render([], []) == ""


@pytest.mark.parametrize(
    ("text", "word", "source", "carets"),
    [
        ("東京 = 大阪x", "大阪x", "東京 = 大阪x", "       ^^^^^"),
        ("\ta\tbad", "bad", "    a    bad", "         ^^^"),
        ("e\u0301 bad", "bad", "e\u0301 bad", "  ^^^"),
        ("\x1b[2J\u202e bad", "bad", r"\x1b[2J\u202e bad", " " * 14 + "^^^"),
    ],
)
def test_the_caret_stands_under_the_fault_whatever_comes_before_it(text, word, source, carets):
    assert drawn(text, word) == (source, carets)


@pytest.mark.parametrize(("before", "after"), [(0, 5000), (60, 60), (90, 0), (91, 0), (5000, 5000), (5000, 0)])
def test_a_long_line_is_shown_around_its_fault(before, after):
    source, carets = drawn("a" * before + "BAD" + "z" * after, "BAD")

    assert len(source) <= 93
    assert carets == " " * source.index("BAD") + "^^^"


def test_control_characters_are_escaped_in_every_part():
    span = Span("a\x1b.csv", 1, 1, "x", note="n\x07")

    text = render([Diagnostic("Bad \x1b[31m\nlabel.", span, "Try \u2066this.")], [])

    assert text.replace("\n", "").isprintable()
    assert text.startswith(r"error: Bad \x1b[31m\nlabel.")


def test_a_place_in_a_workbook_is_given_once():
    entry = Diagnostic("Raise it.", Span("n.xlsx", 5, 8, cell="sheet Hubs, cell H5")).to_dict()
    assert with_place(entry, "n.xlsx") == "Raise it. (n.xlsx, sheet Hubs, cell H5)"
