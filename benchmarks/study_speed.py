"""`stress` beside one `evaluate` for each failure, and the memory of `evaluate --samples`.

The targets: stress on a design of size L2 is at least five times as fast, and 10,000 draws take at most one and a half
times the memory of 1,000.
"""

import argparse
import math
import random
import tempfile
import time
from pathlib import Path

from benchmarks.compile_speed import SPEC, tables
from benchmarks.timing import SCNDSL, print_table, run

DEPOTS, STORES, OPEN = 10, 20, 4


def stress(size: str, design: Path | None, sample: int, folder: Path) -> None:
    """Both run in this process, so that evaluate pays for no start-up. It must agree on each failure that it tries."""
    import scndsl

    data = tables(size, folder)
    if design is None:
        scndsl.load(SPEC, data=data).solve(backend="highs", time_limit=120).write(design := folder / "design")
    scndsl.evaluate(scndsl.load(SPEC, data=data), design, backend="highs")  # so that neither pays for the imports
    start = time.process_time()
    study = scndsl.stress(scndsl.load(SPEC, data=data), design, backend="highs")
    ours, seconds = time.process_time() - start, []
    for failure in random.Random(1).sample(study.failures, min(sample, len(study.failures))):
        member = ", ".join(f'"{end}"' for end in failure["what"].split(" -> "))
        start = time.process_time()
        alone = scndsl.evaluate(
            scndsl.load(SPEC, data=data, set=f"availability[{member}] = 0"), design, backend="highs"
        )
        if alone.solutions:  # the others also search for a reason, which stress does not
            seconds.append(time.process_time() - start)
        assert (alone.status == "infeasible") == failure["breaks"], failure
        for each in alone.solutions:
            assert math.isclose(each["objectives"]["cost"], study.base["cost"] + failure["added_cost"], rel_tol=1e-6)
    count, breaks = len(study.failures), sum(each["breaks"] for each in study.failures)
    theirs = count * sum(seconds) / len(seconds)
    rows = [
        [f"stress: {count} failures, of which {breaks} break the design", f"{ours:.1f}", "1"],
        [f"evaluate for each, from {len(seconds)} timed", f"{theirs:.1f}", f"{theirs / ours:.1f}"],
    ]
    print_table([size, "Processor seconds", "This / stress"], rows)


def memory(folder: Path) -> None:
    draw = random.Random(1)
    depots, stores = (
        "\n".join(f"| {kind}{n} | {draw.uniform(50, 55):.2f} | {draw.uniform(-4, 1):.2f} |" for n in range(count))
        for kind, count in (("d", DEPOTS), ("s", STORES))
    )
    (spec := folder / "draws.scn").write_text(f"""
        echelon Depots {{\n| id | lat | lon |\n{depots}\nsupply = 700; fixed_cost = 1000 }}
        echelon Stores {{\n| id | lat | lon |\n{stores}\ndemand ~ normal(100, 20); shortage_cost = 50 }}
        route Depots -> Stores {{ unit_cost = 0.02 * distance }}
        reliability Depots, lanes = 95%
        scenarios sample 10
    """)
    (design := folder / "open_sites.csv").write_text("id\n" + "".join(f"d{n}\n" for n in range(OPEN)))
    command = [SCNDSL, "evaluate", spec, "--design", design, "--backend", "highs", "--quiet", "--samples"]
    peaks = {count: run([*command, str(count), "--out", folder / str(count)]).megabytes for count in (1000, 10_000)}
    rows = [[f"{count:,}", f"{peak:,.0f}", f"{peak / peaks[1000]:.2f}"] for count, peak in peaks.items()]
    print_table(["Draws", "Peak MB", "This / 1,000 draws"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=["stress", "memory"])
    parser.add_argument("--size", default="L2", help="one of the four-tier paper's sizes (default: %(default)s)")
    parser.add_argument("--design", type=Path, help="a result for that size (default: the best found in two minutes)")
    parser.add_argument("--sample", type=int, default=12, help="failures that evaluate is timed on (default: 12)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only != "stress":  # first, while this process is small
            memory(Path(folder))
        if arguments.only != "memory":
            stress(arguments.size, arguments.design, arguments.sample, Path(folder))


if __name__ == "__main__":
    main()
