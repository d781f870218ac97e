"""Proving the cheapest design of the disrupted-DC paper: our compiled model beside a word-for-word one, both on SCIP.

Each time is processor time from the tables to the proof, as a geometric mean over seeds. The target is at most half on
the two largest sizes.
"""

import math
import sys
import time
from pathlib import Path
from statistics import geometric_mean

import scndsl
from benchmarks.peers.disrupted_dcs_scip import build
from benchmarks.timing import ROOT, parser_with_repeats, print_table

PAPER = ROOT / "specs" / "papers" / "disrupted_dcs"
GAP = 1e-7


def by_scndsl(data: Path, seed: int) -> float:
    result = scndsl.load(PAPER.with_suffix(".scn"), data=data).solve(
        backend="scip", objective="cost", gap=GAP, seed=seed
    )
    return result.best.objectives["cost"] if result.status == "optimal" else math.nan


def by_hand(data: Path, seed: int) -> float:
    model = build(data)
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "randomization/randomseedshift": seed})
    model.optimize()
    return float(model.getObjVal())


def main() -> None:
    parser = parser_with_repeats(__doc__, 3)
    parser.add_argument("--sizes", nargs="+", default=list("123456"))
    arguments = parser.parse_args()
    by_scndsl(PAPER / "1", 0)  # so that no size pays for the imports
    rows = []
    for size in arguments.sizes:
        times: list[list[float]] = [[], []]
        for seed in range(arguments.repeats):
            costs = []
            for solve, spent in zip((by_scndsl, by_hand), times, strict=True):
                start = time.process_time()
                costs.append(solve(PAPER / size, seed))
                spent.append(time.process_time() - start)
            if not math.isclose(*costs, rel_tol=2e-6):
                sys.exit(f"Size {size}: the two models disagree: {costs}")
        ours, theirs = map(geometric_mean, times)
        rows.append([size, f"{costs[0]:,.0f}", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
    print_table(["Size", "Least cost", "scndsl, s", "Word for word, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
