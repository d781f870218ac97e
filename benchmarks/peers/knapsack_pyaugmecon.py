"""A multi-objective knapsack's complete front by pyaugmecon, on Gurobi. It writes found.json.

Usage: python knapsack_pyaugmecon.py DATA FRONT.csv. The known front only sets the grid, to the smallest that is exact.
"""

import csv
import json
import sys
from pathlib import Path

import pyomo.environ as pyo
from pyaugmecon import PyAugmecon


def rows(path: Path) -> list[list[str]]:
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def knapsack(data: Path, goal_count: int) -> pyo.ConcreteModel:
    gains, weights = rows(data / "gains.csv"), rows(data / "weights.csv")
    model = pyo.ConcreteModel()
    model.take = pyo.Var(list(dict.fromkeys(item for _, item, _ in gains)), within=pyo.Binary)
    model.fits, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for resource, limit in rows(data / "limits.csv"):
        model.fits.add(sum(float(each) * model.take[i] for k, i, each in weights if k == resource) <= float(limit))
    for goal in range(1, goal_count + 1):
        worth = sum(float(each) * model.take[i] for g, i, each in gains if int(g) == goal)
        model.obj_list.add(expr=worth, sense=pyo.maximize).deactivate()
    return model


def main() -> None:
    _, *bounded = zip(*([int(each) for each in row] for row in rows(Path(sys.argv[2]))), strict=True)
    span = max(max(each) - min(each) for each in bounded)
    options = {"grid_points": span + 1, "nadir_points": [max(each) - span for each in bounded]}
    Path("gurobi.env").write_text("Threads 1\n")  # pyaugmecon passes on no option that is not 0
    search = PyAugmecon(
        knapsack(Path(sys.argv[1]), len(bounded) + 1), options | {"cpu_count": 1, "output_excel": False}
    )
    search.solve()
    points = sorted({tuple(round(each) for each in point) for point in search.get_pareto_solutions()})
    Path("found.json").write_text(json.dumps({"points": points, "solves": search.model.models_solved.value()}))


if __name__ == "__main__":
    main()
