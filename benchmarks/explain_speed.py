"""Explaining why the four-tier paper has no plan once the first period's supply is cut, beside compiling it.

On L2 the target is at most five times as long. Both read the tables, and the explanation includes the solve that checks
its repair. The times are processor seconds in this process, so start-up flatters neither.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import scndsl
from benchmarks.compile_speed import SPEC, tables
from benchmarks.timing import print_table
from benchmarks.writers import parser_with_data

SHARES_LEFT = (0.0, 0.1)


def cut(data: Path, share: float) -> scndsl.Model:
    case = f"\ncase cut {{ supply[s in Suppliers, t in periods if t == 1] *= {share} }}"
    return scndsl.loads(SPEC.read_text(encoding="utf-8") + case, data=data, cases=["cut"])


def compiling(data: Path, share: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cut(data, share).compile(Path(folder, "model.lp"))


def explaining(data: Path, share: float, backend: str) -> None:
    result = cut(data, share).solve(backend=backend, threads=1, time_limit=120)
    advice = result.explanation[0].hint if result.status == "infeasible" else result.status
    if "Raising the supply" not in advice or not advice.endswith("would be enough."):
        sys.exit(f"No repair of the supply was found: {advice}")


def seconds(work: Callable[[], None]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--size", default="L2", help="one of the paper's sizes (default: %(default)s)")
    parser.add_argument("--backend", default="highs", help="default: %(default)s")
    arguments = parser.parse_args()
    data, rows = tables(arguments.size, arguments.data_root), []
    for share in SHARES_LEFT:
        works = partial(compiling, data, share), partial(explaining, data, share, arguments.backend)
        runs = [list(map(seconds, works)) for _ in range(arguments.repeats + 1)][1:]  # the first pays for imports
        compiled, explained = map(median, zip(*runs, strict=True))
        rows.append([f"{share:.0%}", f"{compiled:.2f}", f"{explained:.2f}", f"{explained / compiled:.1f}"])
    print_table(["Supply left", "Compiling, s", "Explaining, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
