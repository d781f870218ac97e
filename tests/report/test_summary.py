"""The summary of a solve."""

import pytest

from scndsl.diagnostics import Diagnostic, Span
from scndsl.report.summary import render
from scndsl.report.text import width
from tests.results.answers import idle, model_of, result_of, schedule, ship, solution_of
from tests.results.examples import BACKUP, backup, growth


def prose(result):
    return " ".join(render(result).split())


def algebra(objectives, x, **more):
    model = model_of(f"var x <= 1000\n{objectives}")
    answer = idle(model)
    answer.variables["x"][:] = x
    return solution_of(model, answer, **more)


def test_the_decision_comes_first_then_cost_risk_and_how_sure_it_is():
    result = result_of(backup(bound=119.9), choice="a small linear model")

    # The deviations are sqrt(0.01 * 0.99) of the demand, and of the 990 that losing it adds.
    assert render(result).split("\n") == [
        "Open 2 of 2 Depots: Leeds, Derby",
        "",
        "Expected cost    119.90",
        "  fixed          100.00   83.4%",
        "  shortage        10.00    8.3%",
        "  transport        9.90    8.3%",
        "",
        "Demand served    99.0% on average, over 4 scenarios",
        "Service spread   sd 9.9%; lowest 0%; 99% chance of serving all",
        "Cost spread      sd 98.50; median 110.00; 95% chance of at most 110.00",
        "Worst scenario   cost 1,100.00, nothing served: Leeds and Derby both down (probability 1%)",
        "",
        "Optimal: no design costs less than 119.90. Audited against the data.",
        "Solved by scip in 0.1 s (chosen automatically: a small linear model). Add --out DIR for the tables.",
    ]


def test_builds_their_periods_variables_and_lets_are_shown():
    lines = render(result_of(growth()), "out").split("\n")

    assert lines[:4] == [
        "Growth",
        "Open 1 of 2 Depots: Leeds (small in period 2030, large from period 2031)",
        "contract = 1",
        "trucks, where it is not 0: Leeds -> 007 / period 2031 = 2",
    ]
    assert {"Cost             906.00", "moved             14.00", "Demand served    70.0%"} <= set(lines)
    assert lines[-1] == "Solved by scip in 0.1 s. The tables are in out."


@pytest.mark.parametrize(("large", "small", "is_shown"), [(900, 4e-5, False), (0.9, 4e-5, True), (9e6, 0.5, True)])
def test_a_solvers_trace_is_not_listed_as_a_flow(large, small, is_shown):
    model = model_of("""
        echelon Depots {
          | id    | supply |
          | Leeds | 1e7    |
          | Derby | 1e7    |
        }
        echelon Stores {
          | id   | demand | shortage_cost |
          | York | 1e7    | 1             |
        }
        route Depots -> Stores
    """)
    answer = idle(model)
    ship(model, answer, "Leeds York", large)
    ship(model, answer, "Derby York", small)
    assert ("Derby -> York" in prose(result_of(solution_of(model, answer)))) == is_shown


def test_what_closes_grows_and_is_stocked_is_shown_with_the_lanes_chosen():
    model = model_of("""
        periods 1..3
        echelon Depots {
          | id    | option | storage |
          | Leeds | small  | 5       |
          | Leeds | large  | 9       |
          | Hull  | small  | 5       |
          status = "existing"; prestock_cost = 1
        }
        echelon Stores {
          | id   |
          | York |
        }
        route Depots -> Stores { status = "flexible" }
    """)
    answer = idle(model)
    schedule(model, answer, "Leeds", [0, 1, 1])
    schedule(model, answer, "Hull", [0, 0, None])
    answer.lane_open[0] = 0
    answer.prestock[0] = answer.stock[0] = 5

    assert render(result_of(solution_of(model, answer))).split("\n")[:5] == [
        "Keep 1 of 2 existing Depots: Leeds",
        "Close 1 of 2 existing Depots: Hull (in period 3)",
        "Rebuild 1 of 2 existing Depots: Leeds (small in period 1, large from period 2)",
        "Open 1 of 2 lanes of Depots -> Stores: Hull -> York (in periods 1 to 2)",
        "Prestock 5 units: Leeds (5)",
    ]


def test_a_failure_of_what_is_not_open_is_no_part_of_the_worst_case():
    text = prose(result_of(backup(closed=("Derby",))))

    assert "cost 1,050.00, nothing served: Leeds down (probability 10%)" in text


def test_the_worst_service_is_shown_where_it_is_not_the_dearest_scenario():
    model = model_of("""
        scenarios calm, dear, short
        echelon Stores {
          | id | scenario | supply | supply_cost | demand | shortage_cost |
          | S  | calm     | 10     | 1           | 10     | 0             |
          | S  | dear     | 10     | 9           | 10     | 0             |
          | S  | short    | 10     | 1           | 25     | 0             |
        }
    """)
    answer = idle(model)
    ship(model, answer, "S", 10)

    text = prose(result_of(solution_of(model, answer)))

    assert "Worst scenario cost 90.00, 100% served (scenario dear, probability 33.3%)" in text
    assert "Worst service cost 10.00, 40.0% served (scenario short, probability 33.3%)" in text


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ("sample 40 seed 3", "This holds for a sample of 40 draws (seed 3)."),
        ("enumerate up to 1", "Outage patterns with 1% of the probability were left out"),
    ],
)
def test_an_answer_over_some_of_the_outages_says_so(scenarios, words):
    assert words in prose(result_of(backup(text=BACKUP.replace("enumerate", scenarios))))


@pytest.mark.parametrize(
    ("sense", "bound", "more", "words"),
    [
        ("minimize", 200, {}, "Optimal: no answer has size below 200.00."),
        ("maximize", 200.01, {}, "Optimal within 0.005%: no answer has size above 200.01."),
        ("minimize", 150, {"status": "feasible"}, "not proven optimal: no answer has size below 150.00, a gap of 25%."),
        ("minimize", None, {"status": "feasible", "interrupted": True}, "Interrupted. Feasible, with no bound"),
    ],
)
def test_how_sure_an_answer_is_follows_its_status_sense_and_bound(sense, bound, more, words):
    text = prose(result_of(algebra(f"objective size: {sense} x", 200, bound=bound), **more))

    assert text.startswith(f"x = 200 size 200.00 {sense[:-2]}sed")
    assert words in text


def test_a_bound_on_a_later_priority_says_what_it_holds_fixed():
    goals = "objective a: minimize x\nobjective b: maximize 2 * x\nobjective c: minimize -x"

    text = prose(result_of(algebra(goals, 3, bound=6, ranked_by="b"), optimised=("a", "b")))

    assert "a 3.00 minimised b 6.00 maximised c -3.00 not optimised" in text
    assert "no answer has b above 6.00 without worsening a." in text


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"status": "infeasible"}, "Infeasible"),
        ({"status": "unbounded"}, "Unbounded"),
        ({"status": "no_solution"}, "No answer was found"),
        ({"status": "no_solution", "interrupted": True}, "Interrupted before any answer"),
        ({"status": "error"}, "There is no answer"),
    ],
)
def test_a_result_with_no_solution_says_which_kind_it_is(more, words):
    assert prose(result_of(**more)).startswith(words)


def test_an_explanation_is_shown_with_its_place():
    reason = Diagnostic("York wants 5 more than can reach it.", Span("a.scn", 7))

    assert "can reach it. a.scn, line 7" in prose(result_of(status="infeasible", explanation=[reason]))


def test_a_front_is_a_table_of_its_objectives_and_what_changes():
    result = result_of(backup(), backup(closed=("Derby",)), complete=True)

    assert render(result).split("\n")[2:7] == [
        "solution     cost   design, then what changes",
        "       1   119.90   Leeds, Derby",
        "       2   159.00   -Derby",
        "",
        "The front is complete: it has no other point. Audited against the data.",
    ]


def test_nearly_all_is_not_all_and_a_small_cost_is_not_nothing():
    model = model_of("echelon Stores {\n| id | supply | demand | shortage_cost |\n| S | 9996 | 10000 | 0.000003 |\n}")
    answer = idle(model)
    ship(model, answer, "S", 9996)

    text = prose(result_of(solution_of(model, answer)))

    assert "Cost 0.000012" in text
    assert "Demand served 99.96%" in text


@pytest.mark.parametrize(("solutions", "height"), [(1, 24), (60, 38)])
def test_a_large_study_with_awkward_labels_fits_a_screen_or_for_a_front_a_half_more(solutions, height):
    rows = "\n".join(f"| 倉庫\u202e{'x' * n} | 1 | 1 | 1 | 1 |" for n in range(40))
    table = f"| id | fixed_cost | demand | shortage_cost | supply |\n{rows}"
    statements = (
        f"echelon E{n} {{\n{table}\n}}\nvar v{n}[e in E{n}]\ncost c{n} = {n + 1}\nlet w{n} = {n}\n"
        f"objective o{n}: minimize cost + {n}\n"
        for n in range(12)
    )
    model = model_of(
        f'model "\u202e{"Long " * 40}"\nreliability sites = 50%\nscenarios sample 5\n{"".join(statements)}'
    )
    solution = solution_of(model, idle(model), bound=1)

    lines = render(result_of(*[solution] * solutions, status="feasible", choice="it is the only one installed here"))

    assert len(lines.split("\n")) <= height
    assert max(map(width, lines.split("\n"))) <= 100
    assert lines.replace("\n", "").isprintable()
    assert " more" in lines
