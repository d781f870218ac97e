"""No bound is ever above the optimum."""

import attrs
import numpy as np
import pytest
from scipy import optimize, sparse

import scndsl
from scndsl.plugin import DESIGN
from scndsl_decompose import search
from scndsl_decompose.first_order import FirstOrder
from scndsl_decompose.lp import Lp
from scndsl_decompose.record import Record
from scndsl_decompose.scenario import scenarios_of
from scndsl_decompose.split import split
from tests.decompose.specs import failing_depots
from tests.properties.cases import SEEDS, TOLERANCE, USUAL_SEEDS, case
from tests.properties.render import render


def drawn_lp(seed):
    """Feasible and bounded, with some columns and some sides of rows unlimited."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (6, 8)) * (rng.uniform(size=(6, 8)) < 0.5)
    point, is_endless = rng.uniform(0, 2, 8), rng.uniform(size=8) < 0.4
    return Lp(
        costs=np.where(is_endless, rng.uniform(0, 3, 8).round(), rng.normal(size=8)),
        constant=5.0,
        lower=np.zeros(8),
        upper=np.where(is_endless, np.inf, 3.0),
        matrix=sparse.csr_array(matrix.astype(float)),
        row_lower=matrix @ point - rng.choice([0, 1, np.inf], 6),
        row_upper=matrix @ point + rng.choice([0, 1, np.inf], 6),
        column_scenarios=np.full(8, DESIGN),
        row_scenarios=np.full(6, DESIGN),
    )


def optimum_of(lp):
    if not len(lp.costs):
        return lp.constant
    rows = (lp.matrix, lp.row_lower, lp.row_upper)
    found = optimize.milp(lp.costs, bounds=(lp.lower, lp.upper), constraints=rows)
    return lp.constant + found.fun if found.success else np.inf


@pytest.mark.parametrize("seed", range(20))
def test_any_multipliers_at_all_give_a_valid_bound(seed):
    lp, rng = drawn_lp(seed), np.random.default_rng(seed)

    bounds = [each.bound(rng.normal(size=6) * scale) for each in (lp, lp.boxed()) for scale in (0, 0.01, 0.3, 10)]

    assert -np.inf < min(bounds)
    assert max(bounds) <= optimum_of(lp) + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_taking_out_fixed_columns_keeps_the_optimum(seed):
    lp = drawn_lp(seed)
    upper = np.where(np.random.default_rng(seed).uniform(size=8) < 0.3, 0.0, lp.upper)

    reduced = lp.reduced(lp.lower, upper)

    assert (optimum_of(reduced[0]) if reduced else np.inf) == pytest.approx(optimum_of(attrs.evolve(lp, upper=upper)))


@pytest.mark.parametrize("objective", ["cost", "cvar(cost, 70%)", "worst(cost)"])
def test_the_first_order_bound_rises_to_the_relaxations_optimum(objective):
    spec = failing_depots(5, 6, 8, rules=f"objective goal: minimize {objective}")
    with scndsl.loads(spec).searching(backend="decompose") as given:
        program, parts = given.program, split(given.program)
        relaxation = FirstOrder.of(parts.lp, parts.is_ceiling, Record(given.context, program))
        for _ in range(25):
            relaxation.improve()

    rows = (program.matrix, program.row_lower, program.row_upper)
    exact = optimize.milp(program.goals[0].coefficients, bounds=(program.lower, program.upper), constraints=rows).fun
    assert 0.995 * exact < relaxation.bound - program.goals[0].constant <= exact * (1 + 1e-9)


@pytest.mark.parametrize("seed", SEEDS[::9] if SEEDS == USUAL_SEEDS else SEEDS)
def test_no_bound_on_the_way_passes_the_optimum_of_trying_every_design(seed, monkeypatch, short_search):
    """Odd seeds get their bound from Benders cuts, and even ones from the first-order method."""
    network, expected = case(seed)
    monkeypatch.setattr(search, "has_few_choices", lambda *sizes: seed % 2 == 1)
    spec = render(network)
    try:
        result = scndsl.loads(spec).solve(backend="decompose", options={"prove": "no"}, threads=1)
    except scndsl.SpecError as error:
        pytest.skip(error.errors[0].message)

    if expected.optimum is None:
        assert result.status == expected.status
        return
    sign, slack = -1 if "maximize" in spec else 1, TOLERANCE["abs_tol"] + TOLERANCE["rel_tol"] * abs(expected.optimum)
    bounds = [each for each in (result.best.bound, *(row["bound"] for row in result.history)) if each is not None]
    assert bounds
    assert max(sign * each for each in bounds) <= sign * expected.optimum + slack
    assert sign * result.best.objectives["goal"] >= sign * expected.optimum - slack


def test_a_cut_counts_a_small_gain_behind_a_closed_gate_beside_a_huge_price():
    # Minimise 1e8 (z + w) - x, with z + w >= 1 and x <= 100 open. That is 1e8 - 100 open.
    lp = Lp(
        costs=np.array([0, -1, 1e8, 1e8]),
        lower=np.zeros(4),
        upper=np.array([1, np.inf, np.inf, np.inf]),
        matrix=sparse.csr_array([[-100.0, 1, 0, 0], [0, 0, 1, 1]]),
        row_lower=np.array([-np.inf, 1]),
        row_upper=np.array([0, np.inf]),
        column_scenarios=np.array([DESIGN, 0, 0, 0]),
        row_scenarios=np.zeros(2, int),
    )
    [scenario] = scenarios_of(lp, [np.arange(1, 4)], [np.arange(2)])

    cut = scenario.priced(np.array([0.0, 1, 0]), np.array([1e8]), binding=scenario.uppers(np.zeros(1))[1])

    assert (cut.level, *cut.slopes) == (1e8, -100)


def test_cuts_give_a_valid_bound_in_tiny_units(monkeypatch, short_search):
    monkeypatch.setattr(search, "has_few_choices", lambda *sizes: True)
    model = scndsl.loads("""
        scenarios {
          | id | need | gain |
          | s0 | 16   | 3    |
          | s1 | 8    | 2    |
          | s2 | 10   | -5   |
          | s3 | 2    | 5    |
        }
        var a: binary
        var b: binary
        var k: integer >= -2
        var gift
        var x[s in scenarios]
        var z[s in scenarios]
        constraint room: 2 * a + 3 * b + 4 * k <= 4
        constraint gate[s in scenarios]: x[s] <= 13 * a + 7 * b
        constraint met[s in scenarios]: x[s] + z[s] + gift + k >= need[s]
        constraint most: z + x <= 12
        objective goal: maximize 1e-8 * (8 * a + b + 4 * k + gain * x - 14 * z)
    """)

    result = model.solve(backend="decompose", options={"prove": "no"}, threads=1)

    # The gift meets any need. So a alone earns 8 + 12 * (3 + 2 + 5) / 4 = 38, and no bound may be below that.
    assert min(row["bound"] for row in result.history if row["bound"] is not None) >= 38e-8 * (1 - 1e-9)
