"""Whether `auto` chooses well: its time to the default gap, beside that of each single back-end.

Each run is a fresh process on one thread. Its time is processor seconds, or the limit if it proves nothing by then.
Runs are appended to the results file as they end, and those that it already has are not repeated. The aim is at most
1.5 times the best single back-end in each family, in geometric mean shifted by 1 s.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks.scale_runs import append, instance, rows_of, traced
from benchmarks.timing import print_table

BACKENDS = ["auto", "highs", "scip", "decompose"]
SIZES = [f"{group}{number}" for group in "SM" for number in range(1, 7)]


def public_instances(folder: Path, most: int) -> Iterator[tuple[str, Path, Path]]:
    """The first few quick instances of each family that has one objective."""
    for table in sorted(folder.glob("*/expected.csv")):
        with table.open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        if not any(row["objective"].startswith("front") for row in rows):
            names = dict.fromkeys(row["instance"] for row in rows if row["quick"] == "yes" and not row["flags"])
            for name in list(names)[:most]:
                yield table.parent.name, table.with_name("model.scn"), table.parent / "data" / name


def summary(family: str, rows: list[dict]) -> list[str]:
    """A back-end that refuses the family has no figure."""
    times, cells = {}, []
    for backend in BACKENDS:
        runs = [row for row in rows if row["backend"] == backend]
        if not runs or any("seconds" not in row for row in runs):
            cells.append("")
            continue
        seconds = [row["processor"] if row["status"] == "optimal" else row["time_limit"] for row in runs]
        times[backend] = geometric_mean([each + 1 for each in seconds]) - 1
        left = [1.0 if row["gap"] is None else row["gap"] for row in runs if row["status"] != "optimal"]
        cells.append(f"{times[backend]:.1f}" + (f" ({len(left)} at {mean(left):.1%})" if left else ""))
    best = min(seconds for backend, seconds in times.items() if backend != "auto")
    return [family, str(len({row["instance"] for row in rows})), *cells, f"{times['auto'] / best:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path, help="a file with a line of JSON for each run")
    parser.add_argument("--sizes", nargs="*", default=SIZES, help="of the four-tier paper")
    parser.add_argument("--public", type=Path, help="a folder of families, each with model.scn, expected.csv and data/")
    parser.add_argument("--most", type=int, default=4, help="instances of each public family")
    parser.add_argument("--seconds", type=float, default=120)
    given = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        instances = [(f"{size[0]} sizes", *instance(size, 1, Path(folder))) for size in given.sizes]
        for family, spec, data in [*instances, *(public_instances(given.public, given.most) if given.public else ())]:
            for backend in BACKENDS:
                run = {"family": family, "instance": data.name, "backend": backend, "time_limit": given.seconds}
                if not any(run.items() <= row.items() for row in rows_of(given.results)):
                    found = traced(spec, data, backend=backend, time_limit=given.seconds, threads=1)
                    append(given.results, run | found)
    rows = rows_of(given.results)
    families = dict.fromkeys(row["family"] for row in rows)
    lines = [summary(family, [row for row in rows if row["family"] == family]) for family in families]
    print_table(["Family", "Instances", *BACKENDS, "auto / best"], lines)
    print("\nIn brackets: how many runs ended at the limit, and their mean gap.")


if __name__ == "__main__":
    main()
