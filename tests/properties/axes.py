"""Networks whose attributes each have only some of the keys that they may, and the same written out in full.

Nothing here goes to the oracle, so they are larger than its networks, and any attribute may vary by any of its keys.
"""

import random
from itertools import product

from scndsl.ir.vocabulary import LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from tests.properties.draw import Drawer
from tests.properties.features import copied
from tests.properties.network import UNLIMITED, Column
from tests.properties.oracle import failing_units, futures
from tests.properties.render import render

# These keep a solve quick.
MOST_FAILING_UNITS = 3
MOST_CELLS = 24  # products x periods x scenarios

# Each reads data across an axis that it may lack. None adds up data in only the keys that it happens to have.
ALGEBRA = [
    "cost levy = 0.5 * sum(demand[c] for c in Stores)",
    "cost rent = sum(2 * open[p] for p in Plants, t in periods) + sum(size[m] for m in products)",
    "cost late = sum(demand[c, m, t] for c in Stores, m in products, t in periods if t == last(periods))",
    "cost spread = expected(total(demand[c] for c in Stores)) + worst(total(shortage[c] for c in Stores))",
    "cost bulk = total(size[m] * made[p, m] for p in Plants, m in products)",
    "constraint most: total(served[c] for c in Stores) >= 0.3 * total(demand[c] for c in Stores)",
    "constraint each[c in Stores]: sum(served[c, m] for m in products) >= 0.2 * sum(demand[c, m] for m in products)",
    "constraint often: fill_rate >= 60% in 50% of scenarios",
]


def specs(seed):
    """A spec in brief, and the same in full."""
    rng = random.Random(seed)
    network = draw(rng)
    algebra = "".join(f"{line}\n" for line in ALGEBRA if rng.random() < 0.1)
    return render(network) + algebra, render(in_full(network), context_tables=True) + algebra


def draw(rng):
    is_plain = rng.random() < 0.4
    while True:
        network = FreerDrawer(rng, is_plain).network
        if len(failing_units(network)) <= MOST_FAILING_UNITS:
            lengths = len(network.products), len(network.periods), len(futures(network))
            if lengths.count(1) <= 1 and lengths[0] * lengths[1] * lengths[2] <= MOST_CELLS:
                return network


def keys_of(word):
    return {axis.noun for axis in word.axes}


def words_of(group):
    return LANE_WORDS if group.ends else SITE_WORDS


class FreerDrawer(Drawer):
    site_counts = (2, 2, 3)

    def __init__(self, rng, is_plain):
        # The cuts are made of demand that must be met. Few draws have a plan if that meets all that can stop it.
        self.is_firm = is_plain or rng.random() < 0.4
        # Most features switch some cut off, so a plain network has few, and needs several of its plants.
        self.is_plain = is_plain
        super().__init__(rng)

    def maybe(self, chance):
        return super().maybe(chance / 4 if self.is_plain else chance)

    def context(self):
        network, rng = super().context(), self.rng
        if self.is_plain and len(network.sizes) == 1:
            network.sizes["b"] = 1
        if rng.random() < (0.7 if self.is_plain else 0.3):
            network.sizes = dict.fromkeys(network.sizes, rng.choice([0.5, 1, 2]))
        elif rng.random() < 0.1:
            network.sizes["a"] = 0
        if rng.random() < 0.15:
            network.discounts = dict.fromkeys(network.discounts, 0.9)
        return network

    def give(self, group, attribute, choices, may_vary=(), must_vary=()):
        if attribute in ("availability", "lead_time", "yield", "status") and self.is_firm:
            choices = [0] if attribute == "lead_time" else [each for each in choices if each not in (0, "closed")]
        if attribute in ("supply", "capacity", "product_capacity", "storage") and self.rng.random() < 0.7:
            choices = [each for each in choices if each != UNLIMITED] or [40, 80]
        if attribute == "supply" and self.is_plain:
            choices = range(8, 25)
        if attribute in ("min_supply", "min_volume", "min_product_volume"):
            choices = [0, 2, 5, 8]
        if attribute == "min_fill" and not self.is_firm:
            choices = [0] * 9 + [0.25]
        # The keys of these two must suit those of the limits that they go with.
        if attribute in words_of(group) and attribute not in ("availability", "min_supply"):
            may_vary = keys_of(words_of(group)[attribute])
            if not must_vary and self.rng.random() < 0.2:
                choices, may_vary = [self.rng.choice(choices)], ()
        return super().give(group, attribute, choices, may_vary, must_vary)

    def demand(self):
        super().demand()
        for echelon in self.network.echelons:
            if "demand" in echelon.columns and not self.is_firm:
                self.give(echelon, "shortage_cost", range(15, 90))
        if self.is_plain or (self.is_firm and self.rng.random() < 0.8):
            self.give(self.stores, "shortage_cost", range(10))  # so low that the cuts would open more than pays
            self.give(self.stores, "min_fill", [0.25, 0.5, 0.8])
            self.give(self.plants, "fixed_cost", range(50, 200))

    def outages(self):
        if not self.is_firm or self.rng.random() < 0.3:
            super().outages()

    def rules(self):
        if self.rng.random() < 0.5:
            super().rules()


def in_full(network):
    full = copied(network)
    for group in full.groups:
        words = dict(words_of(group))
        for outage in full.outages:
            words |= {outage.uptime: RELIABILITY_WORDS["uptime"], outage.loss: RELIABILITY_WORDS["loss"]}
        for name in words.keys() & group.columns.keys():
            group.columns[name] = spelt_out(full, group, name, keys_of(words[name]))
    return full


def spelt_out(network, group, name, keys):
    """A row for every combination of these keys, but where the attribute has none."""
    labels = {"product": network.products, "period": network.periods, "scenario": [s.name for s in network.scenarios]}
    keys = [key for key in labels if key in keys and len(labels[key]) > 1] + ["option"] * (
        "option" in keys and bool(group.options)
    )
    values = {}
    for member in group.members:
        own = labels | {"option": group.builds(member), "product": group.carries.get(member, network.products)}
        for cell in product(*[own[key] for key in keys]):
            if (value := group.get(name, member, **dict(zip(keys, cell, strict=True)))) is not None:
                values[member, *cell] = value
    return Column(tuple(keys), values)
