"""Making 10,000 scenarios for 1,000 sites and lanes that fail, beside building the Program from them.

The first is all of `load`, with every demand drawn too. The target is that it takes less time than the second.
"""

import time
from statistics import median

import scndsl
from benchmarks.timing import parser_with_repeats, print_table

DEPOTS, STORES = 10, 90  # with a lane for each pair, that makes 1,000


def spec(scenarios: int) -> str:
    depots, stores = ("\n".join(f"| n{n} |" for n in range(count)) for count in (DEPOTS, STORES))
    return f"""
        echelon Depots {{\n| id |\n{depots}\nsupply = 2000; fixed_cost = 1000 }}
        echelon Stores {{\n| id |\n{stores}\ndemand ~ normal(100, 20); shortage_cost = 50 }}
        route Depots -> Stores {{ unit_cost = 1 }}
        reliability sites, lanes = 95%
        scenarios sample {scenarios} seed 1
    """


def main() -> None:
    parser = parser_with_repeats(__doc__, 3)
    parser.add_argument("--scenarios", type=int, default=10_000)
    arguments = parser.parse_args()
    scndsl.loads(spec(2)).check()  # so that neither pays for the imports
    making, building = [], []
    for _ in range(arguments.repeats):
        start = time.perf_counter()
        model = scndsl.loads(spec(arguments.scenarios))
        making.append((made := time.perf_counter()) - start)
        size = model.check()["size"]
        building.append(time.perf_counter() - made)
    first, second = median(making), median(building)
    row = [
        f"{arguments.scenarios:,}",
        f"{size['variables']:,}",
        f"{first:.2f}",
        f"{second:.2f}",
        f"{first / second:.2f}",
    ]
    print_table(["Scenarios", "Variables", "Making, s", "Building, s", "Ratio"], [row])


if __name__ == "__main__":
    main()
