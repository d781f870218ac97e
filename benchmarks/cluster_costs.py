"""What limits a cluster: the work and the messages of a real `decompose` run, and what Dask takes for each task."""

import argparse
import math
import pickle
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import scndsl
from benchmarks.scale_runs import instance
from benchmarks.timing import print_table
from scndsl.run.clock import Clock
from scndsl.run.options import Options
from scndsl.run.pool import Pool, pool_for

EMPTY_TASKS = 200


class Metered:
    """A crew in this process that weighs all that would travel."""

    size = 1

    def __init__(self, state: Any, totals: Counter[str]) -> None:
        self.state, self.totals = state, totals

    def map(self, work: Any, tasks: Any) -> list[Any]:
        began = time.process_time()
        done = [work(self.state, task) for task in tasks]
        worked = time.process_time()
        self.totals.update(tasks=len(tasks), task=len(pickle.dumps(tasks)), reply=len(pickle.dumps(done)))
        self.totals.update({"spread": worked - began, "metered": time.process_time() - began})
        return done


def metered_run(spec: Path, data: Path, seconds: float) -> Counter[str]:
    totals: Counter[str] = Counter()

    def crew(pool: Pool, solvers: Any, prepare: Any, sent: Any) -> Metered:
        totals["data"] += len(pickle.dumps(sent))
        return Metered(prepare(solvers, sent), totals)

    model = scndsl.load(spec, data=data)
    began = time.process_time()
    with mock.patch.object(Pool, "crew", crew):
        result = model.solve(backend="decompose", threads=1, time_limit=seconds)
    totals.update({"serial": time.process_time() - began - totals["metered"], "lps": result.statistics["scenario_lps"]})
    return totals


def seconds_for_a_task() -> float:
    """In this process, which holds the client and the scheduler."""
    with pool_for(Options(workers=2), Clock(time.monotonic(), math.inf)) as pool:
        pool.map(abs, range(2))
        began = time.process_time()
        pool.map(abs, range(EMPTY_TASKS))
        return (time.process_time() - began) / EMPTY_TASKS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("depots", type=Path, help="a folder with the failing depots' model.scn and generate.py")
    parser.add_argument("--scenarios", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=90, help="the run's time limit")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        totals = metered_run(*instance(str(given.scenarios), 1, Path(folder), given.depots), given.seconds)
    rows = [
        ["Data that each worker is sent once, for each scenario", f"{totals['data'] / given.scenarios / 1e3:.1f} kB"],
        ["A task", f"{totals['task'] / totals['tasks'] / 1e3:.1f} kB"],
        ["A reply, for each scenario", f"{totals['reply'] / totals['lps'] / 1e3:.1f} kB"],
        ["A scenario's LP", f"{1e3 * totals['spread'] / totals['lps']:.1f} ms"],
        ["All that is not spread, for each such LP", f"{1e3 * totals['serial'] / totals['lps']:.1f} ms"],
        ["Sending and collecting an empty task", f"{1e3 * seconds_for_a_task():.1f} ms"],
    ]
    print_table(["What", "Size or processor time"], rows)


if __name__ == "__main__":
    main()
