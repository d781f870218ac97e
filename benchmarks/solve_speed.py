"""Solve time on the public families: our compiled model beside the strongest textbook one, on the same solver.

Both run on one thread to the same gap. Each time is processor time to load the finished matrix and solve it, and ours
includes the audit. The target is a ratio of geometric means of at most 1.
"""

import csv
import math
import sys
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import scndsl
from benchmarks.peers.textbook import FAMILIES, Mip
from benchmarks.timing import parser_with_repeats, print_table

GAP = 1e-6


def by_scip(mip: Mip, seed: int) -> float:
    from pyscipopt import Model, quicksum

    model, matrix = Model(), mip.matrix
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "randomization/randomseedshift": seed})
    kinds = np.where(mip.is_integer, "B", "C").tolist()
    x = [
        model.addVar(vtype=k, ub=u, obj=c)
        for k, u, c in zip(kinds, mip.upper.tolist(), mip.costs.tolist(), strict=True)
    ]
    for row, (lower, upper) in enumerate(zip(mip.row_lower.tolist(), mip.row_upper.tolist(), strict=True)):
        entries = slice(*matrix.indptr[row : row + 2])
        total = quicksum(a * x[j] for a, j in zip(matrix.data[entries].tolist(), matrix.indices[entries], strict=True))
        model.addCons(total == lower if lower == upper else total <= upper if math.isinf(lower) else total >= lower)
    model.optimize()
    return float(model.getObjVal())


def by_highs(mip: Mip, seed: int) -> float:
    import highspy

    highs, matrix, count = highspy.Highs(), mip.matrix, len(mip.costs)
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": GAP, "random_seed": seed}.items():
        highs.setOptionValue(name, value)
    highs.addCols(count, mip.costs, np.zeros(count), mip.upper, 0, [], [], [])
    highs.addRows(
        len(mip.row_lower), mip.row_lower, mip.row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    highs.changeColsIntegrality(count, np.arange(count), mip.is_integer.astype(np.uint8))
    highs.run()
    return float(highs.getObjectiveValue())


def seconds(model: scndsl.Model, mip: Mip, solver: str, seed: int, optimum: float) -> list[float]:
    """Ours, and the textbook's."""
    assert mip.matrix.nnz  # built before the clock starts
    start = time.process_time()
    result = model.solve(backend=solver, gap=GAP, threads=1, seed=seed)
    middle = time.process_time()
    theirs = (by_scip if solver == "scip" else by_highs)(mip, seed)
    for found in (result.best.objectives["cost"], theirs):
        if not math.isclose(found, optimum, rel_tol=3 * GAP):
            sys.exit(f"{model.title}: {found} was found, and the optimum is {optimum}.")
    return [middle - start - result.seconds["build"], time.process_time() - middle]


def main() -> None:
    parser = parser_with_repeats(__doc__, 1)
    parser.add_argument("public", type=Path, help="a folder for each family, with model.scn, expected.csv and data/")
    parser.add_argument("--solver", choices=["scip", "highs"], default="scip")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    arguments = parser.parse_args()
    scndsl.loads("var x: binary").solve(backend=arguments.solver, threads=1)  # so that no instance pays for imports
    rows, every = [], []
    for family in arguments.families:
        folder, pairs = arguments.public / family, []
        with (folder / "expected.csv").open(encoding="utf-8") as file:
            known = [row for row in csv.DictReader(file) if row["quick"] == "yes"]
        for row in known:
            data = folder / "data" / row["instance"]
            model, mip = scndsl.load(folder / "model.scn", data=data), FAMILIES[family](data)
            for seed in range(arguments.repeats):
                pairs.append(seconds(model, mip, arguments.solver, seed, float(row["value"])))
                print(family, row["instance"], *(f"{each:.2f}" for each in pairs[-1]), file=sys.stderr)
        rows.append(_row(family, pairs, arguments.repeats))
        every += pairs
    print_table(
        [arguments.solver, "Instances", "scndsl, s", "Textbook, s", "Ratio"],
        [*rows, _row("All", every, arguments.repeats)],
    )


def _row(name: str, pairs: list[list[float]], repeats: int) -> list[str]:
    ours, theirs = map(geometric_mean, zip(*pairs, strict=True))
    return [name, str(len(pairs) // repeats), f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"]


if __name__ == "__main__":
    main()
