"""A back-end that raises or returns nonsense is named, and nothing that it gave is shown as an answer."""

import json
import sys
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

from scndsl.plugin import Backend, Capability, Findings, Outcome, Status
from scndsl.plugin.conformance.specs import FRONT
from scndsl.plugin.registry import installed

TAKES = {Capability.LINEAR, Capability.INTEGER}
TWO_GOALS = ("--set", "objective minimize cost; objective minimize emissions")
faults = pytest.mark.parametrize(
    ("fault", "words"),
    [(lambda *_: 1 / 0, "ZeroDivisionError"), (lambda *_: sys.exit(0), "sys.exit(0)"), (lambda *_: 42, "")],
    ids=["raises", "exits", "gives 42"],
)


def solver(change, **ignored):
    """HiGHS, after a change to each of its outcomes, and with some fields of each Request replaced."""
    highs = installed().backends["highs"]

    def open_session(program, options):
        honest = highs.open_session(program, highs.options())
        return SimpleNamespace(solve=lambda request: change(honest.solve(attrs.evolve(request, **ignored))))

    return Backend(name="odd", takes=TAKES, open_session=open_session)


def searcher(change=lambda findings: findings, **hooks):
    """It finds the optimum of the first goal, and then changes its findings."""

    def search(model, program, options, context):
        outcome = context.open_session(program).solve(context.request(program))
        return change(Findings(Status.OPTIMAL, [outcome.values], outcome.bound))

    return Backend(name="odd", takes=TAKES, **{"search": search, **hooks})


def changed(**fields):
    return lambda given: attrs.evolve(
        given, **{name: each(given) if callable(each) else each for name, each in fields.items()}
    )


def solved(command, *flags):
    code, out, err = command("solve", "it.scn", "--json", *flags)
    assert "Traceback" not in err
    return code, json.loads(out)


def assert_blamed(command, words, *flags):
    code, result = solved(command, *(flags or ("--backend", "odd")))
    assert (code, result["status"], result["solutions"]) == (1, "error", [])
    assert " odd" in result["errors"][0]["message"]
    assert words in result["errors"][0]["message"]


@faults
@pytest.mark.parametrize("hook", ["open_session", "solve", "search"])
def test_a_fault_in_solving_is_the_back_ends(add, command, hook, fault, words):
    add(solver(fault) if hook == "solve" else Backend(name="odd", takes=TAKES, **{hook: fault}))
    assert_blamed(command, words)


@faults
def test_a_solvers_fault_under_a_search_is_the_solvers(add, command, fault, words):
    add(solver(fault))
    assert_blamed(command, words, "--backend", "epsilon", "--solver", "odd", *TWO_GOALS)


@faults
@pytest.mark.parametrize("hook", ["missing", "open_session"])
def test_a_back_end_that_fails_to_start_is_listed_as_unable_to_run(add, command, hook, fault, words):
    add(attrs.evolve(solver(None), **{hook: fault}))

    code, out, _ = command("backends")

    assert code == 0
    assert "scip: ready" in out
    assert words in out.partition("odd: cannot run here")[2]
    assert "odd: cannot run here" in out
    assert solved(command)[0] == 0


@faults
def test_a_fault_in_the_version_loses_no_answer(add, command, fault, words):
    add(attrs.evolve(solver(changed()), version=fault))

    assert solved(command, "--backend", "odd")[1]["status"] == "optimal"
    assert "odd: ready (version unknown" in command("backends")[1]


@faults
def test_auto_passes_over_a_back_end_that_cannot_say_whether_it_suits(add, command, fault, words):
    add(searcher(suits=fault))

    code, result = solved(command)

    assert (code, result["backend"]) == (0, "highs")
    assert all(each in result["warnings"][0]["message"] for each in ("odd", words))


@faults
def test_a_fault_in_describing_is_the_back_ends(add, command, fault, words):
    add(searcher(describe=fault))

    code, _, err = command("compile", "it.scn", "--backend", "odd")

    assert code != 0
    assert all(each in err for each in ("The back-end odd failed", words))
    assert "Traceback" not in err


@pytest.mark.parametrize("fault", [lambda: {}["key"], lambda: sys.exit(0)], ids=["raises", "exits"])
@pytest.mark.parametrize("backend", [lambda: solver(None), searcher], ids=["solver", "search"])
def test_a_fault_in_reading_an_option_is_the_back_ends(add, command, backend, fault):
    field = attrs.field(default=0, validator=lambda options, field, size: size and fault())
    add(attrs.evolve(backend(), options=attrs.make_class("Options", {"size": field})))
    assert_blamed(command, "failed", "--backend", "odd", "--option", "size=1")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (changed(status="done"), "its status is 'done'"),
        (changed(values=None), "and is None"),
        (changed(values="many"), "and is 'many'"),
        (changed(values=lambda each: each.values[1:]), "has the shape"),
        (changed(values=lambda each: each.values[None]), "has the shape (1, "),
        (changed(values=lambda each: each.values * np.nan), "holds nan"),
        (changed(values=lambda each: each.values + np.inf), "holds inf"),
        (lambda each: each if each.values is None else Outcome(Status.OPTIMAL, 0 * each.values, 0), "failed the audit"),
        (changed(bound=np.nan), "its bound is nan"),
        (changed(values=lambda each: each.values - 1), "breaks the Request's column_bounds"),
        (changed(bound=np.inf), "its bound is inf"),
        (changed(bound="380"), "its bound is '380'"),
        (changed(bound=400), "its own answer, at 380, beats its bound of 400"),
        (changed(bound=380.01), "beats the solver's bound"),
        (changed(duals=[1.0]), "duals should be"),
        (changed(status=Status.UNBOUNDED), "every term of the objective has a limit"),
        (lambda _: Outcome(Status.INFEASIBLE), "a second solve found one"),
        (lambda _: Outcome(Status.ERROR, message="No disk."), "No disk."),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_solvers_nonsense_is_named(add, command, change, words):
    add(solver(change))
    assert_blamed(command, words)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (changed(status=7), "its status is 7"),
        (changed(status=Status.INFEASIBLE), "an answer with the status infeasible"),
        (changed(status=Status.UNBOUNDED, points=()), "every term of the objective has a limit"),
        (changed(status=Status.INFEASIBLE, points=()), "a second solve found one"),
        (changed(points=None), "is no list"),
        (changed(points=lambda each: each.points[0]), "one of its points should be"),
        (changed(points=lambda each: [each.points[0] * np.nan]), "holds nan"),
        (changed(points=lambda each: [0 * each.points[0]]), "failed the audit"),
        (changed(bound=np.nan), "its bound is nan"),
        (changed(bound=400), "beats the solver's bound"),
        (changed(complete="no"), "is no bool"),
        (changed(statistics={"solves": "few"}), "solves in its statistics"),
        (changed(history=[1, 2]), "a row of its history"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_searchs_nonsense_is_named(add, command, change, words):
    add(searcher(change))
    assert_blamed(command, words)


def test_a_solver_that_ignores_limits_on_goals_makes_no_front(add, command):
    add(solver(changed(), goal_limits={}, added_rows=None))
    assert_blamed(command, "breaks the Request's extra_rows", "--backend", "odd", *TWO_GOALS)


def test_plain_lists_and_words_are_taken_and_an_empty_bound_is_none(add, command):
    add(solver(changed(status="feasible", values=lambda each: each.values.tolist(), bound=-np.inf)))

    code, result = solved(command, "--backend", "odd")

    assert (code, result["status"], result["solutions"][0]["bound"]) == (0, "feasible", None)


def test_figures_that_json_cannot_hold_lose_no_answer(add, command):
    add(searcher(changed(statistics={"solves": np.int64(1), "rate": np.nan}, history=[{"best": np.inf}])))

    code, result = solved(command, "--backend", "odd", "--out", "plan")

    assert (code, result["statistics"]) == (0, {"solves": 1})


@pytest.mark.parametrize(("change", "status"), [(changed(bound=None), "feasible"), (changed(points=()), "no_solution")])
def test_a_search_is_optimal_only_with_an_answer_and_a_bound(add, command, change, status):
    add(searcher(change))
    assert solved(command, "--backend", "odd")[1]["status"] == status


def test_a_front_loses_points_that_repeat_or_are_beaten(add, command):
    def search(model, program, options, context):
        best = context.open_session(program).solve(context.request(program)).values
        wasteful = np.where(program.is_integer, 1, best)  # the same flows, with every depot open
        return Findings(Status.FEASIBLE, [wasteful, best, best])

    add(Backend(name="odd", takes=TAKES, gives={Capability.FRONTS}, search=search))

    _, result = solved(command, "--backend", "odd", *TWO_GOALS)

    assert [tuple(each["objectives"].values()) for each in result["solutions"]] == FRONT[:1]
