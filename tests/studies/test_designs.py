"""A design is read as it was meant, or refused with its place before anything is solved."""

from pathlib import Path

import pytest

import scndsl
from scndsl.studies.designs.recourse import Recourse
from tests.studies.networks import EXACT, FAILING, LANES, ORDER, PAIR, sites

PERIODS = PAIR + "periods 1..2\n"
OPTIONS = PAIR.replace("| id    | supply | supply_cost |", "| id | option | capacity | supply | supply_cost |")
OPTIONS = OPTIONS.replace("| Leeds |", "| Leeds | S | 5 | 10 | 1 | 20 |\n| Leeds | L | 10 |").replace(
    "| Derby |", "| Derby | S | 5 |"
)
FRONT = PAIR + "objective minimize cost\nobjective depots: maximize sum(open[d] for d in Depots)"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def typed(text, name="open_sites.csv"):
    Path("today").mkdir(exist_ok=True)
    Path("today", name).write_text(text, encoding="utf-8")
    return "today"


def cost(spec, design, **flags):
    return scndsl.evaluate(scndsl.loads(spec), design, **EXACT, **flags).solutions[0]["objectives"]["cost"]


@pytest.mark.parametrize(
    ("spec", "text", "expected"),
    [
        (PAIR, "echelon,id,option,period\nDepots,Derby,,\nStores,York,,\n", 70),
        (PAIR, "id\nDerby\n", 70),
        (PAIR, "\ufeffDepot\n Derby \nDerby\n", 70),
        (PAIR, "Site;Open;Note\nLeeds;no;sold\nDerby;yes;\n", 70),
        (PAIR, "id\n", 1000),
        (PAIR.replace("York", "Derby"), "id\nDerby\n", 70),
        (PERIODS, "id\nLeeds\n", 50 + 2 * 10),
        (PERIODS, "id,period\nLeeds,2\nDerby,\n", 100 + 20 + 10),
        (OPTIONS, "id,option\nLeeds,S\nDerby,\n", 20 + 50 + 5 + 10),
        (OPTIONS, "Size;Depot;Note\nS;Leeds;old\n;Derby;\n", 20 + 50 + 5 + 10),
        (PAIR, "Depot;Open\nLeeds;no\nDerby;yes\n", 70),
        (PAIR + "periods Nov, Dec", "id,period\nLeeds,December\nDerby,\n", 100 + 20 + 10),
        (PAIR + "periods 2027..2028", "id,period\nLeeds,FY28\nDerby,\n", 100 + 20 + 10),
    ],
)
def test_a_typed_design_may_leave_out_what_goes_without_saying(spec, text, expected):
    assert cost(spec, typed(text)) == pytest.approx(expected)


def test_a_column_that_is_not_read_gets_a_warning():
    study = scndsl.evaluate(scndsl.loads(PERIODS), typed("id,Month,Keep\nLeeds,2,no\n"), **EXACT)
    assert ["columns month and keep" in each.message for each in study.warnings] == [True]


@pytest.mark.parametrize(
    ("spec", "text", "words", "line"),
    [
        (PAIR, "id\nDerby\nLeds\n", "site Leds, which the spec does not have. Did you mean Leeds?", 3),
        (PAIR, "echelon,id\nStores,Leeds\n", "site Leeds, which Stores does not have", 2),
        (PAIR, "echelon,id\nDepot,Leeds\n", "Did you mean Depots?", 2),
        (PAIR, "Leeds\nDerby\n", "must be its headers", 1),
        (PAIR, "id,open\nLeeds,maybe\n", "does not say whether", 2),
        (PERIODS, "id,period\nLeeds,3\n", "period 3", 2),
        (PERIODS, "id,perod\nLeeds,2\n", "Did you mean period?", 1),
        (OPTIONS, "id\nLeeds\n", "which build of Leeds", 2),
        (OPTIONS, "id,option\nLeeds,XL\n", "Leeds has no option XL", 2),
        (PERIODS, "id,period\nLeeds,1\n", "A candidate site closes after it has opened (Leeds, period 2)", None),
        (PAIR.replace("50         |\n}", '50 |\nstatus = "closed" }'), "id\nLeeds\n", '"closed" is open (Leeds)', None),
        (PAIR.replace("50         |\n}", '50 |\nstatus = "open" }'), "id\nLeeds\n", '"open" is closed (Derby)', None),
    ],
)
def test_a_faulty_design_is_refused_before_any_solve(spec, text, words, line, monkeypatch):
    monkeypatch.delattr(Recourse, "job")
    with pytest.raises(scndsl.SpecError) as caught:
        cost(spec, typed(text))
    error = caught.value.errors[0]
    assert words in error.message
    assert line is None or (Path(error.span.file).name, error.span.line) == ("open_sites.csv", line)


@pytest.mark.parametrize(
    ("made_for", "spec"),
    [
        (ORDER, PAIR),
        (PAIR, PAIR + "var guards"),
        (PAIR + "var guards", PAIR + "var guards[d in Depots]"),
        (PAIR, PAIR + "echelon Ports {\n| id |\n| Hull |\n}"),
        ("var x <= 1\nobjective maximize x", "var y <= 1\nobjective maximize y"),
    ],
)
def test_a_result_of_another_spec_is_refused(made_for, spec):
    scndsl.loads(made_for).solve(**EXACT).write("plan")
    with pytest.raises(scndsl.SpecError, match="from another spec"):
        cost(spec, "plan")


def test_a_result_may_be_judged_by_a_spec_that_adds_failures():
    assert cost(FAILING, scndsl.loads(PAIR).solve(**EXACT).best) == pytest.approx(50 + 9 + 100)


def test_typed_lanes_are_all_that_their_route_opens():
    typed("from,to\nLeeds,Hull\nDerby,York\n", "open_lanes.csv")
    assert cost(LANES, typed("id\nLeeds\nDerby\n")) == pytest.approx(250 + 10 + 40 + 90)


def test_a_result_whose_sites_were_edited_is_taken_as_typed():
    scndsl.loads(LANES).solve(**EXACT).write("today")
    study = scndsl.evaluate(scndsl.loads(LANES), typed(Path("today/open_sites.csv").read_text() + "Depots,Derby,\n"))
    assert study.solutions[0]["objectives"]["cost"] == pytest.approx(250 + 10 + 50)
    assert "differs from what scndsl wrote" in study.warnings[0].message


def test_a_point_of_a_front_is_chosen_by_its_number():
    result = scndsl.loads(FRONT).solve()
    result.write("front")
    assert [cost(FRONT, design, solution=n) for design in ("front", result) for n in (1, 2)] == pytest.approx(
        [60, 110] * 2
    )
    for solution, words in ((None, "--solution 1"), (3, "no solution 3"), ("first", "whole number")):
        with pytest.raises(scndsl.SpecError, match=words):
            cost(FRONT, "front", solution=solution)


@pytest.mark.parametrize(
    ("design", "samples", "words"),
    [
        ("nowhere", None, "does not exist"),
        (".", None, "no open_sites.csv"),
        (sites(), 1, "at least 2"),
        (sites(), 10**9, "limit"),
    ],
)
def test_a_missing_design_or_an_unfit_count_is_refused(design, samples, words):
    with pytest.raises(scndsl.SpecError, match=words):
        cost(FAILING, design, samples=samples)


@pytest.mark.parametrize("name", ["plan", "plan.xlsx"])
def test_a_label_that_a_spreadsheet_would_run_comes_back_as_it_was(name):
    spec = PAIR.replace("Leeds", "=Leeds")
    scndsl.loads(spec).solve(**EXACT).write(name)
    assert cost(spec, name) == pytest.approx(50 + 10)
