"""Tables and blocks: who the members are, and what each attribute holds."""

import math

import pandas as pd
import pytest

import scndsl
from tests.resolve.support import (
    echelon,
    errors,
    frame,
    model,
    near,
    optimum,
    refusal,
    statement,
    table,
    value,
    warnings,
)

CONTEXT = "products a, b\nperiods 1..2\n"
ENDS = echelon("P", "id supply zone; p 9 n; q 9 s") + echelon("S", "id demand zone; x 1 n; y 2 s")


def lanes(text, **options):
    found = model(text, **options)
    return [found.sites.ids[a] + found.sites.ids[b] for a, b in zip(found.lanes.tails, found.lanes.heads, strict=True)]


def test_keys_join_in_any_order_and_an_absent_demand_is_zero():
    text = CONTEXT + echelon("S", "period demand product id; 2 5 b y; 1 7 a x; 2 3 a y")
    assert model(text).sites.ids == ("y", "x")
    assert value(text, "demand[c]", "c in S") == [[[0, 3], [0, 5]], [[7, 0], [0, 0]]]


def test_files_come_before_inline_tables_and_later_tables_join_by_key():
    text = statement('echelon S from "a.csv", "b.csv"', "id z; y 6; x 5")
    tables = {"a.csv": frame("id,u;x,1;y,2"), "b.csv": frame("v,id;4,y;3,x")}
    assert value(text, "100 * u[c] + 10 * v[c] + z[c]", "c in S", tables=tables) == [135, 246]


def test_labels_are_text_and_belong_to_their_echelon():
    text = echelon("P", "id k; 007 1; 7 2; NA 3") + echelon("S", "id k; 7 4; USA 5")
    assert value(text, 'k["007"] + 10 * k[P[7]] + 100 * k["NA"] + 1000 * k[S["7"]]') == 4321
    assert 'P["7"]' in refusal(text + 'let z = k["7"]')


def test_codes_too_long_for_a_number_are_compared_as_text():
    text = echelon("S", "id code; x 90071992547409920; y 90071992547409921")
    assert value(text, "sum(1 for a in S, b in S if code[a] == code[b])") == 2


@pytest.mark.parametrize(
    ("options", "ids", "demands"),
    [
        ('id = site, demand = "Units (k)"', ("x", "y", "z"), [1, 2, 3]),
        ('id = Site, demand = units, where kind == "dc"', ("x", "z"), [1, 3]),
        ('id = site, demand = units, where demand > least, where kind != ""', ("z",), 3),
    ],
)
def test_options_rename_and_filter(options, ids, demands):
    text = f'param least = 1\nechelon S from "s.csv" ({options})'
    tables = {"s.csv": frame("Site,Units (k),kind;x,1,dc;y,2,;z,3,dc")}
    assert model(text, tables=tables).sites.ids == ids
    assert value(text, "demand[c]", "c in S", tables=tables) == demands


def test_distinct_sorts_whole_numbers_by_value_and_text_by_appearance():
    text = 'periods from "d.csv" (distinct = period)\nproducts from "d.csv" (distinct = product)\n'
    text += 'echelon S from "d.csv" (distinct = id), "d.csv"'
    found = model(text, tables={"d.csv": frame("id,product,period,demand;x,z,10,1;y,a,9,2;x,a,9,3")})
    assert (found.periods.labels, found.products.labels, found.sites.ids) == (("9", "10"), ("z", "a"), ("x", "y"))


def test_a_matrix_gives_an_echelon_its_periods_and_a_blank_is_an_absent_row():
    text = 'periods "Q 1", "Q 2"\nechelon S from "m.csv" (across = period, value = demand)'
    assert value(text, "demand[c]", "c in S", tables={"m.csv": frame("Store,Q 2,Q 1;x,1,2;y,,4")}) == [[2, 1], [4, 0]]


def test_a_site_whose_row_of_a_matrix_is_all_blank_is_reported():
    text = 'periods 1..2\nechelon S from "m.csv" (across = period, value = demand)'
    assert "leaves out y" in warnings(text, tables={"m.csv": frame("id,1,2;x,1,2;y,,")})


@pytest.mark.parametrize(
    ("key", "matrix"), [("to", "plant,y,x;p,1,2;q,,3"), ("from", "to,p,q;y,1,;x,2,3"), ("from", "store,p,q;y,1,;x,2,3")]
)
def test_a_matrix_gives_a_route_its_lanes(key, matrix):
    text, tables = ENDS + f'route P -> S from "m.csv" (across = {key}, value = unit_cost)', {"m.csv": frame(matrix)}
    assert lanes(text, tables=tables) == ["py", "px", "qx"]
    assert value(text, "unit_cost[l]", "l in lanes", tables=tables) == [1, 2, 3]


def test_a_matrix_gives_a_param_and_outages():
    text = ENDS + 'scenarios lo, hi\nparam w[i in P, j in S] from "w.csv" (across = j, value = w)\n'
    text += 'reliability P from "o.csv" (across = scenario, value = availability)'
    tables = {"w.csv": frame("plant,y,x;q,1,2;p,3,4"), "o.csv": frame("id,hi,lo;q,0.5,")}
    assert value(text, "w[i, j]", "i in P, j in S", tables=tables) == [4, 3, 2, 1]
    assert value(text, "availability[i]", "i in P", tables=tables) == [[1, 1], [1, 0.5]]


@pytest.mark.parametrize(
    ("route", "expected"),
    [
        ("P -> S", ["px", "py", "qx", "qy"]),
        ("P -> P", ["pq", "qp"]),
        ("P -> S where zone[from] == zone[to]", ["px", "qy"]),
        ('P -> S where to == "y" or from == "p"', ["px", "py", "qy"]),
        ("P -> S where unit_cost < 2 { unit_cost = demand[to] }", ["px", "qx"]),
        ('P -> S where from in Near\nset Near = {i in P if zone[i] == zone["x"]}', ["px", "py"]),
    ],
)
def test_a_route_without_a_table_has_every_pair_that_passes(route, expected):
    assert lanes(ENDS + f"route {route}") == expected


def test_distance_is_the_great_circle():
    text = echelon("P", "id lat lon; p 0 0") + echelon("S", "id lat lon; x 0 90; y 45 0") + "route P -> S"
    assert value(text, "distance[l]", "l in lanes") == near([6371.0088 * math.pi / 2, 6371.0088 * math.pi / 4])


def test_a_lane_carries_only_the_products_listed_for_it():
    rows = "from to product unit_cost mode; p x a 1 rail; p x b 5 rail; q x b 2 road"
    text = "products a, b\n" + ENDS + statement("route P -> S", rows)
    assert model(text).lanes.carries.squeeze().tolist() == [[True, True], [False, True]]
    assert value(text, 'total(unit_cost[l] for l in lanes if mode[l] == "rail")') == 6
    cheap = "products a, b\n" + ENDS + statement("route P -> S where unit_cost < 2", rows)
    assert model(cheap).lanes.carries.squeeze().tolist() == [True, False]


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("default capacity = 7", [10, 7]),
        ("default capacity = k * 3", [10, 6]),
        ("capacity = capacity * 0.5; default capacity = unlimited", [5, math.inf]),
        ("capacity = twice + rate; twice = 2 * k; default capacity = 0", [102, 104]),
        ('default capacity = if id == "y" then 1 else 1 / 0', [10, 1]),
    ],
)
def test_a_block_reads_its_own_row_first_and_then_params(block, expected):
    text = "param rate = 100\nparam k = 1000\n" + echelon("S", "id capacity k; x 10 1; y _ 2", block)
    assert value(text, "capacity[c]", "c in S") == expected


def test_a_block_reads_the_keys_and_the_attributes_of_the_context_sets():
    text = statement("periods", "id growth; 1 1; 2 1.5") + statement("products", "id size; a 1; b 2")
    text += echelon("S", "id base; x 10", 'demand = base * growth * size + (if product == "b" then period else 0)')
    assert value(text, 'demand["x"]') == [[10, 15], [21, 32]]


@pytest.mark.parametrize(
    ("name", "absent"),
    [("supply", 0), ("min_supply", 0), ("demand", 0), ("min_fill", 0), ("initial_stock", 0), ("availability", 1)],
)
def test_an_absent_row_has_its_stated_value(name, absent):
    block = "" if name == "supply" else "supply = 5"
    text = f"echelon S {{{table('id; x; y')}{table(f'id {name}; x 0.5')}{block}\n}}"
    assert value(text, f"{name}[c]", "c in S") == [0.5, absent]


@pytest.mark.parametrize("name", ["disposal_cost", "prestock_cost"])
def test_an_absent_row_leaves_a_feature_off(name):
    text = f"echelon S {{{table('id; x; y')}{table(f'id {name}; x 2')}}}"
    assert model(text).sites.given(name).ravel().tolist() == [True, False]


@pytest.mark.parametrize("name", ["supply_cost", "yield"])
def test_a_row_may_be_absent_only_where_supply_is_zero(name):
    text = f"echelon S {{{table('id supply; x 1; y SUPPLY')}{table(f'id {name}; x 0.5')}}}"
    assert value(text.replace("SUPPLY", "0"), f'{name}["x"]') == 0.5
    assert "no row for y" in refusal(text.replace("SUPPLY", "3"))


def test_options_are_each_sites_own_list_and_a_block_can_read_them():
    rows = "id option capacity; x S 1; y L 5; x L 2"
    text = echelon("D", rows, 'fixed_cost = capacity * (if option == "L" then 100 else 10)')
    assert value(text, 'fixed_cost[d, option = "L"]', "d in D") == [200, 500]
    assert value(text, 'capacity[d, option = "S"]', "d in D") == [1, 0]
    assert value(text, 'capacity["y"]') == 5
    assert "varies by option" in refusal(text + 'let z = capacity["x"]')


@pytest.mark.parametrize(
    ("columns", "status"),
    [("k; x 1", "open"), ("fixed_cost; x 0", "candidate"), ("status fixed_cost; x Existing 0", "existing")],
)
def test_the_status_follows_from_what_is_given(columns, status):
    assert value(echelon("D", f"id {columns}"), f'status["x"] == "{status}"') == 1


def test_pandas_frames_keep_whole_numbers_as_labels():
    tree = pd.DataFrame({"id": [1, 2], "parent": [None, 1], "branch_period": [None, 2]})
    found = model('periods 1..2\nscenarios from "t.csv"', tables={"t.csv": tree})
    assert found.scenarios.owner.squeeze().tolist() == [[0, 0], [0, 1]]


def test_a_recipe_uses_its_inputs():
    text = "products bike, wheel\n" + echelon("P", "id product supply supply_cost demand; p bike 9 1 3; p wheel 99 5 0")
    text += statement("recipe P", "product input quantity; bike wheel 2")
    assert optimum(text) == 3 * 1 + 6 * 5


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        (echelon("S", "id demand; x _"), "demand of x is blank", 3),
        (echelon("S", "id demand; x lots"), "`lots`", 3),
        (echelon("S", "id demand; x -1"), "cannot be negative", 3),
        (echelon("S", "id demand; x unlimited"), "finite", 3),
        (echelon("S", "id demand; x 1; x 2"), "already a row for id x", 4),
        (echelon("S", "id demand; _ 1; x 2"), "has no id", 3),
        (echelon("S", "name demand; x 1"), "no column called id", 2),
        (echelon("S", "id status; x opn"), "Did you mean open?", 3),
        (echelon("S", "id min_fill demand; x 95 1"), "write 95%", 3),
        (echelon("S", "id operating_cost; x 1"), "needs a status", 3),
        (echelon("S", "id availability; x 0.5"), "nothing finite to scale", 3),
        (echelon("S", "id period demand; x 1 1"), "lists no periods", 2),
        (CONTEXT + echelon("S", "id period demand; x 1 1; x 3 1"), "no period called 3", 6),
        (CONTEXT + echelon("S", "id product capacity; x a 1; x b 1"), "product_capacity", 4),
        (CONTEXT + echelon("S", "id period lat; x 1 1; x 2 2"), "cannot vary by period", 6),
        (CONTEXT + echelon("S", "id period capacity; x 1 1"), "no row for x, period 2", 4),
        (f"echelon S {{{table('id; x')}{table('id demand; z 1')}}}", "no site of S called z", 6),
        (f"echelon S {{{table('id demand; x 1')}{table('id demand; x 1')}}}", "in two tables", 5),
        (echelon("S", "id; x", "a = b; b = a"), None, 4),
        (echelon("S", "id base; x 1", "demand = bsae"), "Did you mean base?", 4),
        (
            ENDS + statement("route P -> S", "from to; x p")[:-1].replace("| x | p |", "| p | q |"),
            "site of S called q",
            15,
        ),
        (ENDS + "route P -> S { unit_cost = distance }", "no lat", 13),
        (ENDS + "route P -> S { unit_cost = demand }", "`demand[to]`", 13),
        (ENDS + "route P -> S\nroute P -> S", "as Rail", 14),
        (ENDS + "route P -> S where 1 > 2 { capacity = -1 }", "cannot be negative", 13),
        (ENDS + "route P -> S { lead_time = 0.5 }", "whole number", 13),
        ("products a, b\n" + ENDS + statement("recipe P", "product input quantity; a b 1"), "supply by product", 3),
    ],
)
def test_a_fault_in_a_table_is_one_error_at_its_line(text, words, line):
    (error,) = errors(text)
    assert (words or "needs itself") in error.message
    assert error.span.line == line


def test_a_misspelt_option_is_not_taken_for_a_rename():
    assert "Did you mean across?" in refusal('echelon S from "s.csv" (acros = period)', tables={"s.csv": frame("id;x")})


def test_independent_faults_are_all_reported_and_none_cascades():
    text = echelon("S", "id demand capacity; x _ 1; y 2 -1") + "route S -> Stoers { toll = 1 }\n"
    text += "let a = nope + sum(toll[l] for l in lanes) * nada\nlet b = a + 1\nconstraint c[i in Q, j in R]: 1 <= 2"
    titles = [each.title for each in errors(text)]
    named = ["blank", "negative", "Stoers", "nope", "nada", "Q", "R"]
    assert len(titles) == len(named)
    assert all(word in title for word, title in zip(named, titles, strict=True))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (echelon("S", "id capcity; x 1"), "Did you mean capacity?"),
        (echelon("S", "id; x") + "param demand[c in S] = 5", "does not set the attribute"),
        (echelon("S", "id loss; x 1"), "`loss = loss`"),
        (CONTEXT + echelon("S", "id period demand; x 1 1"), "no row for period 2"),
        (echelon("S", "id stock; x 1") + 'let z = stock["x"]', "not the attribute"),
    ],
)
def test_a_likely_slip_gets_a_warning(text, words):
    assert words in warnings(text)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text)
    return folder / "main.scn"


def test_a_diamond_of_uses_takes_each_spec_once_and_the_users_own_headers_win(tmp_path):
    files = {
        "main.scn": 'use "parts/left.scn"\nuse "parts/right.scn"\nmodel "Mine"\ndata "new"',
        "parts/left.scn": 'use "base.scn"\nparam a = 1',
        "parts/right.scn": 'use "../parts/base.scn"\nparam b = 2',
        "parts/base.scn": 'model "Base"\ndata "old"\nechelon S from "s.csv" { supply = 99; supply_cost = a + b }',
        "parts/old/s.csv": "id,demand\nx,1",
        "new/s.csv": "id,demand\nx,10",
    }
    main = write(tmp_path, files)
    assert scndsl.load(main).title == "Mine"
    assert scndsl.load(main).solve(backend="highs").best.objectives["cost"] == 30
    assert scndsl.load(main, data=tmp_path / "parts/old").solve(backend="highs").best.objectives["cost"] == 3


@pytest.mark.parametrize(("base", "words"), [('use "main.scn"', "needs itself"), ("var x", "declared twice")])
def test_a_circle_of_uses_or_a_name_in_both_is_refused(tmp_path, base, words):
    with pytest.raises(scndsl.SpecError, match=words):
        scndsl.load(write(tmp_path, {"main.scn": 'use "base.scn"\nvar x', "base.scn": base}))
