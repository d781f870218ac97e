"""A researcher's own algorithm runs on a spec, and gets an audited Result."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import scndsl
import scndsl_pymoo
from scndsl.plugin import Status
from scndsl_pymoo.spec_problem import SpecProblem

# 12 x - x^2 is greatest at x = 6, where it is 36.
HILL = scndsl.loads("var x: integer <= 20; objective height: maximize 12 * x - x ^ 2")


def test_pymoos_own_algorithm_gives_an_audited_result():
    with scndsl_pymoo.problem(HILL) as problem:
        found = minimize(problem, DE(pop_size=10), ("n_gen", 5), seed=1, save_history=True)
        chosen, best = problem.result([2]), problem.result(found.X)

    assert found.F.tolist() == [-36]
    assert (best.status, best.best.objectives["height"], chosen.best.objectives["height"]) == ("feasible", 36, 20)


@pytest.mark.parametrize("genomes", [[1, 2], [np.nan]])
def test_what_is_no_genome_is_refused(genomes):
    with scndsl_pymoo.problem(HILL) as problem, pytest.raises(ValueError, match="finite numbers"):
        problem.result(genomes)


class Strict:
    """A context whose audit fails the top of the hill."""

    def __init__(self, context):
        self._context = context

    def __getattr__(self, name):
        return getattr(self._context, name)

    def audit(self, point):
        values = self._context.audit(point)
        return None if values[0] > 35.5 else values


def test_a_point_that_fails_the_audit_is_infeasible_and_the_next_best_is_shown():
    with HILL.searching(backend="pymoo") as search:
        problem = SpecProblem(search.model, search.program, search.options, Strict(search.context))
        _, misses = problem.evaluate(np.array([[6.0], [5.0], [1.0]]))
        found = problem.result()

    assert (misses[:, 0] > 0).tolist() == [True, False, False]
    assert found.status is Status.FEASIBLE
    assert search.program.goal_values(np.array(found.points)).tolist() == [[35]]
