"""From CSV tables to an LP file: the four-tier paper in scndsl, linopy and Pyomo.

On L7 (1.1 million variables) the target is at most half of linopy's time and a tenth of Pyomo's, in at most 1 GB.
"""

import sys
from pathlib import Path

from benchmarks.timing import ROOT, print_costs, run
from benchmarks.writers import parser_with_data, prove_same, time_writers

PAPER = ROOT / "specs" / "papers" / "reliable_four_tier"
SPEC = PAPER.with_suffix(".scn")
PEERS = {"linopy": "four_tier_linopy.py", "Pyomo": "four_tier_pyomo.py"}


def tables(size: str, root: Path) -> Path:
    folder = root / size
    if not folder.exists():
        draft = folder.with_suffix(".part")
        run([sys.executable, PAPER / "generate.py", size, draft])
        draft.rename(folder)
    return folder


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--sizes", nargs="+", default=["L2", "L7"], help="the paper's sizes (default: L2 L7)")
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=PEERS, help="default: both")
    arguments = parser.parse_args()
    peers = {name: PEERS[name] for name in arguments.peers}
    prove_same(SPEC, peers, PAPER / "S1")
    for size in arguments.sizes:
        print_costs(size, time_writers(SPEC, peers, tables(size, arguments.data_root), arguments.repeats))


if __name__ == "__main__":
    main()
