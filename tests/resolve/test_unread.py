"""Columns that nothing reads: which get a warning, and that its advice can be typed."""

import re

import pytest

from tests.resolve.support import echelon, errors, frame, load, optimum, refusal, statement, table, value, warnings
from tests.tables.writers import xlsx

SHOP = echelon("S", "id demand supply shortage_cost; a 10 10 1")
FLOODED = echelon("S", "id scenario demand; a calm 0; a flood 100", "supply = 100; supply_cost = 1")
BUILDS = echelon("S", "id option capacity; a small 1; a large 2")
MODES = SHOP + echelon("P", "id supply; p 1") + "route P -> S as road\nroute P -> S as rail\n"
RANDOM = SHOP + "scenarios enumerate\n"


def only_warning(text, **options):
    (warning,) = load(text, **options).warnings
    return warning.message, warning.span.text[warning.span.offset :][: warning.span.width]


def advice(message):
    return re.findall(r"`(.*?)`", message)[-1]


@pytest.mark.parametrize(
    ("header", "calm", "flood"),
    [("Likelihood", "90%", "10%"), ("Anteil", 0.9, 0.1), ("Share", 90, 10), ("Weight", 9, 1), ("1st guess", 0.9, 0.1)],
)
def test_probabilities_under_another_name_get_advice_that_reads_them(header, calm, flood):
    tables = {"t": frame(f"id,{header};calm,{calm};flood,{flood}")}
    message, marked = only_warning(FLOODED + 'scenarios from "t"', tables=tables)
    assert ("equally likely" in message, marked) == (True, header)
    fix = advice(message) if "option" in message else f"{{ {advice(message)} }}"
    assert optimum(f'{FLOODED}scenarios from "t" {fix}', tables=tables) == pytest.approx(0.1 * 100)


@pytest.mark.parametrize("other", ['echelon S from "t"', SHOP])
def test_probabilities_beside_distinct_scenarios_get_one_warning(other):
    tables = {"t": frame("id,scenario,probability,supply;a,calm,0.9,1;a,flood,0.1,1")}
    message, marked = only_warning(f'scenarios from "t" (distinct = scenario)\n{other}', tables=tables)
    assert ("equally likely" in message, marked) == (True, "probability")


@pytest.mark.parametrize(
    ("sets", "header", "label"),
    [
        ("periods Q1, Q2", "Quarter", "Q1"),
        ('periods "Q1 2027", "Q2 2027"', "Trimestre", "2027-Q1"),
        ("periods 1..2", "Week No", "1"),
        ("periods 2027..2028", "Jahr", "2027"),
        ("products A, B", "Kind", "A"),
        ("scenarios low, high", "Risk", "high"),
    ],
)
def test_a_key_under_another_name_gets_the_option_that_reads_it(sets, header, label):
    spec, tables = f'{sets}\n{SHOP}reliability S from "t"', {"t": frame(f"id,{header},availability;a,{label},0")}
    message, marked = only_warning(spec, tables=tables)
    assert marked == header
    assert sorted(value(f"{spec} {advice(message)}", 'availability["a"]', tables=tables)) == [0, 1]


def test_renaming_a_column_of_one_table_does_not_read_it_in_another():
    tables = {"d": frame("id,quarter,demand;a,Q1,1;a,Q2,1"), "o": frame("id,quarter,availability;a,Q1,0")}
    spec = 'periods from "d" (distinct = quarter)\nechelon S from "d" (period = quarter) { supply = 1 }\n'
    (warning,) = load(spec + 'reliability S from "o"', tables=tables).warnings
    assert (warning.span.file, advice(warning.message)) == ("o", "(period = quarter)")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("products dry, wet\n" + echelon("S", "id kind supply; a Dry 1; b all 1; c _ 1"), "kind", "to product"),
        ("periods Q1, Q2\n" + SHOP + statement("reliability S", "id qtr availability; a 1 0"), "qtr", "to period"),
        ("periods 1..2\n" + SHOP + statement("param toll[s in S]", "s month toll; a 2 5"), "month", "to period"),
        (BUILDS + statement("reliability S", "id kind availability; a large 0"), "kind", "to option"),
        (MODES + statement("reliability lanes", "from to by availability; p a rail 0"), "by", "to route"),
        (
            "products part, kit\nperiods Q1, Q2\n"
            + echelon("S", "id product supply; a part 9; a kit 9")
            + statement("recipe S", "product input quantity quarter; kit part 2 Q2"),
            "quarter",
            "cannot vary by period",
        ),
        (SHOP + statement("scenarios", "id after; a _; b a"), "after", "Did you mean parent?"),
        (echelon("S", "id limit; a 1", "default capacity = unlimited"), "limit", "Did you mean capacity?"),
        (SHOP + statement("products", "id price; a 1; b 2"), "price", "`price = price[product]`"),
        (SHOP + statement("periods", "id discount_rate; 1 5%; 2 5%"), "discount_rate", "not a rate"),
        (RANDOM + statement("reliability S", "id uptime togther; a 0.9 x"), "togther", "Did you mean together?"),
        (RANDOM + statement("reliability S", "id uptime severity; a 0.9 0.5"), "severity", "Did you mean loss?"),
        (SHOP + statement("reliability S", "id availability chance; a 0 0.1"), "chance", "as likely as its scenario"),
        (SHOP + statement("reliability S", "id availability duration; a 0 2"), "duration", "whole periods"),
        (
            SHOP
            + echelon("P", "id supply; p 1")
            + statement("route P -> S", "from to cost; p a 3")
            + "objective minimize cost",
            "cost",
            "Did you mean unit_cost?",
        ),
    ],
)
def test_a_column_that_would_change_the_answer_gets_one_warning(text, column, words):
    message, marked = only_warning(text)
    assert (words in message, marked) == (True, column)


@pytest.mark.parametrize(
    "other",
    ['let x = price["a"]', "param price = 2\nlet x = price", "let x = sum(price for price in 1..2)"],
)
def test_an_attribute_of_products_is_not_read_by_a_namesake(other):
    message, marked = only_warning(SHOP + statement("products", "id price; A 1; B 2") + other)
    assert ("Nothing reads price of products" in message, marked) == (True, "price")


@pytest.mark.parametrize(
    ("reader", "change"),
    [
        ("let x = if false then risk else 0", ()),
        ("let x = sum(risk[s] for s in scenarios if false)", ()),
        ("case unchosen { constraint c: spare >= risk }", ()),
        ("constraint c: spare >= risk", "c = false"),
        ("objective o: minimize risk * spare", "objective minimize cost"),
        ("reliability S = 1 - risk\nscenarios enumerate", ()),
        ("reliability S { uptime = 0.5; loss = risk }\nscenarios sample 9", ()),
        ("scenarios sample 4\nechelon T {\n| id |\n| t |\nsupply ~ normal(1, risk) }", ()),
    ],
)
def test_an_attribute_of_scenarios_is_read_by_any_formula_that_means_it(reader, change):
    assert "Nothing reads" not in warnings(f"{SHOP}scenarios lo, hi {{ risk = 0.1 }}\n{reader}", set=change)


def test_a_price_among_the_products_is_read_as_the_warning_says():
    spec = statement("products", "id price; a 1; b 2") + echelon(
        "S", "id demand supply; x 1 1", "price = price[product]"
    )
    assert value(spec, 'price["x"]') == [1, 2]
    assert not warnings(spec)


@pytest.mark.parametrize(
    "text",
    [
        "periods 1..3\n" + echelon("S", "id docks shifts_per_day pallets_quarter; a 1 2 1; b 2 3 2"),
        "periods 2027..2028\n" + echelon("S", "id year; a 1998; b 2004"),
        "products 1000, 2000\n" + echelon("S", "id floor_area; a 1000; b 2000"),
        "products A, B\nscenarios low, high\n" + echelon("S", "id abc_class flood_risk; a A low; b B high"),
        "periods Q1, Q2\n" + echelon("S", "id period reviewed supply; a Q1 Q2 1; a Q2 Q2 1"),
        "periods Q1\n" + echelon("S", "id quarter; a Q1"),
        "periods Q1, Q2\n" + echelon("S", "id opens; a Q2", "supply = if period == opens then 1 else 0"),
        SHOP + statement("products", "id replaces weight; new old 0.4; old _ 0.6"),
        SHOP + statement("scenarios", "id demand_change note; a 5% mild; b 10% wild"),
        SHOP + statement("scenarios", "id probability likelihood; a 90% 80%; b 10% 20%"),
        "scenarios enumerate\nreliability S = 1 - hazard\n" + echelon("S", "id hazard supply; a 0.1 1"),
        f'periods Q1, Q2\nechelon S {{{table("id opens; a Q2")}}}\nlet n = count({{s in S if opens[s] == "Q2"}})',
    ],
)
def test_an_ordinary_column_gets_no_warning(text):
    assert not warnings(text)


def test_statements_that_share_a_file_are_not_warned_of_each_others_columns():
    spec = 'echelon S from "t" (supply = max_supply)\nreliability S from "t" (uptime = up)\nscenarios enumerate'
    assert not warnings(spec, tables={"t": frame("id,capacity,max_supply,up;a,5,5,0.9")})


@pytest.mark.parametrize(
    ("headers", "slip"),
    [
        ("Pallets / quarter,x", "pallets_per_quarter"),
        ("2027 supply,x", '"2027 suply"'),
        ("Stock (t),Stock (kg)", "stock_t"),
        ("Unlimited,x", "unlimted"),
    ],
)
def test_the_column_that_a_hint_offers_can_be_typed(headers, slip):
    tables = {"t": frame(f"id,{headers};a,7,8")}
    meant = re.search(r"Did you mean (.*)\?", refusal(f'echelon S from "t" (supply = {slip})', tables=tables))[1]
    assert value(f'echelon S from "t" (supply = {meant})', 'supply["a"]', tables=tables) == 7


@pytest.fixture
def regions(tmp_path):
    book = {"North": [["id", "demand"], ["York", 10]], "South East": [["id", "demand"], ["Rye", 1]]}
    (tmp_path / "n.xlsx").write_bytes(xlsx(book))
    line = 'echelon {} from "n.xlsx" (sheet = {}) {{ supply = 99; supply_cost = 1 }}\n'
    return line.format("N", "North") + line.format("S", '"South East"')


def test_the_sheet_that_a_hint_offers_can_be_typed(tmp_path, regions):
    assert 'Did you mean "South East"?' in refusal(regions.replace('"South East"', "South_East"), data=tmp_path)


def test_a_frame_replaces_only_the_sheet_that_it_is_given_for(tmp_path, regions):
    york = frame("id,demand;York,20")
    assert optimum(regions, data=tmp_path, tables={"n.xlsx": {"north": york}}) == 20 + 1
    assert optimum(regions.split("\n")[0], tables={"n.xlsx": york}) == 20


def test_a_frame_that_fits_no_one_sheet_is_refused(regions):
    york = frame("id,demand;York,20")
    assert 'tables={"n.xlsx": {"North": frame}}' in refusal(regions, tables={"n.xlsx": york})
    assert "Did you mean North?" in errors(regions, tables={"n.xlsx": {"Nrth": york}})[0].message
    assert "Two frames" in errors(regions, tables={"n.xlsx": {"North": york, "NORTH": york}})[0].message
    unnamed = regions + 'echelon W from "n.xlsx"'
    assert "no sheet is named here" in refusal(unnamed, tables={"n.xlsx": {"North": york}})
