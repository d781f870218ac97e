from textwrap import dedent

import pytest

from scndsl.diagnostics import Span
from scndsl.program.listing import listing
from scndsl.program.nonlinear import Operator
from tests.program.programs import INF, SPAN, cone, family, graph, program


def test_a_listing_gives_rows_and_columns_under_the_statements_that_made_them():
    sites = ["Leeds", "Hull"]
    model = program(
        [(2.5, 0, INF, 0), (-1, 0, 40, 0), (100, 0, 1, 1), (0, 1, 1, 1)],
        [(-INF, [1, 0, -100, 0], 0), (-INF, [0, 1, 0, -1 / 3], 0), (30, [-1, 1, 0, 0], 30)],
        constant=-7,
        title="Depots",
        column_families=(family("flow", sites, ["York"] * 2, periods=["2"]), family("open", sites, ["", "L"])),
        row_families=(
            family("capacity", sites, periods=["2"], spans=(SPAN, Span("C:\\data\\b.csv", 3)), span_starts=(0, 1)),
            family("few", spans=()),
        ),
    )
    assert listing(model) == dedent("""\
        model "Depots"
        4 variables (2 integer), 3 constraints, 6 nonzeros

        minimize cost: 2.5 flow[Leeds, York, 2] - flow[Hull, York, 2] + 100 open[Leeds] - 7

        rows capacity (depots.scn, line 7)
          capacity[Leeds, 2]: flow[Leeds, York, 2] - 100 open[Leeds] <= 0

        rows capacity (b.csv, line 3)
          capacity[Hull, 2]: flow[Hull, York, 2] - 0.3333333333 open[Hull, L] <= 0

        rows few
          few: -flow[Leeds, York, 2] + flow[Hull, York, 2] = 30

        columns flow (depots.scn, line 7)
          flow[Leeds, York, 2] >= 0
          0 <= flow[Hull, York, 2] <= 40

        columns open (depots.scn, line 7)
          open[Leeds] binary
          open[Hull, L] = 1, integer
        """)


def test_what_has_no_family_is_numbered():
    rows = [(1, [1, 1], 2), (-INF, [1, 0], INF), (1, [0, 0], INF)]
    assert listing(program([(0, -INF, INF, 0), (0, -INF, -0.0, 1)], rows, maximize=True)).splitlines()[2:] == [
        "maximize cost: 0",
        "",
        "rows",
        "  r0: 1 <= x0 + x1 <= 2",
        "  r1: x0 free",
        "  r2: 0 >= 1",
        "",
        "columns",
        "  x0 free",
        "  x1 <= 0, integer",
    ]


def test_an_empty_program_lists_its_constant():
    assert (
        listing(program([], constant=3)) == "0 variables (0 integer), 0 constraints, 0 nonzeros\n\nminimize cost: 3\n"
    )


def test_a_long_row_has_a_line_for_each_term():
    text = listing(program([(0, 0, 1, 0)] * 30, [(-INF, [2] * 30, 5)]))
    assert "\n      ".join(["  r0:", "2 x0", *(f"+ 2 x{n}" for n in range(1, 30)), "<= 5\n"]) in text


def test_rounding_error_does_not_show():
    assert listing(program([(0.1 + 0.2, 0, 1, 0), (1 - 1e-15, 0, 1, 0)])) == listing(
        program([(0.3, 0, 1, 0), (1, 0, 1, 0)])
    )


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("São Paulo", "v[São Paulo]"),
        ("東京", "v[東京]"),
        ("Hull, East", 'v["Hull, East"]'),
        ("a]", 'v["a]"]'),
        ('6" pipe', r'v["6\" pipe"]'),
        ("a\nb\x1b\u2028\x85", r'v["a\nb\u001b\u2028\u0085"]'),
        ("", "v"),
    ],
)
def test_a_label_is_quoted_only_where_it_could_be_misread(label, shown):
    model = program([(1, 0, INF, 0), (0, 0, INF, 0)], column_families=(family("v", [label, "other"]),))
    assert f"minimize cost: {shown}\n" in listing(model)


def test_cones_and_nonlinear_terms_are_formulas():
    nodes = [
        (Operator.PRODUCT, [1, 0, 0, 0, 0, 3], [0, -2, 0, 0, 0, 0]),
        (Operator.POWER, [0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 0.5]),
        (Operator.LOG, [1, 0, 0, 1, 0, 0], [0] * 6),
    ]
    cones = cone(0, 1, [[1, 0, -1], [0, 0, 4]])
    text = listing(program([(1, 0, 9, 0)] * 2, cones=cones, graph=graph(nodes, [(1, 1, 2), (0, -1, 0)])))
    expected = """\
        cones (depots.scn, line 7)
          (x0 - 1) ^ 2 + (4) ^ 2 <= x0 * x1

        nonlinear terms (depots.scn, line 7)
          $1 = (x0 + 3) * (-2 x1)
          $2 = ($1) ^ 0.5
          $3 = log(x0 + $2)
          x1 >= $3
          x0 <= $1
        """
    assert dedent(expected) in text
