"""The steps of a large solve: how pricing a design grows with the scenarios, how it spreads, and what surrounds it.

pricing  The time to price a design in all scenarios. Ten times as many should cost at most twelve times as long.
workers  The speed-up of two workers on that, which should be 80% of what two independent processes get.
limit    `scndsl solve --out` on L7 under a time limit, which it should keep to within 10% or 5 s.
"""

import argparse
import json
import multiprocessing
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.scale_runs import instance
from benchmarks.timing import SCNDSL, print_table

DESIGNS = 4


def pricing_seconds(spec: Path, data: Path, workers: int = 1, barrier: Any = None) -> tuple[float, float]:
    """Wall and processor seconds for each design, once the sessions are loaded.

    The designs have every site partly open, as in a round of cuts, so that no LP is spared by being like another.
    """
    import scndsl
    from scndsl_decompose.designs import Designs
    from scndsl_decompose.record import Record
    from scndsl_decompose.recourse import Recourse
    from scndsl_decompose.split import split

    with scndsl.load(spec, data=data).searching(backend="decompose", workers=workers, threads=1) as search:
        parts, context = split(search.program), search.context
        recourse = Recourse(parts, Designs(parts, context), context, Record(context, search.program))
        first, *designs = np.random.default_rng(1).uniform(0.2, 0.6, (DESIGNS + 1, len(parts.lp.design)))
        recourse.price(first, first, np.arange(min(recourse.count, 20)))
        if barrier:
            barrier.wait()
        began = time.perf_counter(), time.process_time()
        for design in designs:
            assert recourse.price(design, design, np.arange(recourse.count))
        return (time.perf_counter() - began[0]) / DESIGNS, (time.process_time() - began[1]) / DESIGNS


def pricing(folder: Path, given: argparse.Namespace) -> None:
    counts = given.scenarios // 10, given.scenarios
    few, many = (pricing_seconds(*instance(str(count), 1, folder, given.depots))[1] for count in counts)
    rows = [[f"{counts[0]:,}", f"{few:.2f}", ""], [f"{counts[1]:,}", f"{many:.2f}", f"{many / few:.1f}"]]
    print_table(["Scenarios", "Processor s for each design", "Ratio"], rows)


def workers(folder: Path, given: argparse.Namespace) -> None:
    files, spawn = instance(str(given.scenarios // 4), 1, folder, given.depots), multiprocessing.get_context("spawn")
    alone, spread = (pricing_seconds(*files, count)[0] for count in (1, 2))
    with spawn.Manager() as manager, ProcessPoolExecutor(2, spawn) as pool:
        barrier = manager.Barrier(2)
        runs = [pool.submit(pricing_seconds, *files, 1, barrier) for _ in range(2)]
        independent = sum(alone / run.result()[0] for run in runs)
    figures = [alone, spread, alone / spread, independent, alone / spread / independent]
    headers = ["One worker, s", "Two, s", "Speed-up", "That of two processes", "Share"]
    print_table(headers, [[f"{each:.2f}" for each in figures]])


def limit(folder: Path, given: argparse.Namespace) -> None:
    spec, data = instance("L7", 1, folder)
    flags = ["--data", data, "--time-limit", str(given.seconds), "--out", folder / "out", "--json", "--quiet"]
    began = time.perf_counter()
    result = json.loads(subprocess.run([SCNDSL, "solve", spec, *flags], stdout=subprocess.PIPE, check=True).stdout)
    whole, seconds = time.perf_counter() - began, result["seconds"]
    figures = [given.seconds, whole, seconds["read"], seconds["build"], seconds["solve"], whole - sum(seconds.values())]
    headers = ["Limit, s", "Taken", "Reading", "Building", "Search and audit", "Starting and writing", "Gap"]
    print_table(headers, [[*(f"{each:.1f}" for each in figures), f"{result['solutions'][0]['gap']:.2%}"]])


def main() -> None:
    steps = {step.__name__: step for step in (pricing, workers, limit)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("steps", nargs="+", choices=steps)
    parser.add_argument("--depots", type=Path, help="a folder with the failing depots' model.scn and generate.py")
    parser.add_argument("--scenarios", type=int, default=1000, help="for pricing; workers takes a quarter as many")
    parser.add_argument("--seconds", type=float, default=60, help="the limit")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in given.steps:
            steps[name](Path(folder), given)


if __name__ == "__main__":
    main()
