"""Solving the README's spec, beside a process that only imports the libraries that a solve needs.

The target is at most twice the time.
"""

import sys

from benchmarks.timing import ROOT, SCNDSL, Command, parser_with_repeats, print_costs, race

CONTENDERS: dict[str, Command] = {
    "scndsl": [SCNDSL, "solve", ROOT / "specs" / "examples" / "depots.scn"],
    "imports alone": [sys.executable, "-c", "import lark, numpy, scipy.sparse, polars, pyscipopt"],
}


def main() -> None:
    arguments = parser_with_repeats(__doc__, 9).parse_args()
    race(CONTENDERS, 1)  # fills the caches of bytecode and of the parser
    print_costs("Start-up", race(CONTENDERS, arguments.repeats))


if __name__ == "__main__":
    main()
