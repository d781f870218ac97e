"""What is wrong, or legal but probably a slip, in the tables that people keep."""

import math

import polars as pl
import pytest

import scndsl
from tests.resolve.support import echelon, errors, frame, refusal, statement, value, warnings

PLANTS = echelon("P", "id supply; p 9")
STORES = echelon("S", "id demand; x 1; y 2")
LANES = "route P -> S\n"


def shops(rows):
    return echelon("S", rows, "supply = unlimited")


def only_warning(text, **options):
    (warning,) = scndsl.loads(text, **options).warnings
    return warning.message, warning.span.text[warning.span.offset :][: warning.span.width]


@pytest.mark.parametrize(
    ("rows", "options", "label"),
    [
        ("id,demand;a,1;b,2;TOTAL,3", "", "TOTAL"),
        ("id,demand;Grand total:,1000;a,333;b,333;c,333", "", "Grand total:"),
        ("id,demand;a,1;b,2;North Total,3;c,4;South Total,4", "", "North Total"),
        ("id,period,demand;a,1,1;b,1,2;Summe,1,3;a,2,5;Summe,2,5", "", "Summe"),
        ("id,demand;a,1;b,2;All stores,3", "", "All stores"),
        ("id,demand;a,1;b,2;Overall,3", "", "Overall"),
        ("id,demand;a,1;b,2;All Saints,4;Total,7", "", "Total"),
        ("id,1,2,Total;a,1,2,3;b,1,1,2", "(across = period, value = demand)", "Total"),
    ],
)
def test_a_total_is_not_read_as_a_member(rows, options, label):
    message = refusal(f'periods 1..2\nechelon S from "t" {options}', tables={"t": frame(rows)})
    assert f"`{label}` is a total" in message


def test_the_advice_leaves_out_the_totals_of_a_matrix():
    tables = {"t": frame("from,x,y,Total;p,1,2,3;Total,1,2,3")}
    options = 'across = to, value = unit_cost, where to != "Total", where from != "Total"'
    spec = f'{PLANTS}{STORES}route P -> S from "t" ({options})'
    assert value(spec, "unit_cost[l]", "l in lanes", tables=tables) == [1, 2]


def test_two_columns_of_a_matrix_with_one_name_are_refused(tmp_path):
    (tmp_path / "t").write_text("id,1,2,2\na,1,2,\nb,1,,2\n")
    spec = 'periods 1..2\nechelon S from "t" (across = period, value = demand)'
    assert "two columns called 2" in refusal(spec, data=tmp_path)


def test_a_total_that_is_no_sum_may_be_a_firm():
    assert "`Total` looks like a total" in warnings(shops("id demand; BP 4; Shell 5; Total 6"))
    assert not warnings('echelon S from "t" { supply = 9 }', tables={"t": frame("id,demand;a,1;b,2;Total Tools,5")})


@pytest.mark.parametrize(("own", "other", "cause"), [("Leeds", "LEEDS", "capitals"), ("007", "7", "leading zeros")])
def test_a_label_that_nearly_matches_is_refused_with_the_cause(own, other, cause):
    spec = PLANTS + echelon("S", f"id demand; {own} 1") + statement("route P -> S", f"from to; p {other}")
    assert f"Did you mean {own}? The two differ in {cause}" in refusal(spec)


def test_members_that_differ_only_in_capitals_get_a_warning():
    message, cell = only_warning(shops("id demand; Leeds 1; York 1; LEEDS 2"))
    assert ("Leeds and LEEDS differ only in capitals" in message, cell) == (True, "LEEDS")


def test_many_faults_of_one_kind_are_one_message_with_a_count():
    table = pl.DataFrame({"id": list(map(str, range(509))), "demand": ["lots"] * 500 + [None] * 4 + ["-1"] * 5})
    words, blanks, negatives = errors('echelon S from "t"', tables={"t": table})
    assert "not a number. There are 499 more like this, first on lines 3, 4," in words.message
    assert "blank. There are 3 more like this, on lines 503, 504 and 505." in blanks.message
    assert "negative. There are 4 more" in negatives.message


@pytest.mark.parametrize(
    ("text", "words", "place"),
    [
        (PLANTS + STORES + statement("route P -> S", "from to; p x"), "No lane reaches the demand of y in S", "2"),
        (PLANTS + STORES + statement("route P -> S", "from to capacity; p x 0; p y 5"), "demand of x in S", "1"),
        (
            "products a, b\n" + PLANTS + STORES + statement("route P -> S", "from to product; p x a; p x b; p y a"),
            "demand of y in S from any supply of b",
            "2",
        ),
        (
            PLANTS + STORES + LANES + echelon("D", "id; d") + "route D -> S",
            "d in D can never be used: no supply is there",
            "D",
        ),
        (
            PLANTS + STORES + LANES + echelon("D", "id; d; e") + "route P -> D",
            "2 sites of D (d and e) can never be used: no lane leads from there",
            "D",
        ),
        (echelon("P", "id supply capacity; p 9 9; q 9 0") + STORES + LANES, "q in P can never be used: the cap", "P"),
        (shops("id lat lon demand; a 53.8 -1.5 1; b -0.1 51.5 1; c 52.5 -1.9 1"), "look swapped for b:", "-0.1"),
        (
            echelon("P", "id supply lat lon; p 9 13.4 52.5")
            + echelon("S", "id demand lat lon; x 1 48.1 11.6; y 1 53.6 10")
            + LANES,
            "look swapped for p:",
            "13.4",
        ),
        (shops("id lat lon demand; a -74 40.7 1; b -87.6 41.9 1"), "for a and b: at lat -74, lon 40.7, a is in", "-74"),
        (shops("id demand; a 120; b 95000; c 80; d 100"), "demand `95000` of b is about 950 times the others", "95000"),
        (
            shops("id demand rate; a 1 2; b 1 3; c 1 2500") + "let r = sum(rate[c] for c in S)",
            "rate `2500` of c is about 1,000 times",
            "2500",
        ),
        (shops("id demand; a 0.001; b 5e7"), "5e+07 in the demand of S, and 0.001 in the demand of S", "5e7"),
        (shops("id demand supply_cost fixed_cost; a 1 0.01 1e13"), "too far apart for a solver", "1e13"),
        (shops("id demand supply_cost; a 1e12 1e-6"), "1e+12 in the demand of S, and 1e-06 in the supply_cost", "1e12"),
        (shops("id demand; a 2e-7; b 3e-7"), "too small for a solver to be exact: the largest is 3e-07", "3e-7"),
        ("var x\nvar on: binary\nconstraint gate: x <= 1e12 * on", "The factor 1e+12 in gate", "constraint"),
    ],
)
def test_a_likely_slip_gets_one_warning_at_its_place(text, words, place):
    message, marked = only_warning(text)
    assert words in message
    assert place in marked.split()


@pytest.mark.parametrize(
    "text",
    [
        shops("id lat lon demand; Leeds 53.8 -1.5 1; York 54 -1.1 1; Dubai 25.2 55.3 1; Perth -32 115.9 1"),
        shops("id demand; a 1; b 20; c 400; d 8000; e 160000"),
        shops("id demand phone; a 1 12; b 1 14; c 1 4412345"),
        "products bolt, van\n" + shops("id product demand; a bolt 9000; a van 2; b van 3; c van 2"),
        echelon("P", "id supply status; p 1e15 open; q 0 closed") + STORES + LANES,
        echelon("Masts", "id fixed_cost; a 1; b 2") + "constraint cover: sum(open[m] for m in Masts) >= 1",
        "products part, kit\n"
        + echelon("P", "id product supply; p part 9")
        + echelon("W", "id product supply demand; w kit 9 1")
        + statement("recipe W", "product input quantity; kit part 2")
        + "route P -> W",
    ],
)
def test_an_ordinary_network_gets_no_warning(text):
    assert not warnings(text)


def test_a_long_chain_is_followed_to_its_end():
    sites = pl.DataFrame({"id": range(20), "supply": [9] + [0] * 19, "demand": 1})
    lanes = pl.DataFrame({"from": range(18), "to": range(1, 19)})
    message, _ = only_warning('echelon S from "s"\nroute S -> S from "l"', tables={"s": sites, "l": lanes})
    assert "the demand of 19 in S" in message


def test_latitude_and_longitude_are_read_as_lat_and_lon():
    spec = shops("id Latitude Longitude; a 0 0; b 0 1") + "route S -> S"
    assert value(spec, 'distance["a", "b"]') == pytest.approx(6371.0088 * math.pi / 180)
    assert "Nothing reads" not in warnings(spec)


def test_a_column_of_money_that_nothing_reads_gets_a_warning_where_sites_are_free():
    assert "If it is the fixed_cost, rename it to fixed_cost" in warnings(
        echelon("P", "id supply Upkeep(€); p 9 5") + STORES + LANES
    )
    assert not warnings(shops("id demand Sales(€); x 1 5"))


def test_a_latitude_out_of_range_suggests_a_swap():
    assert "swapped" in refusal(shops("id lat lon; Tokyo 139.7 35.7"))


def test_a_table_that_scndsl_wrote_is_read_back_unchanged(tmp_path):
    ids = ["=SUM(A1)", "'=1", "@home", "-5", "+x", "'tis"]
    table = pl.DataFrame({"id": ids, "supply": 2, "demand": 1})
    scndsl.loads('echelon S from "t"', tables={"t": table}).solve(backend="highs").write(tmp_path / "out")
    assert "'=SUM(A1)" in (tmp_path / "out" / "sites.csv").read_text()
    again = scndsl.loads('echelon S from "sites.csv" (demand = served)', data=tmp_path / "out")
    assert list(again._ir.sites.ids) == ids
