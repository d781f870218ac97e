"""Our solvers go beyond the conformance suite: they heed stops, seeds and starts, and report their progress."""

import signal
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from scndsl.plugin import Request, Status
from scndsl.plugin.conformance.programs import bounds, knapsack, market_split, program
from tests.plugins.programs import open_session, solve


def solve_until_answered(session, model, **request):
    shown = []
    stop = {"on_progress": shown.append, "should_stop": lambda: any(each.best is not None for each in shown)}
    return session.solve(Request(model, **stop, **request)), shown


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


def test_another_seed_may_give_another_of_many_equal_answers(backend):
    # Any choice that lands each of three measures within 2 of a third of its total will do.
    measures = np.random.default_rng(4).integers(0, 100, (3, 30))
    model = program([0] * 30, *[(row.sum() // 3, row, row.sum() // 3 + 2) for row in measures], upper=1, whole=True)
    first, others = solve(backend, model).values, (solve(backend, model, seed=seed).values for seed in (-1, 1, 2, 3))
    assert any(each != pytest.approx(first, abs=0.1) for each in others)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
def test_ctrl_c_reaches_the_callers_handler_and_nothing_is_printed(backend, pytestconfig):
    script = f"""
        import os, signal
        from scndsl.plugin import Request
        from scndsl.plugin.conformance.programs import market_split
        from tests.plugins.programs import backend_called, open_session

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
