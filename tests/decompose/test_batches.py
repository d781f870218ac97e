"""Benders cuts that groups of scenarios share, made a batch at a time."""

import pytest
from scipy import optimize

import scndsl
from scndsl_decompose import benders, master, search
from tests.decompose.specs import failing_depots


@pytest.fixture
def batches(monkeypatch):
    """The points at which batches were cut. The scenarios make seven uneven groups, in four batches."""
    monkeypatch.setattr(master, "_MOST_GROUPS", 7)
    monkeypatch.setattr(benders, "_LEAST_BATCH", 1)
    monkeypatch.setattr(benders, "_MOST_BATCHES", 4)
    monkeypatch.setattr(search, "_LARGE_SAMPLE", 0)
    monkeypatch.setattr(search, "_LEAST_SAMPLE", 2)
    points, cut = [], benders.Benders._next_batch
    monkeypatch.setattr(benders.Benders, "_next_batch", lambda self, point: points.append(point) or cut(self, point))
    return points


def optima(model):
    """Of the relaxation and of the whole model, by SciPy."""
    with model.searching(backend="decompose") as given:
        program = given.program
    goal, rows = program.goals[0], (program.matrix, program.row_lower, program.row_upper)
    return [
        goal.constant
        + optimize.milp(
            goal.coefficients,
            integrality=whole,
            bounds=(program.lower, program.upper),
            constraints=rows,
            options={"mip_rel_gap": 0},
        ).fun
        for whole in (None, program.is_integer)
    ]


@pytest.mark.parametrize(
    ("objective", "each_store"),
    [
        ("cost", "shortage_cost = 60"),
        ("cvar(cost, 70%)", "shortage_cost = 60"),
        ("cost", "shortage_cost = 5; min_fill = 60%"),  # a group gives no cut if one of it cannot be served
    ],
)
def test_the_bound_passes_the_relaxations_and_never_the_optimum(batches, objective, each_store):
    model = scndsl.loads(failing_depots(8, 6, 40, 1, f"objective goal: minimize {objective}", each_store))
    relaxed, optimum = optima(model)
    gap = 0.8 * (1 - relaxed / optimum)

    result = model.solve(backend="decompose", options={"prove": "no"}, threads=1, gap=gap)

    assert batches or "min_fill" in each_store
    assert result.status == "optimal"
    assert relaxed < max(row["bound"] or 0 for row in result.history) <= optimum * (1 + 1e-7)
