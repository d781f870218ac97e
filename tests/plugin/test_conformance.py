"""The conformance suite fails a back-end that is wrong. Those that pass it are in tests/plugins/conformance."""

from types import SimpleNamespace

import attrs
import pytest

from scndsl.plugin import Backend, Capability, Findings, RefusalError, Status
from scndsl.plugin.conformance import conformance
from scndsl.plugin.registry import installed
from scndsl.plugin.returns import BreachError

TAKES = {Capability.LINEAR, Capability.INTEGER}


def suite(add, **fields):
    add(Backend(name="odd", takes=TAKES, **fields))
    return conformance("odd")()


@pytest.mark.parametrize(
    ("ignored", "test"),
    [
        ({"relax": False}, "test_a_first_request_may_differ_from_its_program"),
        ({"added_rows": None}, "test_drawn_requests_to_one_session_match_trying_every_point"),
        ({"gap": 0.9}, "test_a_gap_of_0_gives_the_best_choice"),
        ({"duals": False}, "test_a_dual_is_how_fast_the_optimum_rises_with_the_binding_bound"),
    ],
)
def test_a_solver_that_ignores_part_of_a_request_fails(add, ignored, test):
    highs = installed().backends["highs"]

    def open_session(program, options):
        honest = highs.open_session(program, highs.options())
        return SimpleNamespace(solve=lambda request: honest.solve(attrs.evolve(request, **ignored)))

    with pytest.raises((AssertionError, BreachError)):
        getattr(suite(add, open_session=open_session, gives={Capability.DUALS}), test)()


def test_a_search_that_calls_a_poor_answer_optimal_fails(add):
    def search(model, program, options, context):
        request = context.request(program, column_bounds=(1.0 * program.is_integer, program.upper))
        outcome = context.open_session(program).solve(request)
        return Findings(Status.OPTIMAL, [outcome.values], outcome.bound)

    with pytest.raises(AssertionError, match="bound is not true"):
        suite(add, search=search).test_what_is_claimed_of_a_spec_is_true("", "", 380)


def test_a_search_that_refuses_every_spec_fails(add):
    def search(*_):
        raise RefusalError("Not today.")

    with pytest.raises(pytest.fail.Exception, match="Not today"):
        suite(add, search=search).test_at_least_one_spec_is_not_refused()


def test_a_back_end_that_is_not_installed_fails():
    with pytest.raises(pytest.fail.Exception, match="No back-end called odd"):
        conformance("odd")
