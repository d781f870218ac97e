"""Solutions' figures and tables, and a Result as JSON."""

import json
import math

import pytest

from scndsl.diagnostics import Diagnostic, Span
from tests.results.answers import SIZE, idle, model_of, result_of, solution_of
from tests.results.examples import backup, growth


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_open_members_have_a_row_for_each_open_period():
    solution = growth()

    assert solution.open_sites.columns == ["echelon", "id", "option", "period"]
    assert solution.open_sites.rows() == [
        ("Depots", "Leeds", "small", "2030"),
        ("Depots", "Leeds", "large", "2031"),
        ("Stores", "007", None, "2030"),
        ("Stores", "007", None, "2031"),
    ]
    assert solution.open_lanes.columns == ["route", "from", "to", "period"]
    assert solution.open_lanes.rows() == [("road", "Leeds", "007", "2030"), ("road", "Leeds", "007", "2031")]


def test_flows_have_no_zero_rows_and_a_discounted_cost():
    flows = growth().flows

    assert flows.columns == ["route", "from", "to", "period", "flow", "cost"]
    assert flows.rows() == [("road", "Leeds", "007", "2030", 4, 8), ("road", "Leeds", "007", "2031", 10, 10)]


def test_a_flows_cost_is_not_weighted_by_its_scenario():
    flows = backup().flows

    assert flows.columns == ["route", "from", "to", "scenario", "flow", "cost"]
    assert flows["cost"].to_list() == [10, 10, 10]


def test_sites_show_what_passes_through_them():
    sites = growth().sites

    assert sites.columns == ["echelon", "id", "period", "made", "inflow", "outflow", "served", "shortage", "stock"]
    assert sites.filter(period="2030").drop("echelon", "period").rows() == [
        ("Leeds", 4, 0, 4, 0, 0, 0),
        ("Derby", 0, 0, 0, 0, 0, 0),
        ("007", 0, 4, 0, 4, 6, 0),
    ]


def test_sites_gain_disposal_and_prestock_where_the_spec_allows_them():
    model = model_of("""
        products kit
        periods 1..2
        echelon Sheds {
          | id | prestock_cost | disposal_cost |
          | A  | 1             | 1             |
        }
    """)
    answer = idle(model)
    answer.prestock[:] = answer.stock[0, 0, 0, 0] = answer.disposed[0, 0, 0, 1] = 5

    sites = solution_of(model, answer).sites

    assert sites.select("product", "period", "stock", "disposed", "prestock").rows() == [
        ("kit", "1", 5, 0, 5),
        ("kit", "2", 0, 5, 0),
    ]


def test_a_cost_that_belongs_to_no_period_has_a_null_one():
    table = growth().cost_table

    assert table.columns == ["line", "period", "cost"]
    assert table.filter(line="fleet").rows() == [("fleet", "2030", 0), ("fleet", "2031", 8), ("fleet", None, 30)]
    assert table["cost"].sum() == 906


def test_each_scenarios_rows_add_up_to_its_cost_and_say_what_is_down():
    solution = backup()

    totals = dict(solution.cost_table.drop("line").group_by("scenario").sum().rows())
    assert solution.cost_table.columns == ["line", "scenario", "cost"]
    assert totals == dict(solution.scenarios.select("scenario", "cost").rows())
    assert {down: rest for _, *rest, down in solution.scenarios.rows()} == {
        None: pytest.approx([0.81, 110, 1]),
        "Leeds": pytest.approx([0.09, 110, 1]),
        "Derby": pytest.approx([0.09, 110, 1]),
        "Leeds; Derby": pytest.approx([0.01, 1100, 0]),
    }
    assert growth().scenarios is None


def test_each_var_and_let_has_a_table_of_its_indices():
    tables = growth().variables

    assert list(tables) == ["contract", "trucks", "moved", "sent"]
    assert tables["contract"].to_dicts() == [{"value": 1}]
    assert tables["moved"].to_dicts() == [{"value": 14}]
    assert tables["trucks"].filter(value=2).rows() == [("Leeds", "007", "2031", 2)]
    assert tables["trucks"].height == 4
    assert tables["sent"].rows() == [
        ("Leeds", "2030", 4),
        ("Leeds", "2031", 10),
        ("Derby", "2030", 0),
        ("Derby", "2031", 0),
    ]


def test_an_index_called_value_does_not_hide_the_values():
    model = model_of('set Kinds = {"a"}\nvar x[value in Kinds] >= 3\nobjective o: minimize x["a"]')
    answer = idle(model)
    answer.variables["x"][:] = 3

    solution = solution_of(model, answer)

    assert solution.variables["x"].rows() == [("a", 3)]
    assert solution.variables["x"].columns[-1] == "value"
    assert [table.height for table in (solution.open_sites, solution.flows, solution.sites, solution.cost_table)] == [
        0
    ] * 4


@pytest.mark.parametrize(
    ("objective", "bound", "gap"),
    [
        (200, 150, 0.25),
        (-200, -250, 0.25),
        (200, 200 - 1e-11, 0),
        (0, 0, 0),
        (0, -1, None),
        (1, None, None),
        (1, -math.inf, None),
    ],
)
def test_the_gap_is_relative_to_the_audited_objective(objective, bound, gap):
    model = model_of("var x >= -500\nobjective first: minimize 7 + 0 * x\nobjective second: minimize x")
    answer = idle(model)
    answer.variables["x"][:] = objective

    assert solution_of(model, answer, bound=bound, ranked_by="second").gap == gap


def test_json_has_the_documented_keys():
    warning = Diagnostic("Nothing reads capcity.", Span("depots.csv", 1), "Did you mean capacity?")

    document = strict(result_of(growth(bound=906), warnings=[warning], provenance={"options": {}}).to_json())

    assert document == {
        "format": 1,
        "status": "optimal",
        "backend": "scip",
        "size": SIZE,
        "seconds": {"read": 0.02, "build": 0.01, "solve": 0.07},
        "warnings": [
            {
                "message": "Nothing reads capcity. Did you mean capacity?",
                "file": "depots.csv",
                "line": 1,
                "column": None,
            }
        ],
        "solutions": [
            {
                "objectives": {"cost": 906},
                "bound": 906,
                "gap": 0,
                "costs": {"fixed": 250, "transport": 18, "shortage": 600, "fleet": 38},
                "values": {"fill_rate": 0.7, "moved": 14},
                "audit": {"passed": True, "worst_violation": 0},
            }
        ],
    }


def test_json_gives_the_scenarios_and_the_spread_over_them():
    document = strict(result_of(backup()).to_json())

    # The cost is 110, but for 1,100 with probability 1%: its deviation is 990 * sqrt(0.01 * 0.99).
    assert document["scenarios"].items() >= {"count": 4, "origin": "enumerated", "seed": None, "left_out": 0}.items()
    assert document["solutions"][0]["spread"]["cost"] == pytest.approx(
        {"mean": 119.9, "sd": 990 * math.sqrt(0.0099), "min": 110, "p5": 110, "p50": 110, "p95": 110, "max": 1100}
    )
    # With one depot nothing is served one time in ten, which is beyond the fifth percentile.
    assert backup(closed=("Derby",)).spread["fill_rate"] == pytest.approx(
        {"mean": 0.9, "sd": 0.3, "min": 0, "p5": 0, "p50": 1, "p95": 1, "max": 1}
    )


def test_a_figure_with_no_value_is_null():
    model = model_of("var x\nlet ratio = x / x\nobjective o: minimize x")
    solution = solution_of(model, idle(model), bound=-math.inf)

    (written,) = strict(result_of(solution).to_json())["solutions"]

    assert (written["values"], written["bound"], written["gap"]) == ({"ratio": None}, None, None)
    assert solution.variables["ratio"].rows() == [(None,)]


def test_without_a_solution_the_reason_is_given_and_best_names_the_status():
    reason = Diagnostic("Demand is above supply.", Span("a.scn", 3, 1))
    infeasible, failed = (
        result_of(status="infeasible", explanation=[reason]),
        result_of(status="error", errors=[reason]),
    )

    place = {"message": "Demand is above supply.", "file": "a.scn", "line": 3, "column": 1}
    assert infeasible.to_dict()["explanation"] == [{**place, "amount": None}]
    assert failed.to_dict()["errors"] == [place]
    with pytest.raises(LookupError, match=r'"infeasible".*Demand is above supply'):
        _ = infeasible.best


def test_only_a_front_says_whether_it_is_complete():
    assert "complete" not in result_of(backup()).to_dict()
    assert result_of(backup(), complete=True).to_dict()["complete"] is True
    assert result_of(backup(), backup()).to_dict()["complete"] is False


def test_ids_that_two_echelons_share_are_told_apart_when_they_are_down():
    model = model_of("""
        scenarios calm, strike
        echelon Plants {
          | id  | scenario | supply | availability |
          | USA | calm     | 5      | 0.5          |
          | USA | strike   | 5      | 0.2          |
        }
        echelon Markets {
          | id  | demand |
          | USA | 0      |
        }
    """)

    assert solution_of(model, idle(model)).scenarios["down"].to_list() == [None, "60% of USA (Plants)"]
