"""From CSV tables to an LP file: a multi-commodity flow, stated wholly in algebra, in scndsl and linopy.

With a million variables the target is at most half of linopy's time, and at most twelve times the time and memory
of a tenth of the size.
"""

import csv
import random
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.timing import ROOT, print_costs, print_table
from benchmarks.writers import parser_with_data, prove_same, time_writers

SPEC = ROOT / "benchmarks" / "commodities.scn"
PEERS = {"linopy": "commodities_linopy.py"}
GOODS = 20
ARCS_FROM_A_NODE = 5
LARGEST_NEED = 9
PROOF_NODES, SMALL_NODES, LARGE_NODES = 30, 1_000, 10_000


def write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split())
        writer.writerows(rows)


def generate(node_count: int, folder: Path) -> None:
    """A dear ring that can carry everything, so that there is an answer, and cheap narrow arcs at random."""
    rng = random.Random(1)
    nodes = [f"N{n + 1}" for n in range(node_count)]
    goods = [f"G{n + 1}" for n in range(GOODS)]
    arcs = []
    for n, tail in enumerate(nodes):
        arcs.append((tail, nodes[(n + 1) % node_count], rng.randint(50, 99), LARGEST_NEED * GOODS * node_count))
        for step in rng.sample(range(2, node_count), ARCS_FROM_A_NODE - 1):
            arcs.append((tail, nodes[(n + step) % node_count], rng.randint(1, 49), rng.randint(20, 200)))
    needs = {good: [rng.randint(0, LARGEST_NEED) for _ in nodes] for good in goods}
    for amounts in needs.values():
        amounts[rng.randrange(node_count)] -= sum(amounts)

    folder.mkdir(parents=True, exist_ok=True)
    write(folder / "nodes.csv", "id", zip(nodes))
    write(folder / "goods.csv", "id weight", ((good, rng.randint(10, 40) / 10) for good in goods))
    write(folder / "arcs.csv", "id tail head toll limit", ((f"A{n + 1}", *arc) for n, arc in enumerate(arcs)))
    write(folder / "needs.csv", "n k need", ((node, k, needs[k][n]) for n, node in enumerate(nodes) for k in goods))


def main() -> None:
    arguments = parser_with_data(__doc__).parse_args()
    folders = {count: arguments.data_root / f"commodities_{count}" for count in (PROOF_NODES, SMALL_NODES, LARGE_NODES)}
    for count, folder in folders.items():
        generate(count, folder)
    prove_same(SPEC, PEERS, folders[PROOF_NODES])

    costs = {}
    for count in (SMALL_NODES, LARGE_NODES):
        costs[count] = time_writers(SPEC, PEERS, folders[count], arguments.repeats)
        print_costs(f"{count * ARCS_FROM_A_NODE * GOODS:,} variables", costs[count])
    growth = [
        [name, *(f"{large / small:.1f}" for small, large in zip(cost, costs[LARGE_NODES][name], strict=True))]
        for name, cost in costs[SMALL_NODES].items()
    ]
    print_table(["Ten times the data", "Times the time", "Times the memory"], growth)


if __name__ == "__main__":
    main()
