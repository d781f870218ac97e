"""The pymoo back-end on the papers: python -m benchmarks.heuristics LEDGER.jsonl

Times are processor seconds. Each trial is added to the ledger as it ends, and one that is there is not run again.
"""

import argparse
import csv
import runpy
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import Any

import moocore
import numpy as np

import scndsl
from benchmarks.timing import ROOT, print_table
from benchmarks.trials import Ledger, limited

PAPERS = ROOT / "specs" / "papers"
KNOWN = ROOT.parent / "shared" / "papers"
FOUR_TIER = [f"{group}{number}" for group in "SM" for number in range(1, 7)]
REFERENCES = ["highs=600", "scip=600", "decompose=30"]
NO_END = 1e6  # a time limit, so that the search does not ration its decodes


@cache
def paper(name: str, size: str) -> scndsl.Model:
    if (PAPERS / name / size).exists():
        return scndsl.load(PAPERS / f"{name}.scn", data=PAPERS / name / size)
    with tempfile.TemporaryDirectory() as folder:
        runpy.run_path(str(PAPERS / name / "generate.py"))["generate"](size, Path(folder), seed=1)
        return scndsl.load(PAPERS / f"{name}.scn", data=folder)


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def optimum(name: str, size: str) -> float | None:
    return next((float(row["value"]) for row in rows(KNOWN / name / "expected.csv") if row["instance"] == size), None)


def measured(name: str, size: str, seconds: float, aim: float | None = None, **flags: Any) -> dict[str, Any]:
    result, spent = limited(paper(name, size), seconds, aim, **flags)
    front = [list(each.objectives.values()) for each in result.solutions]
    found = {"cost": front[0][0], "bound": result.solutions[0].bound} if front else {"cost": np.inf, "bound": None}
    return found | {"seconds": spent, "front": front, "decodes": result.statistics.get("decodes")}


def above(costs: Sequence[float], reference: float | None) -> str:
    """The mean, and the worst."""
    return f"{mean(costs) / reference - 1:+.2%} ({max(costs) / reference - 1:+.2%})" if reference else "none"


def hypervolume_share(
    front: Sequence[Sequence[float]], reference: Sequence[Sequence[float]], signs: list[int]
) -> float:
    """Scaled to the reference front's range, up to the point 1.1. A front of one point has a range of 1% of it."""
    ours, theirs = (np.reshape(each, (-1, len(signs))) * signs for each in (front, reference))
    best, ranges = theirs.min(axis=0), np.ptp(theirs, axis=0)
    ranges = np.where(ranges > 0, ranges, 0.01 * np.abs(best))
    volumes = [moocore.hypervolume((each - best) / ranges, ref=1.1) if len(each) else 0.0 for each in (ours, theirs)]
    return float(volumes[0] / volumes[1])


class Benchmarks:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments, self.ledger = arguments, Ledger(arguments.ledger)

    def sizes(self, every: Sequence[str]) -> list[str]:
        return [size for size in every if size in (self.arguments.sizes or every)]

    def runs(self, name: str, size: str, aim: float | None = None, **options: object) -> list[dict[str, Any]]:
        seconds = self.arguments.seconds
        run = partial(measured, name, size, seconds, aim, backend="pymoo", options=options, time_limit=NO_END)
        return [
            self.ledger.trial(f"{name} {size} {options} seed {seed} {seconds:g} s", partial(run, seed=seed))
            for seed in range(1, self.arguments.seeds + 1)
        ]

    def four_tier(self) -> Iterator[list[str]]:
        """The reference is the optimum where that is known, and else the best that any of the references finds.

        A run stops early only within 1% of a proven bound.
        """
        name, limits = "reliable_four_tier", dict(each.split("=") for each in self.arguments.references)
        yield ["Size", "Reference", "ga-sa above it: mean (worst)", "Above the bound", "Seconds", *limits]
        for size in self.sizes(FOUR_TIER):
            cost = bound = optimum(name, size)
            found = []
            if cost is None:
                found = [self._reference(name, size, backend, float(seconds)) for backend, seconds in limits.items()]
                cost, bound = min(each["cost"] for each in found), max(each["bound"] or 0 for each in found)
            runs = self.runs(name, size, bound and 1.01 * bound, algorithm="ga-sa")
            costs, theirs = [run["cost"] for run in runs], [f"{each['cost'] / cost - 1:+.2%}" for each in found]
            cells = [size, f"{cost:,.0f}", above(costs, cost), above(costs, bound), mean_seconds(runs)]
            yield cells + (theirs or [""] * len(limits))

    def _reference(self, name: str, size: str, backend: str, seconds: float) -> dict[str, Any]:
        run = partial(measured, name, size, seconds, backend=backend, gap=1e-3, time_limit=NO_END)
        return self.ledger.trial(f"{name} {size} {backend} {seconds:g} s", run)

    def against_random(self) -> Iterator[list[str]]:
        """Each with and without the starts that come from prices, whose LPs count as decodes."""
        entrants = [(algorithm, count) for algorithm in ("ga", "sa", "ga-sa") for count in self.arguments.priced_starts]
        yield [
            "Cost above random genomes'",
            *(f"{algorithm}, priced_starts={count}" for algorithm, count in entrants),
        ]
        for size in self.sizes(FOUR_TIER[6:]):
            runs = partial(self.runs, "reliable_four_tier", size, decodes=self.arguments.decodes)
            chance = mean(run["cost"] for run in runs(algorithm="random"))
            found = (runs(algorithm=algorithm, priced_starts=count) for algorithm, count in entrants)
            yield [size, *(above([run["cost"] for run in each], chance) for each in found)]

    def lots(self) -> Iterator[list[str]]:
        """A run stops once it is within the aim."""
        yield ["Size", "Encoding", "Algorithm", "Aim", "Above the optimum: mean (worst)", "Seconds"]
        for size in self.sizes("12345"):
            best = optimum("epq_rework", size)
            assert best is not None
            for encoding, aim in [("design", 0.005), ("direct", 0.05)][: 2 if size == "1" else 1]:
                for algorithm in ("ga", "sa"):
                    runs = self.runs("epq_rework", size, best * (1 + aim), algorithm=algorithm, encoding=encoding)
                    excess = above([run["cost"] for run in runs], best)
                    yield [size, encoding, algorithm, f"{aim:.1%}", excess, mean_seconds(runs)]

    def fronts(self) -> Iterator[list[str]]:
        yield ["Front", "Reference points", "nsga2's points", "Hypervolume: mean (worst)", "Seconds"]
        for size in self.sizes("123456"):
            exact = [list(map(float, row.values())) for row in rows(KNOWN / "disrupted_dcs/data" / size / "front.csv")]
            yield self._front(
                f"Disrupted DCs {size}", self.runs("disrupted_dcs", size, algorithm="nsga2"), exact, [1, -1]
            )
        for size in self.sizes(["paper"]):
            run = partial(measured, "transient_demand", size, NO_END, backend="epsilon", options={"points": 200})
            reference = self.ledger.trial("transient_demand epsilon", run)["front"]
            for encoding in ("design", "direct"):
                runs = self.runs("transient_demand", size, algorithm="nsga2", encoding=encoding)
                yield self._front(f"Four objectives, {encoding}", runs, reference, [1, 1, -1, -1])

    def _front(self, title: str, runs: list[dict[str, Any]], reference: list[Any], signs: list[int]) -> list[str]:
        shares = [hypervolume_share(run["front"], reference, signs) for run in runs]
        points, volume = mean(len(run["front"]) for run in runs), f"{mean(shares):.2%} ({min(shares):.2%})"
        return [title, str(len(reference)), f"{points:.0f}", volume, mean_seconds(runs)]


def mean_seconds(runs: list[dict[str, Any]]) -> str:
    return f"{mean(run['seconds'] for run in runs):.1f}"


def main() -> None:
    parts = ["four_tier", "against_random", "lots", "fronts"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("ledger", type=Path)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, help="which tables")
    parser.add_argument("--sizes", nargs="+", help="only these, such as S1 M2 3 paper")
    parser.add_argument("--seeds", type=int, default=5, help="runs of each")
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--references", nargs="+", default=REFERENCES, help="back-ends and their seconds")
    parser.add_argument("--decodes", type=int, default=300, help="for each run against random genomes")
    parser.add_argument("--priced-starts", type=int, nargs="+", default=[6, 0], help="in those runs")
    benchmarks = Benchmarks(arguments := parser.parse_args())
    for part in arguments.parts:
        headers, *table = getattr(benchmarks, part)()
        print_table(headers, table)


if __name__ == "__main__":
    main()
