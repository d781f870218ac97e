"""Networks are drawn round a plan, so that they have one, and are then broken in one cell each.

SCNDSL_BROKEN_CASES sets how many are drawn.
"""

import math
import os
import random
import re
from collections import Counter
from itertools import product

import pytest

import scndsl
from scndsl.run.clock import Clock
from scndsl.run.explain import is_out_of_reach
from scndsl.run.solve import finished, new_job
from tests.explain.specs import marked, table, text

# Each seed gives one cell of an attribute such a value.
BREAKS = [
    ("Plants", "supply", 0), ("Hubs", "capacity", 1), ("Hubs -> Stores", "capacity", 0), ("Stores", "demand", 500),
    ("Plants", "min_supply", 500), ("Hubs", "min_volume", 500), ("Hubs", "initial_stock", 500),
    ("Hubs", "status", "closed"), ("Plants -> Hubs", "lead_time", 1), ("Stores", "max_sources", 0),
]  # fmt: skip
SEEDS = range(int(os.environ.get("SCNDSL_BROKEN_CASES", len(BREAKS))))
MOVE = re.compile(r"(?:Raising|Lowering) the \w+ of .* by [\d.,]+ \(from (\S+) to (\S+)\) would")
PERIODS, SCENARIOS = ("1", "2"), ("low", "high")


def drawn(rng):
    """For each group and attribute: its keys, and its value in each row."""
    plants, hubs, stores = ([f"{kind}{n}" for n in range(rng.randint(2, 4))] for kind in "PHS")
    demand = {cell: rng.randint(5, 30) for cell in product(stores, PERIODS, SCENARIOS)}
    load = Counter()
    for (store, period, scenario), units in demand.items():
        plant, hub = rng.choice(plants), rng.choice(hubs)
        load.update(dict.fromkeys([(each, period, scenario) for each in (plant, hub, f"{hub} {store}")], units))
    lanes = sorted({each for each, _, _ in load if " " in each})

    def around(members, pick, spare):
        loads = {(m, t): pick(load[m, t, s] for s in SCENARIOS) for m, t in product(members, PERIODS)}
        return "period", {f"{m} {t}": max(0, units + spare * rng.randint(0, 4)) for (m, t), units in loads.items()}

    def each(members, *choices):
        return "", {member: rng.choice(choices) for member in members}

    return {
        "Plants": {"supply": around(plants, max, 1), "min_supply": around(plants, min, -1)},
        "Hubs": {
            "capacity": around(hubs, max, 1),
            "min_volume": around(hubs, min, -1),
            "status": each(hubs, "open", "open", "existing", "flexible"),
            "storage": each(hubs, 0, 3),
            "initial_stock": each(hubs, 0),
        },
        "Stores": {
            "demand": ("period scenario", {" ".join(cell): units for cell, units in demand.items()}),
            "max_sources": each(stores, 2, 3),
        },
        "Plants -> Hubs": {"lead_time": each(map(" ".join, product(plants, hubs)), 0)},
        "Hubs -> Stores": {"capacity": around(lanes, max, 1), "integer": each(lanes, "true", "false")},
    }


def written(network):
    spec = f"periods {', '.join(PERIODS)}\nscenarios {', '.join(SCENARIOS)}\n"
    for group, columns in network.items():
        kind, ids = ("route", "from to") if "->" in group else ("echelon", "id")
        tables = [
            table("", f"{ids} {keys} {name}", *(f"{row} {value}" for row, value in values.items())).strip(" {}\n")
            for name, (keys, values) in columns.items()
        ]
        spec += f"{kind} {group} {{\n" + "\n\n".join(tables) + "\n}\n"
    return spec


def status(spec):
    """With no explanation, which would take longer than the solve."""
    model = scndsl.loads(spec)
    found = finished(new_job(model._ir, model._options({"backend": "highs"}), Clock(0.0, math.inf)), explains=False)
    assert found.status == "infeasible" or not is_out_of_reach(model._ir), spec
    return found.status


def broken(seed):
    rng, (group, attribute, value) = random.Random(seed), BREAKS[seed % len(BREAKS)]
    while True:
        network = drawn(rng)
        values = network[group][attribute][1]
        values[rng.choice(list(values))] = value
        if status(spec := written(network)) == "infeasible":
            return spec


def edited(spec, span, value):
    lines = spec.splitlines()
    lines[span.line - 1] = span.text[: span.offset] + value + span.text[span.offset + span.width :]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_broken_cell_gets_a_repair_in_one_cell_that_works_when_it_is_typed_in(seed):
    spec = broken(seed)
    explanation = scndsl.loads(spec).solve(backend="highs").explanation
    repairs = [(each.span, each.message.rsplit(". ", 1)[-1]) for each in explanation]
    lone = [(span, advice) for span, advice in repairs if advice.endswith("be enough.") and " and " not in advice]
    assert lone, f"{text(explanation)}\n{spec}"
    for span, advice in lone:
        if move := MOVE.match(advice):
            assert marked(span) == move[1], f"{advice}\n{spec}"
            assert status(edited(spec, span, move[2])) == "optimal", f"{advice}\n{spec}"
        elif re.match(r"Letting \w+ open", advice):
            assert marked(span) == "closed"
            assert status(edited(spec, span, "candidate")) == "optimal", f"{advice}\n{spec}"
