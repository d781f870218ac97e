"""Drawn trees that branch again and again: the derived bounds keep the optimum that plainly large ones give."""

import os
import random

import numpy as np
import pytest

import scndsl
from scndsl.lower import bounds
from scndsl.lower.intervals import set_bounds
from scndsl.lower.reach import MOVERS

CASES = int(os.environ.get("SCNDSL_PROPERTY_CASES", 60))
PERIODS = range(1, 5)


def table(header, rows):
    return "\n" + "".join(f"| {' | '.join(map(str, row))} |\n" for row in [header.split(), *rows])


def drawn(rng):
    def maybe(share, line):
        return f"{line}\n" * (rng.random() < share)

    branches = [("s0", "", "")] + [
        (f"s{n}", f"s{rng.randrange(max(0, n - 2), n)}", rng.randint(2, 4)) for n in range(1, 5)
    ]
    demand = [
        (store, "b", t, name, rng.choice([0, 0, 0, 4, 9]))
        for store in "XY"
        for name, _, start in branches
        for t in PERIODS
        if t >= (start or 1)
    ]
    prices = [("P", product, t, rng.choice([1, 1, 30])) for product in "ab" for t in PERIODS]

    def site():
        lines = [(0.7, f"holding_cost = {rng.randint(0, 4)}"), (0.4, "disposal_cost = 1"), (0.2, "prestock_cost = 3")]
        return "".join(maybe(*each) for each in lines)

    def lane():
        return f"unit_cost = {rng.randint(0, 2)}\n" + maybe(0.15, 'stage = "design"') + maybe(0.2, "lead_time = 1")

    return f"""
        products a, b; periods 1..4
        scenarios {{{table("id parent branch_period", branches)}}}
        echelon Plants {{{table("id product period supply_cost", prices)}supply = unlimited\n{site()}}}
        echelon Depots {{{table("id product supply", [("D", "b", 0), ("E", "b", 50)])}fixed_cost = 5\n{site()}}}
        echelon Stores {{{table("id product period scenario demand", demand)}shortage_cost = 60\n{site()}}}
        recipe Depots {{{table("product input quantity", [("b", "a", rng.choice([0.5, 2]))])}}}
        route Plants -> Depots {{ {lane()} }}
        route Depots -> Stores {{ {lane()} }}
        {maybe(0.3, f"route Stores -> Stores {{ {lane()} }}")}
    """


def plainly_large(flows, terms, costs):
    for name in MOVERS:
        flows.builder.tighten(getattr(flows.columns, name), np.array(5000.0))
    for block in terms.blocks:
        set_bounds(block, flows.builder)


@pytest.mark.parametrize("seed", range(CASES))
def test_derived_bounds_keep_the_optimum_of_a_deep_tree(seed, monkeypatch):
    model = scndsl.loads(text := drawn(random.Random(seed)))
    derived = model.solve(backend="highs", gap=0).best.objectives["cost"]
    monkeypatch.setattr(bounds, "derive", plainly_large)

    assert derived == pytest.approx(model.solve(backend="highs", gap=0).best.objectives["cost"]), text
