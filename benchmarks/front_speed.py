"""Complete Pareto fronts: the solves that each takes, and for knapsacks the time beside pyaugmecon's.

Both run on Gurobi, with one process and one thread. Each time is the whole command's processor time, and ours is a
median over seeds. The aims are half of pyaugmecon's time; for two objectives a solve a point, plus 10% and the ends;
and for three, three solves a point.
"""

import csv
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.timing import ROOT, SCNDSL, Command, parser_with_repeats, print_table

PEER = ROOT / "benchmarks" / "peers" / "knapsack_pyaugmecon.py"


def timed(command: Command, folder: str | None = None) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def by_scndsl(spec: Path, data: Path, flags: str, seed: int, known: set[tuple[int, ...]]) -> tuple[float, int]:
    settings = ["--backend", "gurobi", "--threads", "1", "--seed", str(seed), "--option", "points=all"]
    seconds, output = timed([SCNDSL, "solve", spec, "--data", data, *flags.split(), *settings, "--json", "--quiet"])
    result = json.loads(output)
    found = {tuple(map(round, each["objectives"].values())) for each in result["solutions"]}
    if found != known or not result["complete"]:
        sys.exit(f"{data.name}: scndsl's front is not the known one.")
    return seconds, result["statistics"]["solves"]


def by_pyaugmecon(python: Path, data: Path, front: Path) -> tuple[float, int, set[tuple[int, ...]]]:
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = timed([python, PEER, data, front], folder)
        result = json.loads(Path(folder, "found.json").read_text())
    return seconds, result["solves"], set(map(tuple, result["points"]))


def main() -> None:
    parser = parser_with_repeats(__doc__, 5)
    parser.add_argument("family", type=Path, help="a folder with model.scn, expected.csv and data/")
    parser.add_argument("--peer", type=Path, help="the python of an environment with pyaugmecon and gurobipy")
    parser.add_argument("--instances", nargs="+", help="by default, all")
    arguments = parser.parse_args()
    family, rows = arguments.family.absolute(), []
    with (family / "expected.csv").open(encoding="utf-8") as file:
        runs = [row for row in csv.DictReader(file) if row["instance"] in (arguments.instances or [row["instance"]])]
    for run in runs:
        data = family / "data" / run["instance"]
        front = data / f"{run['objective']}.csv"
        known = {tuple(map(int, line.split(","))) for line in front.read_text().split()[1:]}
        ours = [by_scndsl(family / "model.scn", data, run["flags"], seed, known) for seed in range(arguments.repeats)]
        seconds, solves = median(each for each, _ in ours), max(each for _, each in ours)
        row = [run["instance"], f"{len(known):,}", f"{solves:,}", f"{solves / len(known):.2f}", f"{seconds:.1f}"]
        if arguments.peer:
            theirs, their_solves, found = by_pyaugmecon(arguments.peer.absolute(), data, front)
            row += [f"{len(found & known):,}", f"{their_solves:,}", f"{theirs:.1f}", f"{seconds / theirs:.2f}"]
        print(*row, file=sys.stderr, flush=True)
        rows.append(row)
    peer = ["pyaugmecon: points", "Solves", "Seconds", "Ratio"] if arguments.peer else []
    print_table(["Instance", "Points", "Most solves", "For each point", "Seconds", *peer], rows)


if __name__ == "__main__":
    main()
