"""The proven gap against time on large models: `scndsl solve` with no flags, beside HiGHS and SCIP on the whole model.

Each run is a fresh process, and its time includes starting, reading, building and the audit. Runs are appended to the
results file as they end, and those that it already has are not repeated. The aim on L1 to L7 is a gap of at most 3% on
average and 4% at worst, and on 1,000 scenarios of the failing depots 2.5%, all within 300 s and 4 GB.
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.scale_runs import append, instance, rows_of, traced
from benchmarks.timing import print_table

Row = dict[str, Any]
LARGE = [f"L{number}" for number in range(1, 8)]


def gaps(row: Row) -> list[tuple[float, float]]:
    known = [each for each in row["trace"] if None not in each]
    return [(seconds, abs(best - bound) / abs(best)) for seconds, best, bound in known]


def percent(share: float | None) -> str:
    return "none" if share is None else f"{share:.2%}"


def seconds_to(row: Row, cost: float) -> float | None:
    """When a run first had a design as good as this."""
    return next((at for at, best, _ in row["trace"] if best is not None and best <= cost * (1 + 1e-6)), None)


def shown(seconds: float | None) -> str:
    return "never" if seconds is None else f"{seconds:.0f}"


def print_ours(ours: list[Row]) -> None:
    lines = [
        [
            *(row["size"], str(row["seed"]), f"{row['cost']:,.0f}"),
            percent(next((gap for at, gap in reversed(gaps(row)) if at <= 60), None)),
            percent(row["gap"]),
            *(f"{row[name]:,.0f}" for name in ("seconds", "processor", "megabytes")),
        ]
        for row in ours
    ]
    print_table(["Size", "Seed", "Cost", "Gap at 60 s", "Gap", "Seconds", "Processor s", "Peak MB"], lines)
    if large := [row["gap"] for row in ours if row["size"] in LARGE]:
        print(
            f"\nOver {len(large)} runs of L1 to L7, the mean gap is {mean(large):.2%} and the worst {max(large):.2%}."
        )


def print_peers(peers: list[Row], ours: list[Row]) -> None:
    by_instance, lines = {(row["size"], row["seed"]): row for row in ours}, []
    for row in peers:
        own, cost = by_instance.get((row["size"], row["seed"])), row.get("cost")
        found = ["none", "", "", ""]
        if own and cost:
            times = (shown(seconds_to(row, cost) or row["seconds"]), shown(seconds_to(own, cost)))
            found = [f"{cost / own['cost']:.2f}", percent(row["gap"]), *times]
        lines.append([row["size"], str(row["seed"]), row["backend"], *found, f"{row.get('processor', 0):.0f}"])
    headers = [
        "Size",
        "Seed",
        "Solver",
        "Its cost / ours",
        "Its gap",
        "Found at, s",
        "We match it at, s",
        "Processor s",
    ]
    print_table(headers, lines)


def plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes, colours = figure.subplots(), {}
    for row in rows:
        if not (points := gaps(row)) or points[-1][1] > 0.25:  # it would be off the chart
            continue
        is_ours, name = row["backend"] == "auto", row["size"] + " scenarios" * row["size"].isdecimal()
        label = f"{name}, {row['backend']}" if not is_ours else None if name in colours else name
        seconds, shares = zip(*points, (row["seconds"], points[-1][1]), strict=True)
        style = {"color": colours.setdefault(name, f"C{len(colours)}"), "linestyle": "-" if is_ours else ":"}
        axes.step(seconds, [100 * each for each in shares], where="post", label=label, **style)
    ticks = [2, 2.5, 3, 4, 6, 10, 20]
    axes.set(xlabel="Seconds", ylabel="Proven gap, %", yscale="log", ylim=(1.5, 25), xlim=(0, None))
    axes.set_yticks(ticks, list(map(str, ticks)))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=Path, help="a file with a line of JSON for each run")
    parser.add_argument("--sizes", nargs="*", default=LARGE, help="L1 to L7, or a number of scenarios of --depots")
    parser.add_argument("--depots", type=Path, help="a folder with the failing depots' model.scn and generate.py")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2], help="of the data and of the search")
    parser.add_argument("--backends", nargs="+", default=["auto", "highs", "scip"])
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--gap", default="0.01%", help="at which a run stops")
    parser.add_argument("--threads", type=int, default=0)
    parser.add_argument("--plot", type=Path, help="a PNG file to draw")
    given = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        for seed, size, backend in product(given.seeds, given.sizes, given.backends):
            run = {"size": size, "seed": seed, "backend": backend}
            if not any(run.items() <= row.items() for row in rows_of(given.results)):
                flags = {"time_limit": given.seconds, "gap": given.gap, "threads": given.threads}
                spec, data = instance(size, seed, Path(folder), given.depots)
                append(given.results, run | flags | traced(spec, data, backend=backend, seed=seed, **flags))
    rows = sorted(rows_of(given.results), key=lambda row: (row["size"].isdecimal(), row["size"], row["seed"]))
    ours = [row for row in rows if row["backend"] == "auto" and row.get("cost")]
    print_ours(ours)
    print_peers([row for row in rows if row not in ours], ours)
    if given.plot:
        plot(rows, given.plot)


if __name__ == "__main__":
    main()
