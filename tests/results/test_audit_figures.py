"""The audit's costs and values, against arithmetic."""

import math

import pytest

from scndsl.results import activity
from scndsl.results.audit import audit
from tests.results.answers import idle, lane, model_of, schedule, ship

PERIODS = """
    periods {
      | id | discount |
      | 1  | 1        |
      | 2  | 0.5      |
      | 3  | 0.25     |
    }
"""


def depots(status):
    return model_of(f"""
        {PERIODS}
        echelon Depots {{
          | id | option | fixed_cost | operating_cost |
          | D  | small  | 1000       | 10             |
          | D  | large  | 4000       | 20             |
          status = "{status}"
          closing_cost = 400
        }}
    """)


@pytest.mark.parametrize(
    ("status", "builds", "fixed", "operating", "closing"),
    [
        ("candidate", [None, 0, 1], 1000 * 0.5 + 4000 * 0.25, 10 * 0.5 + 20 * 0.25, 0),
        ("candidate", [None] * 3, 0, 0, 0),
        ("open", [1, 1, 1], 4000, 20 * 1.75, 0),
        ("existing", [0, 0, 0], 0, 10 * 1.75, 0),
        ("existing", [1, 1, None], 4000, 20 * 1.5, 400 * 0.25),
        ("existing", [None] * 3, 0, 0, 400),
        ("flexible", [1, None, 0], 0, 20 + 10 * 0.25, 400 * 0.5),
    ],
)
def test_a_site_pays_to_open_move_run_and_close(status, builds, fixed, operating, closing):
    model = depots(status)
    answer = idle(model)
    schedule(model, answer, "D", builds)

    checked = audit(model, answer)

    assert checked.passed
    assert checked.costs == pytest.approx({"fixed": fixed, "operating": operating, "closing": closing})


@pytest.mark.parametrize(("status", "fixed"), [("candidate", 100), ("open", 100), ("flexible", 0)])
def test_a_lane_that_reopens_with_its_end_pays_its_fixed_cost_once(status, fixed):
    model = model_of(f"""
        {PERIODS}
        echelon Hubs {{
          | id | status   |
          | A  | open     |
          | B  | flexible |
        }}
        route Hubs -> Hubs {{
          | from | to |
          | A    | B  |
          status = "{status}"; fixed_cost = 100; closing_cost = 8
        }}
    """)
    answer = idle(model)
    schedule(model, answer, "B", [0, None, 0])

    assert audit(model, answer).costs == pytest.approx({"fixed": fixed, "closing": 8 * 0.5})


@pytest.mark.parametrize("batch_cells", [1, activity.BATCH_CELLS])
def test_every_line_and_value_is_discounted_and_expected(monkeypatch, batch_cells):
    monkeypatch.setattr(activity, "BATCH_CELLS", batch_cells)
    model = model_of(f"""
        {PERIODS}
        scenarios {{
          | id   | probability |
          | calm | 0.75        |
          | busy | 0.25        |
        }}
        echelon Plants {{
          | id | supply | supply_cost | prestock_cost | holding_cost | disposal_cost | unit_cost | unit_emissions |
          | P  | 100    | 2           | 3             | 5            | 7             | 11        | 0.1            |
        }}
        echelon Stores {{
          | id | scenario | demand | shortage_cost | price | inbound_cost |
          | S  | calm     | 4      | 13            | 50    | 17           |
          | S  | busy     | 10     | 26            | 50    | 17           |
        }}
        route Plants -> Stores {{ unit_cost = 19; unit_emissions = 1 }}
        var contract
        cost retainer = 30 * contract + total(flow[l] for l in lanes)
        let shipped = total(flow[l] for l in lanes)
        let by_period = sum(flow[l] for l in lanes)
        objective maximize profit
        objective bad_year: minimize worst(cost)
    """)
    answer = idle(model)
    ship(model, answer, "P S", 4)
    answer.prestock[0] = answer.stock[0, 0, 0, 0] = answer.disposed[0, 0, 0, 1] = 2
    answer.variables["contract"][:] = 1

    checked = audit(model, answer)

    # Four units a period are 4 * 1.75 = 7 once discounted. Six are short in each busy period.
    costs = {
        "supply": 2 * 7 + 3 * 2,
        "handling": (11 + 17) * 7,
        "transport": 19 * 7,
        "holding": 5 * 2,
        "disposal": 7 * 2 * 0.5,
        "shortage": 0.25 * 26 * 6 * 1.75,
        "retainer": 30 + 7,
    }
    cost = sum(costs.values())
    assert checked.passed
    assert list(checked.costs) == list(costs)
    assert checked.costs == pytest.approx(costs)
    assert checked.values == pytest.approx(
        {"fill_rate": 0.75 + 0.25 * 0.4, "emissions": 13.2, "revenue": 350, "profit": 350 - cost, "shipped": 12}
    )
    assert list(checked.objectives) == ["profit", "bad_year"]
    assert checked.objectives == pytest.approx({"profit": 350 - cost, "bad_year": cost + 0.75 * 26 * 6 * 1.75})


def test_transport_is_charged_on_leaving_and_inbound_handling_on_arrival():
    model = model_of(f"""
        {PERIODS}
        echelon Plants {{
          | id | supply |
          | P  | 8      |
        }}
        echelon Stores {{
          | id | inbound_cost | storage |
          | S  | 1            | 8       |
        }}
        route Plants -> Stores {{ unit_cost = 1; lead_time = 2 }}
    """)
    answer = idle(model)
    answer.made[0, 0, 0, 0] = answer.flow[lane(model, "P", "S"), 0, 0, 0] = answer.stock[1, 0, 0, 2] = 8

    checked = audit(model, answer)

    assert checked.passed
    assert checked.costs == {"handling": 8 * 0.25, "transport": 8}


def test_a_scenario_with_no_demand_is_wholly_served():
    model = model_of("""
        scenarios none, some
        echelon Stores {
          | id | scenario | demand | shortage_cost |
          | S  | none     | 0      | 1             |
          | S  | some     | 5      | 1             |
        }
    """)

    assert audit(model, idle(model)).values == {"fill_rate": 0.5}


def test_an_objective_with_no_value_fails_but_a_reported_ratio_does_not():
    text = "var x; var y\nlet ratio = x / y\nobjective o: minimize "
    reported, optimised = model_of(text + "x"), model_of(text + "ratio")

    checked = audit(reported, idle(reported))
    assert checked.passed
    assert math.isnan(checked.values["ratio"])
    assert [each.title for each in audit(optimised, idle(optimised)).failures] == [
        "Objective o has no value: a figure is not a number."
    ]


@pytest.mark.parametrize(("y", "passes"), [(100 + 1e-8, True), (100.1, False)])
def test_a_root_forgives_only_rounding_noise(y, passes):
    model = model_of("var x; var y\nconstraint c: sqrt(x - y) <= 1\nobjective o: minimize x")
    answer = idle(model)
    answer.variables["x"][:], answer.variables["y"][:] = 100, y

    assert audit(model, answer).passed is passes


def test_a_cell_that_a_condition_leaves_out_may_have_no_value():
    model = model_of("""
        periods 1..2
        var x[t in periods]
        constraint c[t in periods if t == 2]: log(x[t]) >= 0
        objective o: minimize sum((if t == 2 then 1 / x[t] else 0) for t in periods)
    """)
    answer = idle(model)
    answer.variables["x"][0, 0, 0, 1] = 4

    checked = audit(model, answer)

    assert checked.passed
    assert checked.objectives == {"o": 0.25}
