"""Each way of having no plan is named, with the amount that arithmetic gives."""

from types import SimpleNamespace

import numpy as np
import pytest

import scndsl
from scndsl.plugin import Backend, Capability, Outcome, Status
from scndsl.plugin.registry import installed
from scndsl.run import explain
from scndsl.run.clock import Clock
from scndsl.run.explain import cuts, infeasible, trials
from scndsl.run.solve import new_job
from tests.explain.specs import DIRECT, PLANT, STORE, THROUGH_HUBS, marked, reasons, table, text

TWO_SMALL_PLANTS = table("echelon Plants", "id supply fixed_cost", "A 6 50", "B 7 70")
TREE = "periods 1..2\nscenarios {\n| id | parent | branch_period |\n| low | | |\n| high | low | 2 |\n}\n"
GOAL = "objective least: minimize x\n"
BOTTLENECK = (
    "periods 1..2\nscenarios calm, peak\n"
    + PLANT
    + table("echelon Hubs", "id capacity", "Hub 70")
    + table("echelon Stores", "id period scenario demand", "X 1 calm 5", "X 2 peak 60", "Y 2 peak 40")
    + THROUGH_HUBS
)

CASES = {
    "a value that a block gives to all": (
        table("echelon Plants", "id", "A", "B", block="supply = 4") + STORE + DIRECT,
        "X needs 10, but at most 8",
        "Raising the supply of all Plants by 1 (from 4 to 5)",
    ),
    "no lane": (
        PLANT + table("echelon Stores", "id demand", "X 10", "Y 4") + 'route Plants -> Stores where to != "Y"',
        "Y needs 4, but nothing can reach it. No lane leads there.",
    ),
    "no route at all": (
        "products a, b\n" + table("echelon Stores", "id demand supply capacity", "X 10 10 15"),
        "X needs 20 of all products together, but at most 15",
    ),
    "two limits in a row": (
        table("echelon Plants", "id supply", "P 8")
        + table("echelon Hubs", "id capacity", "H 7")
        + STORE
        + THROUGH_HUBS,
        "Raising the capacity of H by 3 (from 7 to 10) and raising the supply of P by 2 (from 8 to 10)",
    ),
    "the largest build": (
        PLANT + table("echelon Hubs", "id option capacity fixed_cost", "H S 2 1", "H L 7 5") + STORE + THROUGH_HUBS,
        "Raising the capacity of H (option L) by 3",
    ),
    # Each product fits alone. Together they take 10 * 1 + 10 * 2.
    "products that share a lane": (
        table("products", "id size", "a 1", "b 2") + PLANT + STORE + "route Plants -> Stores { capacity = 25 }",
        "X needs 30 of all products together, by size, but at most 25",
        "Raising the capacity of P -> X by 5",
    ),
    # H may pass 10 of each product, which is all that X wants.
    "a limit on each product, beside one on all": (
        "products a, b\n"
        + PLANT
        + table("echelon Hubs", "id product_capacity capacity", "H 10 15")
        + STORE
        + THROUGH_HUBS,
        "The limit is the capacity of H. Raising the capacity of H by 5",
    ),
    "one lead time, written for each product": (
        "products a, b\n"
        + PLANT
        + STORE
        + table("route Plants -> Stores", "from to product lead_time", "P X a 0", "P X b 0", block="capacity = 15"),
        "X needs 20 of all products together, but at most 15",
    ),
    # Of 5 and 5, 9 are left at the end. Initial stock may overfill a site where nothing is bought.
    "initial stock of each product": (
        "products a, b\n" + table("echelon Stores", "id demand initial_stock storage prestock_cost", "X 0.5 5 8 1"),
        "Raising the storage of X by 1 (from 8 to 9)",
    ),
    "min_fill": (
        PLANT + table("echelon Stores", "id demand min_fill", "X 200 80%") + DIRECT,
        "X needs 160 to reach min_fill",
        "Lowering the min_fill of X by 30 points (from 80% to 50%)",
    ),
    "a closed site": (
        table("echelon Plants", "id supply status", "A 6 open", "B 6 closed") + STORE + DIRECT,
        "the closure of B",
        "Letting B open",
    ),
    "an outage": (
        "scenarios calm, flood\n"
        + TWO_SMALL_PLANTS
        + STORE
        + DIRECT
        + table("reliability sites", "id scenario availability", "B flood 0"),
        "in scenario flood. X needs 10, but at most 6",
        "the outage of B",
        "Keeping B (scenario flood) fully available",
    ),
    "a lead time": (
        "periods 1..4\n"
        + PLANT
        + table("echelon Stores", "id period demand", "X 2 10")
        + "route Plants -> Stores { lead_time = 3 }",
        "Lowering the lead_time of P -> X by 2 (from 3 to 1)",
    ),
    # Period 2 needs 25: 10 are made then, so 15 must be kept from period 1.
    "storage": (
        "periods 1..2\n"
        + table("echelon Plants", "id period supply storage", "P 1 50 4", "P 2 10 4")
        + table("echelon Stores", "id period demand", "X 2 25")
        + DIRECT,
        "Raising the storage of P (period 1) by 11 (from 4 to 15)",
    ),
    "stock bought in advance": (
        table("echelon Plants", "id prestock_cost storage", "P 1 7") + STORE + DIRECT,
        "Raising the storage of P by 3",
    ),
    # Of 30, X takes 10 and 5 can stay.
    "initial stock with nowhere to go": (
        table("echelon Plants", "id initial_stock storage", "P 30 5") + STORE + DIRECT,
        "Lowering the initial_stock of P by 15 (from 30 to 15)",
        "Raising the storage of P by 15",
    ),
    "a minimum above demand": (
        table("echelon Plants", "id supply min_supply", "P 100 25") + STORE + DIRECT,
        "Lowering the min_supply of P by 15 (from 25 to 10)",
    ),
    "a minimum on a lane": (
        PLANT + STORE + "route Plants -> Stores { min_volume = 12; fixed_cost = 1 }",
        "Lowering the min_volume of P -> X by 2",
    ),
    "single sourcing": (
        TWO_SMALL_PLANTS + table("echelon Stores", "id demand max_sources", "X 10 1") + DIRECT,
        "Raising the max_sources of X by 1",
        "Raising the supply of B by 3",
    ),
    # 10 bikes take 20 wheels.
    "a recipe": (
        "products wheel, bike\n"
        + table("echelon Suppliers", "id product supply", "S wheel 14")
        + table("echelon Plants", "id product supply", "P bike 50")
        + table("recipe Plants", "product input quantity", "bike wheel 2")
        + table("echelon Stores", "id product demand", "X bike 10")
        + "route Suppliers -> Plants\n"
        + DIRECT,
        "the recipe of Plants",
        "Raising the supply of S (product wheel) by 6 (from 14 to 20)",
    ),
    "whole units": (
        PLANT + table("echelon Stores", "id demand", "X 10.5") + "route Plants -> Stores { integer = true }",
        "the whole units on Plants -> Stores",
        "Lowering the demand of X by 0.5",
    ),
    "a flow of the design": (
        "scenarios low, high\n"
        + PLANT
        + table("echelon Stores", "id scenario demand", "X low 5", "X high 9")
        + 'route Plants -> Stores { stage = "design" }',
        "In scenarios low and high together",
        "Letting the flow on P -> X differ by scenario",
    ),
    "a tree": (
        TREE
        + PLANT
        + table("echelon Stores", "id period scenario demand", "X 2 low 5", "X 2 high 9")
        + "route Plants -> Stores { lead_time = 1 }",
        "the scenario tree",
        "Lowering the demand of X (period 2, scenario high) by 4",
    ),
    # Both plants are needed, and cost 120.
    "a budget": (
        TWO_SMALL_PLANTS + STORE + DIRECT + "constraint budget: cost <= 100",
        "Raising the right side of budget by 20",
    ),
    # Supply covers two scenarios of four, and three would take 110.
    "a share of the scenarios": (
        "scenarios a, b, c, d\n"
        + PLANT
        + table("echelon Stores", "id scenario demand shortage_cost", "X a 50 1", "X b 90 1", "X c 110 1", "X d 130 1")
        + DIRECT
        + "constraint service: fill_rate >= 100% in 75% of scenarios",
        "Lowering the probability in service from 75% to 50%",
        "Raising the supply of P by 10",
    ),
    # 100 + 1.6449 * 10 is needed. One deviation covers 84.1%.
    "a probability": (
        "param need ~ normal(100, 10)\nvar x <= 110\nconstraint covers: need <= x with probability 95%\n" + GOAL,
        "Raising the upper bound of x by 6.449",
        "from 95% to 84%",
    ),
    "parity": (
        "var x: integer <= 9\nvar y: integer <= 9\nconstraint odd: 2 * x + 2 * y == 7\n" + GOAL,
        "the whole numbers of x",
        "the right side of odd by 1",
    ),
    "a product of variables": (
        "var x <= 2\nvar y <= 3\nconstraint area: x * y >= 12\n" + GOAL,
        "Lowering the right side of area by 6",
    ),
    "an objective with no value": (
        "var x <= 2\nobjective root: minimize sqrt(x - 5)",
        "the objective root to have a value",
        "Raising the upper bound of x by 3",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cause_and_its_least_repair_are_named(name):
    spec, *phrases = CASES[name]
    found = text(reasons(spec))
    assert [each for each in phrases if each not in found] == [], found


@pytest.mark.parametrize("flags", [{"backend": "highs"}, {"backend": "scip"}, {"backend": "epsilon"}])
def test_a_bottleneck_is_told_with_its_cell_and_amount_by_any_back_end(flags):
    second = "objective minimize cost\nobjective sent: minimize total(flow[l] for l in lanes)\n"
    first = reasons(BOTTLENECK + second * (flags["backend"] == "epsilon"), **flags)[0]
    assert first.message == (
        "No plan can meet demand in period 2, scenario peak. Stores need 100, but at most 70 can reach them. "
        "The limit is the capacity of Hub. Raising the capacity of Hub by 30 (from 70 to 100) would be enough."
    )
    assert (marked(first.span), first.amount) == ("70", 30)


def test_a_conflict_leaves_out_the_rules_that_play_no_part():
    rules = 'constraint lean: open["A"] + open["B"] <= 1\nconstraint harmless: made["A"] <= 90\n'
    rules += "constraint both[p in Plants]: open[p] == 1"
    title = reasons(TWO_SMALL_PLANTS.replace(" 6 ", " 60 ") + STORE + DIRECT + rules)[0].title
    assert title.startswith("No plan can satisfy both the constraint lean")
    assert "the constraint both" in title


def test_the_place_is_a_cell_of_the_table_file(tmp_path):
    (tmp_path / "hubs.csv").write_text("id,scenario,capacity\nG,a,1\nH,a,90\nG,b,0\nH,b,7\n")
    (tmp_path / "spec.scn").write_text(
        "scenarios a, b\n" + PLANT + 'echelon Hubs from "hubs.csv"\n' + STORE + THROUGH_HUBS
        + 'constraint idle: throughput["G"] <= 0'
    )  # fmt: skip
    span = scndsl.load(tmp_path / "spec.scn").solve().explanation[0].span
    assert (span.file.endswith("hubs.csv"), span.line, span.column) == (True, 5, 3)


def test_a_shortfall_is_found_in_a_later_batch_of_scenarios(monkeypatch):
    monkeypatch.setattr(cuts, "_CELLS_AT_ONCE", 1)
    found = cuts.shortfall(scndsl.loads(BOTTLENECK)._ir)
    assert (found.scenario, found.need, found.reach) == (1, 100, 70)


def test_a_vast_model_gets_a_repair_for_the_scenario_that_is_blamed(monkeypatch):
    monkeypatch.setattr(infeasible, "_VAST", 1)
    first = reasons(BOTTLENECK)[0]
    assert first.message.endswith("by 30 (from 70 to 100) would be enough for scenario peak.")


def job_of(spec, seconds=np.inf):
    model = scndsl.loads(spec)
    return new_job(model._ir, model._options({}), Clock(0.0, seconds))


def test_with_no_time_left_the_cut_is_given_and_nothing_is_called_enough():
    (reason,) = explain.explain(job_of(BOTTLENECK, seconds=0), Status.INFEASIBLE)
    assert "at most 70" in reason.message
    assert "--time-limit" in reason.message
    assert "enough" not in reason.message


def test_a_solver_that_wrongly_finds_no_plan_is_refuted(monkeypatch):
    session = SimpleNamespace(solve=lambda request: Outcome(Status.INFEASIBLE))
    naysayer = Backend(name="naysayer", takes={Capability.LINEAR}, open_session=lambda program, options: session)
    monkeypatch.setitem(installed().backends, "naysayer", naysayer)
    result = scndsl.loads(PLANT + STORE + DIRECT).solve(backend="naysayer")
    assert result.status == "error"
    assert "a second solve found one" in result.errors[0].message


def test_a_fault_in_the_search_loses_neither_the_status_nor_the_reason(monkeypatch):
    monkeypatch.setattr(infeasible, "repair", lambda *_, **__: 1 / 0)
    reason, fault = reasons(BOTTLENECK)
    assert "at most 70" in reason.message
    assert "ZeroDivisionError" in fault.message


@pytest.mark.parametrize("lanes", ["", "{ fixed_cost = 1 }"])
def test_a_fixed_design_is_told_what_to_open(lanes):
    job = job_of(TWO_SMALL_PLANTS + STORE + f"route Plants -> Stores {lanes}")
    site_open, lane_open = (np.reshape(each, (-1, 1, 1, 1, 1)) for each in ([1.0, 0.0, 1.0], [1.0, 0.0]))
    found = text(explain.explain_design(job.model, site_open, lane_open, job))
    assert "at most 6 can reach it" in found
    assert "the design (which leaves B closed)" in found
    assert "Opening B would be enough" in found


def test_a_fixed_design_whose_build_is_too_small_is_told_to_choose_again():
    plant = table("echelon Plants", "id option capacity fixed_cost", "A small 5 1", "A large 12 3", block="supply = 99")
    job = job_of(plant + STORE + DIRECT)
    site_open = np.reshape([[1.0, 0.0], [1.0, 0.0]], (2, 2, 1, 1, 1))
    assert "afresh what is open at A would" in text(explain.explain_design(job.model, site_open, None, job))


def test_a_fixed_design_that_breaks_a_rule_is_told_which():
    job = job_of(TWO_SMALL_PLANTS + STORE + DIRECT + "constraint budget: cost <= 100")
    found = text(explain.explain_design(job.model, np.ones((3, 1, 1, 1, 1)), None, job))
    assert "Raising the right side of budget by 20" in found


def test_what_stands_in_for_unlimited_is_above_the_demand_of_all_products_and_periods():
    model = scndsl.loads("products a, b\nperiods 1..100\n" + table("echelon Stores", "id demand supply", "X 1 1"))

    assert trials.plenty(model._ir) > 2 * 100
