"""Every solver heeds limits, stops, seeds and starts, and reports its progress."""

import signal
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from scndsl.plugin import Request, Status
from tests.plugins.programs import bounds, knapsack, market_split, open_session, program, solve


def solve_until_answered(session, model, **request):
    shown = []
    stop = {"on_progress": shown.append, "should_stop": lambda: any(each.best is not None for each in shown)}
    return session.solve(Request(model, **stop, **request)), shown


def test_a_time_limit_gives_no_solution_if_none_was_found(backend):
    outcome = solve(backend, market_split(slack=False), seconds_left=0.1)
    assert (outcome.status, outcome.values) == (Status.NO_SOLUTION, None)
    assert outcome.bound in (None, pytest.approx(0))


def test_a_time_limit_gives_the_best_answer_so_far(backend):
    model = market_split()
    session = open_session(backend, model)
    outcomes = (session.solve(Request(model, seconds_left=0.1 * 2**tries)) for tries in range(10))
    outcome = next(each for each in outcomes if each.status is not Status.NO_SOLUTION)
    assert outcome.status is Status.FEASIBLE
    assert model.violations(outcome.values[None]) < 1e-5


@pytest.mark.parametrize("halt", [{"seconds_left": 0}, {"seconds_left": -1}, {"should_stop": lambda: True}])
def test_nothing_is_claimed_with_no_time_to_work(backend, halt):
    outcome = solve(backend, knapsack()[0], **halt)
    assert (outcome.status, outcome.values, outcome.bound) == (Status.NO_SOLUTION, None, None)


def test_a_stop_gives_the_answer_last_shown_and_the_session_goes_on(backend):
    model = market_split(constant=5000)
    session = open_session(backend, model)
    outcome, shown = solve_until_answered(session, model)
    assert outcome.status is Status.FEASIBLE
    assert shown[-1].best == pytest.approx(model.goals[0].coefficients @ outcome.values)
    assert all(each.bound in (None, pytest.approx(0, abs=1e-6)) for each in [*shown, outcome])

    # With no item chosen, each measure misses by the whole of its half.
    none_chosen = bounds(model.lower, np.where(model.is_integer, 0, model.upper))
    outcome = session.solve(Request(model, column_bounds=none_chosen))
    assert (outcome.status, outcome.bound) == (Status.OPTIMAL, pytest.approx(model.row_lower.sum()))


def test_a_wide_gap_ends_a_solve_that_would_take_hours(backend):
    # No split misses by 20,000, which is 2% of the constant.
    outcome = solve(backend, market_split(constant=1e6), gap=0.02)
    assert outcome.status is Status.OPTIMAL


def test_an_error_in_a_callback_is_the_callers_own(backend):
    def fail(progress):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        solve(backend, market_split(), on_progress=fail)


@pytest.mark.parametrize("known", [slice(None), slice(40)], ids=["whole", "partial"])
def test_a_start_gives_an_answer_that_search_would_not_find(backend, known):
    # Six equations in 40 binaries are planted round one point. The last column only counts the ones.
    rng = np.random.default_rng(2)
    measures, planted = rng.integers(0, 10_000, (6, 40)), rng.integers(0, 2, 40)
    equations = [(row @ planted, [*row, 0], row @ planted) for row in measures]
    counting = (0, [1] * 40 + [-1], 0)
    model = program([0] * 41, *equations, counting, upper=[1] * 40 + [40], whole=[True] * 40 + [False])
    point, start = np.append(planted, planted.sum()), np.full(41, np.nan)
    start[known] = point[known]
    session = open_session(backend, model)
    for _ in range(12):  # more than SCIP's store of partial starts holds
        assert session.solve(Request(model, start=start, seconds_left=20)).values == pytest.approx(point)


@pytest.mark.parametrize("value", [1.0, 7.5, np.nan, np.inf])
def test_a_useless_start_does_no_harm(backend, value):
    model, most = knapsack()
    assert solve(backend, model, start=np.full(14, value), gap=0).bound == pytest.approx(-most)


def test_the_seed_alone_decides_among_equal_answers(backend):
    # Any choice that lands each of three measures within 2 of a third of its total will do.
    measures = np.random.default_rng(4).integers(0, 100, (3, 30))
    model = program([0] * 30, *[(row.sum() // 3, row, row.sum() // 3 + 2) for row in measures], upper=1, whole=True)
    first, second = (
        [tuple(solve(backend, model, seed=seed).values.round()) for seed in (0, 1, 2, -1, 2**40)] for _ in "ab"
    )
    assert first == second
    assert len(set(first)) > 1


def test_the_number_of_threads_may_change_between_solves(backend):
    model = program([1, 1], (3, [2, 2], 9), whole=True)
    session = open_session(backend, model)
    assert [session.solve(Request(model, threads=count)).bound for count in (1, 2, 0, 3, 1)] == pytest.approx([2] * 5)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
def test_ctrl_c_reaches_the_callers_handler_and_nothing_is_printed(backend, pytestconfig):
    script = f"""
        import os, signal
        from tests.plugins.programs import Request, backend_called, market_split, open_session

        caught = []
        signal.signal(signal.SIGINT, lambda number, frame: caught.append(number))
        press = lambda progress: progress.best is None or caught or os.kill(os.getpid(), signal.SIGINT)
        model = market_split()
        session = open_session(backend_called("{backend.name}"), model)  # it lives until the process ends
        outcome = session.solve(Request(model, on_progress=press, should_stop=lambda: caught))
        print(outcome.status, *caught)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr, done.returncode) == (f"feasible {signal.SIGINT:d}\n", "", 0)
