import itertools
import signal

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scndsl
from scndsl.plugin import Outcome, Status
from scndsl.report.summary import render
from scndsl.run import solvers
from tests.plugins.programs import backend_called

ALL = {"points": "all"}
ROAD_OR_RAIL = """
var road <= 100
var rail <= 100
constraint all_of_it: road + rail == 100
objective spend: minimize 2 * road + 5 * rail
objective smoke: minimize 3 * road + rail
"""


@pytest.fixture
def solves(monkeypatch):
    """Every Request that reaches a solver. `distort` may change what goes in, and `tamper` what comes back."""

    class Solves(list):
        sessions = frozenset()
        distort = staticmethod(lambda request: request)
        tamper = staticmethod(lambda number, request, outcome: outcome)

    seen, solve = Solves(), solvers._FirstWilling.solve

    def watched(session, request):
        seen.append(request)
        seen.sessions |= {session}
        return seen.tamper(len(seen), request, solve(session, seen.distort(request)))

    monkeypatch.setattr(solvers._FirstWilling, "solve", watched)
    return seen


def linear(coefficients):
    return " + ".join(f"{float(each)!r} * x[{n}]" for n, each in enumerate(coefficients, 1))


def choosing(gains, weights, room, maximize=None, most=1, extra=""):
    """Whole numbers within one limit, and their front by trying every choice. `extra` is added to the first goal."""
    gains, maximize = np.array(gains), maximize or [True] * len(gains)
    lines = [f"var x[i in 1..{len(weights)}]: integer <= {most}", "var spare <= 1"]
    lines.append(f"constraint fits: {linear(weights)} <= {room}")
    for n, (row, is_gain) in enumerate(zip(gains, maximize, strict=True)):
        lines.append(f"objective f{n}: {'maximize' if is_gain else 'minimize'} {linear(row)} {'' if n else extra}")
    choices = np.array(list(itertools.product(range(most + 1), repeat=len(weights))))
    values = np.unique((choices[choices @ weights <= room] @ gains.T).round(8), axis=0)
    scores = values * np.where(maximize, -1, 1)
    return scndsl.loads("\n".join(lines)), values[[(scores <= each).all(axis=1).sum() == 1 for each in scores]]


def knapsack(goals, items, seed=0):
    """The first two goals pull against each other, so the front is long."""
    random = np.random.default_rng(seed)
    gains = random.integers(1, 100, (goals, items))
    gains[1] = 110 - gains[0] + random.integers(-9, 9, items)
    weights = random.integers(20, 30, items)
    return choosing(gains, weights, weights.sum() // 2)


def front(result):
    return np.array([list(each.objectives.values()) for each in result.solutions])


def points(values):
    return {tuple(each) for each in np.round(values, 6).tolist()}


def warnings(result):
    return " ".join(map(str, result.warnings))


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10**6),
    maximize=st.lists(st.booleans(), min_size=2, max_size=3),
    unit=st.sampled_from([1, 0.0001, 1 / 3, 2500]),
    most_gain=st.sampled_from([3, 30]),
    has_step=st.booleans(),
    most_points=st.sampled_from(["all", 4, 500]),
    solver=st.sampled_from(["scip", "highs"]),
)
def test_a_front_is_that_of_brute_force(seed, maximize, unit, most_gain, has_step, most_points, solver):
    random = np.random.default_rng(seed)
    gains = random.integers(-most_gain, most_gain + 1, (len(maximize), 4)) * unit
    # `spare` is best at 0. It takes the first goal's step away.
    extra = "" if has_step else "- spare" if maximize[0] else "+ spare"
    model, expected = choosing(gains, random.integers(1, 6, 4), 9, maximize, most=2, extra=extra)

    result = model.solve(solver=solver, options={"points": most_points})

    assert (result.status, warnings(result)) == ("optimal", "")
    assert len(points(front(result))) == len(result.solutions)
    if most_points == 4 and len(expected) >= 4:
        assert len(result.solutions) == 4
        assert points(front(result)) <= points(expected)
        assert len(expected) == 4 or not result.complete
    else:
        assert points(front(result)) == points(expected)
        assert result.complete


def test_two_objectives_take_a_solve_a_point_and_a_tenth_and_the_ends_in_one_session(solves):
    model, expected = knapsack(2, 11)

    result = model.solve(options=ALL)

    assert len(expected) > 30
    assert (points(front(result)), result.complete) == (points(expected), True)
    assert len(solves) <= 1.1 * len(expected) + 4
    assert len(solves.sessions) == 1
    assert all(request.start is not None for request in solves[1:])


def test_three_objectives_take_at_most_three_solves_a_point_and_none_twice(solves):
    model, expected = knapsack(3, 8)

    result = model.solve(options=ALL)

    assert len(expected) >= 20
    assert (points(front(result)), result.complete) == (points(expected), True)
    assert len(solves) <= 3 * len(expected)
    assert len({(*request.weights, *request.goal_limits.items()) for request in solves}) == len(solves)


def test_two_points_are_the_lexicographic_ends():
    model, expected = knapsack(2, 8)

    result = model.solve(options={"points": 2})

    assert points(front(result)) == points(expected[[0, -1]])
    assert (result.status, result.complete, warnings(result)) == ("optimal", False, "")


@pytest.mark.parametrize("count", [3, 7, 12])
def test_a_straight_front_is_evenly_spread(count):
    result = scndsl.loads(ROAD_OR_RAIL).solve(options={"points": count})

    assert front(result) == pytest.approx(np.linspace([200, 300], [500, 100], count))
    assert (result.status, result.complete, warnings(result)) == ("optimal", False, "")


def test_all_of_an_endless_front_stops_at_the_resolution_and_says_so():
    result = scndsl.loads(ROAD_OR_RAIL).solve(options={**ALL, "resolution": "5%"})

    # Smoke ranges over 200, and 5% of that is 10.
    assert -np.diff(front(result)[:, 1]).min() <= 10 + 1e-9
    assert len(result.solutions) <= 2 * 20 + 1
    assert (result.status, result.complete) == ("optimal", False)
    assert "resolution of 5%" in warnings(result)


def test_points_on_a_surface_are_efficient_and_reach_its_middle():
    spec = "var x[i in 1..3] <= 1\nconstraint enough: x[1] + x[2] + x[3] >= 1\n"
    model = scndsl.loads(spec + "\n".join(f"objective f{n}: minimize x[{n}]" for n in (1, 2, 3)))

    found = front(model.solve(options={"points": 20}))

    assert found.sum(axis=1) == pytest.approx(np.ones(20))
    grid = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)]) / 10
    assert np.abs(grid[:, None] - found).max(axis=2).min(axis=1).max() <= 0.26


def test_a_point_that_is_best_in_everything_is_complete_without_steps(solves):
    model = scndsl.loads(ROAD_OR_RAIL.replace("3 * road + rail", "road + 3 * rail"))

    result = model.solve()

    assert (front(result), result.complete, warnings(result)) == (pytest.approx(np.array([[200, 100]])), True, "")
    assert len(solves) <= 3


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_loose_bound_on_a_largest_term_makes_no_ties(solver):
    """While only `used` is optimised, a solver may leave the column of `max` at a billion."""
    model = scndsl.loads("""
        var x: integer <= 3
        var far <= 1e9
        objective short: minimize max(3 - x, far)
        objective used: minimize x + far
    """)

    assert points(front(model.solve(solver=solver))) == {(0, 3), (1, 2), (2, 1), (3, 0)}


@pytest.mark.parametrize("other", ["", "objective small: minimize x"])
def test_a_nonlinear_goal_that_improves_for_ever_is_not_called_optimal(other):
    model = scndsl.loads(f"var x >= 1\nobjective large: maximize log(x)\n{other}")

    result = model.solve(backend="epsilon", solver="scip", options={"points": 2})

    assert (result.status, result.solutions[0].bound) == ("feasible", None)
    assert "grown without limit" in warnings(result)


def test_a_nonlinear_front_lies_on_its_curve():
    model = scndsl.loads("var x <= 2\nobjective near: minimize x^2\nobjective far: minimize (x - 2)^2")

    result = model.solve(solver="scip", options={"points": 6})

    assert np.sqrt(front(result)).sum(axis=1) == pytest.approx(np.full(6, 2))
    assert front(result)[[0, -1]] == pytest.approx(np.array([[0, 4], [4, 0]]), abs=0.02)
    assert (result.status, result.complete) == ("optimal", False)


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
@pytest.mark.parametrize(("base", "extra"), [(30_000_000, ""), (2_000_000, "- spare")])
def test_steps_of_one_in_millions_are_told_apart(solver, base, extra):
    backend_called(solver)
    gains = [base + np.array([0, 2, 4, 9, 13]), 400_000 + np.array([8, 7, 5, 1, 0])]
    model, expected = choosing(gains, np.ones(5), 3, extra=extra)

    result = model.solve(solver=solver, options=ALL)

    assert (points(front(result)), result.complete) == (points(expected), True)


def test_nothing_is_proven_where_no_objective_can_be_limited_to_a_step():
    gains = 30_000_000 + np.array([[0, 2, 4, 9, 13], [8, 7, 5, 1, 0]])

    result = choosing(gains, np.ones(5), 2)[0].solve(options=ALL)

    assert (result.status, result.complete) == ("feasible", False)
    assert "tolerances" in warnings(result)


def test_a_limit_that_the_solver_keeps_missing_is_tightened_and_forfeits_the_proof(solves):
    def lax(request):
        return attrs.evolve(request, goal_limits={goal: limit + goal for goal, limit in request.goal_limits.items()})

    solves.distort = lax
    model = scndsl.loads("var x: integer <= 20\nobjective a: maximize 3 * x\nobjective b: minimize x")

    result = model.solve(options=ALL)

    assert (result.status, result.complete) == ("feasible", False)
    assert 4 < len(result.solutions) < 21
    assert "tolerances" in warnings(result)


def test_one_objective_is_just_optimised():
    model, expected = knapsack(2, 8)

    result = model.solve(backend="epsilon", objective="f1", gap=0)

    assert (result.status, result.complete) == ("optimal", None)
    assert result.best.objectives["f1"] == result.best.bound == expected[:, 1].max()


@pytest.mark.parametrize(
    ("rule", "status"), [("2 * x == 7", "infeasible"), ("x >= 1", "unbounded"), ("x <= 0", "optimal")]
)
def test_infeasible_and_unbounded_are_told_rightly(rule, status):
    model = scndsl.loads(f"var x: integer\nconstraint c: {rule}\nobjective a: minimize x\nobjective b: maximize x")

    result = model.solve()

    assert (result.status, len(result.solutions)) == (status, status == "optimal")


@pytest.mark.parametrize(
    ("failure", "reason"),
    [
        (Outcome(Status.NO_SOLUTION), "stopped at a limit"),
        (Outcome(Status.ERROR, message="Out of memory."), "Out of memory"),
        (Outcome(Status.INFEASIBLE), "overlooked an answer"),
    ],
)
def test_a_subproblem_that_fails_leaves_the_front_incomplete_and_says_why(solves, failure, reason):
    model, expected = knapsack(2, 7)
    solves.tamper = lambda number, request, outcome: failure if number == 7 else outcome

    result = model.solve(options=ALL)

    assert (result.status, result.complete) == ("feasible", False)
    assert len(result.solutions) > 4
    assert points(front(result)) <= points(expected)
    assert reason in warnings(result)


@pytest.mark.parametrize("status", [Status.NO_SOLUTION, Status.ERROR])
def test_a_solver_that_never_answers_proves_nothing(solves, status):
    solves.tamper = lambda number, request, outcome: Outcome(status)

    assert scndsl.loads(ROAD_OR_RAIL).solve().status == status


def test_an_answer_that_was_cut_short_is_kept_and_named(solves):
    def cut_short(number, request, outcome):
        return attrs.evolve(outcome, status=Status.FEASIBLE) if number == 5 else outcome

    solves.tamper = cut_short
    result = knapsack(2, 7)[0].solve(options={"points": 3})

    assert (result.status, len(result.solutions)) == ("feasible", 3)
    assert "Not proven efficient: solution 2." in warnings(result)


def test_a_gap_forfeits_the_proof(solves):
    solves.tamper = lambda number, request, outcome: attrs.evolve(outcome, bound=outcome.bound * 1.01)

    result = knapsack(2, 6)[0].solve(gap="2%", options=ALL)

    assert (result.status, result.complete) == ("feasible", False)
    assert "--gap" in warnings(result)


def test_ctrl_c_keeps_all_that_was_found(solves):
    def interrupt(number, request, outcome):
        if number == 8:
            signal.raise_signal(signal.SIGINT)
        return outcome

    model, expected = knapsack(2, 11)
    solves.tamper = interrupt
    result = model.solve(options=ALL)

    # Four solves find the two ends, and each of the next four finds a point.
    assert (result.status, result.interrupted, result.complete, len(result.solutions)) == ("feasible", True, False, 6)
    assert points(front(result)) <= points(expected)
    assert "stopped early" in warnings(result)


def test_a_point_that_fails_the_audit_is_mended(solves):
    model = scndsl.loads("""
        var trucks: integer <= 2
        var load <= 100
        constraint fits: load <= 10 * trucks
        objective fleet: minimize trucks
        objective carried: maximize load
    """)

    def overload(number, request, outcome):
        lower, upper = request.column_bounds
        whole = request.program.is_integer
        return outcome if (lower == upper)[whole].all() else attrs.evolve(outcome, values=outcome.values + ~whole / 1e3)

    solves.tamper = overload
    result = model.solve(solver="highs", options=ALL)

    assert (points(front(result)), result.complete) == ({(0, 0), (1, 10), (2, 20)}, True)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"points": 1}, "at least 2"), ({"points": "many"}, "or all"), ({"resolution": 0}, "above 0")],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(scndsl.SpecError, match=words):
        scndsl.loads(ROAD_OR_RAIL).solve(options=options)


def test_the_summary_shows_what_changes_and_the_knee():
    model = scndsl.loads("""
        echelon Plants {
          | id    | fixed_cost | unit_emissions |
          | Coal  | 10         | 100            |
          | Gas   | 20         | 20             |
          | Solar | 110        | 0              |
          supply = 1
        }
        echelon Stores {
          | id   | demand |
          | York | 1      |
        }
        route Plants -> Stores { integer = true }
        objective minimize cost
        objective minimize emissions
    """)

    lines = render(model.solve()).split("\n")

    assert lines[2:6] == [
        "solution     cost   emissions   design, then what changes",
        "       1    10.00      100.00   Coal",
        "     K 2    20.00       20.00   +Gas, -Coal",
        "       3   110.00        0.00   +Solar, -Gas",
    ]
    # Gas is 10 of 100 from the best cost, and 20 of 100 from the best emissions.
    assert "Knee (K): solution 2. Of the way from worst to best, it goes 90% in cost and 80% in emissions." in lines
    assert "100.00 |*" in lines
    assert "  0.00 |" + "*".rjust(56) in lines


def test_the_summary_of_a_long_straight_front_has_no_knee_and_fits_a_screen_and_a_half():
    text = render(scndsl.loads(ROAD_OR_RAIL).solve(options={"points": 100}))

    assert len(text.split("\n")) <= 36
    assert "There is no knee" in text
    assert "The front may have more points." in text
