"""Draws small networks with the language's features in random combination."""

from itertools import islice, product

from tests.properties.designs import designs, patterns
from tests.properties.network import (
    DESIGN_COSTS,
    UNIT_COSTS,
    UNLIMITED,
    Column,
    Group,
    Network,
    Objective,
    Outage,
    Rule,
    Scenario,
    Term,
)
from tests.properties.oracle import failing_units, futures

# These keep brute force quick. A draw that exceeds one is thrown away.
MOST_PATTERNS = 150
MOST_DESIGNS = 40
MOST_FAILING_UNITS = 4
MOST_CELLS = 24  # products x periods x scenarios
MOST_CELLS_IN_WHOLE_UNITS = 8
MOST_WORK = 120  # designs x cells

CONTEXT = ("product", "period", "scenario")
LIMIT_KEYS = ("period", "scenario", "option")
STATUSES = ["candidate", "existing", "flexible"] * 3 + ["open"] * 4 + ["closed"]


def draw(rng, is_wanted):
    while True:
        network = Drawer(rng).network
        if len(failing_units(network)) > MOST_FAILING_UNITS or not is_wanted(network):
            continue
        whole = any("integer" in route.columns for route in network.routes)
        cells = len(network.products) * len(network.periods) * len(futures(network))
        if (
            cells <= (MOST_CELLS_IN_WHOLE_UNITS if whole else MOST_CELLS)
            and len(list(islice(patterns(network), MOST_PATTERNS + 1))) <= MOST_PATTERNS
            and len(list(designs(network))) <= min(MOST_DESIGNS, MOST_WORK / cells)
        ):
            return network


class Drawer:
    site_counts = (1, 2, 2)

    def __init__(self, rng):
        self.rng = rng
        # Sparse networks leave one feature alone to decide the answer; dense ones make features meet.
        self.density = rng.choice([0.6, 1, 1, 1.4])
        self.boundless = rng.random() < 0.4
        self.network = self.context()
        self.topology()
        self.plants, self.stores = self.network.echelons[0], self.network.echelons[-1]
        self.options()
        self.supply()
        self.demand()
        for echelon in self.network.echelons:
            self.site_features(echelon)
        for route in self.network.routes:
            self.lane_features(route)
        self.minimums()
        self.openings()
        self.outages()
        self.negative_costs()
        self.rules()
        self.objective()
        self.outlets()

    def maybe(self, chance):
        return self.rng.random() < chance * self.density

    def limits(self, low, high):
        return [*range(low, high), *[UNLIMITED] * ((high - low) // 6)]

    def give(self, group, attribute, choices, may_vary=CONTEXT, must_vary=()):
        """Gives a group an attribute, which varies by some of the keys that it may."""
        network, rng = self.network, self.rng
        labels = {"product": network.products, "period": network.periods}
        labels["scenario"] = [scenario.name for scenario in network.scenarios]
        labels["option"] = max(group.options.values(), key=len, default=[])
        keys = [
            key
            for key in labels
            if len(labels[key]) > 1
            and (key in must_vary or (key in may_vary and rng.random() < (0.8 if key == "option" else 0.3)))
        ]
        if "scenario" in keys and any(scenario.parent for scenario in network.scenarios):
            # A child may differ from its parent only from some period on.
            if "period" not in may_vary:
                keys.remove("scenario")
            elif "period" not in keys:
                keys.insert(keys.index("scenario"), "period")
        values = {}
        for member in group.members:
            own = labels | {"option": group.builds(member), "product": group.carries.get(member, network.products)}
            for cell in product(*[own[key] for key in keys]):
                at = dict(zip(keys, cell, strict=True))
                if "scenario" in at:
                    at["scenario"] = network.acts_as(at["scenario"], at.get("period"))
                values[member, *cell] = values.get((member, *at.values()), rng.choice(choices))
        group.columns[attribute] = Column(tuple(keys), values, terse=rng.random() < 0.5)
        return values

    def context(self):
        rng = self.rng
        sized, discounted = rng.random() < 0.6, rng.random() < 0.5
        sizes = {m: rng.choice([0.5, 1, 2, 3]) if sized else 1 for m in "abc"[: rng.choice([1, 1, 1, 2, 2, 3])]}
        last = rng.choice([1, 2, 2, 2, 3, 3])
        discounts = {t: rng.choice([1, 0.9, 0.75, 0.5]) if discounted else 1 for t in range(1, last + 1)}
        chances = rng.choice([[1], [1], [1], [1], [0.5, 0.5], [0.75, 0.25], [0.1, 0.9], [0.5, 0.3, 0.2]])
        scenarios = [Scenario(f"s{number}", chance) for number, chance in enumerate(chances, start=1)]
        if last > 1 and rng.random() < 0.55:
            for number, scenario in enumerate(scenarios[1:], start=1):
                scenario.parent, scenario.branch_period = rng.choice(scenarios[:number]).name, rng.randint(2, last)
        return Network(sizes, discounts, scenarios)

    def topology(self):
        network, rng = self.network, self.rng
        names = ["Plants", "Depots", "Stores"] if rng.random() < 0.8 else ["Plants", "Stores"]
        for name in names:
            count = rng.choice(self.site_counts)
            network.echelons.append(Group(name, [f"{name[0]}{n}" for n in range(1, count + 1)]))
        links = [(names[n], names[n + 1]) for n in range(len(names) - 1)]
        if self.maybe(0.25):
            links.append(rng.choice(links))
        if len(names) == 3 and self.maybe(0.35):
            links.append(("Plants", "Stores"))
        if self.maybe(0.2):
            links.append(("Stores", rng.choice(names[:-1])))
        links += [(e.name, e.name) for e in network.echelons if len(e.members) > 1 and self.maybe(0.2)]
        for number, ends in enumerate(links):
            lanes = [(a, b) for a, b in product(*[network.group(end).members for end in ends]) if a != b]
            if len(lanes) > 2 and rng.random() < 0.4:
                lanes.remove(rng.choice(lanes))
            named = links.count(ends) > 1 or rng.random() < 0.2
            route = Group(f"Mode{number}" if named else " -> ".join(ends), lanes, ends)
            if len(network.products) > 1 and self.maybe(0.15):
                count = len(network.products)
                route.carries = {lane: rng.sample(network.products, rng.randint(1, count)) for lane in lanes}
            network.routes.append(route)

    def options(self):
        if self.maybe(0.4):
            echelon = self.rng.choice(self.network.echelons)
            for site in echelon.members:
                count = self.rng.choice([1, 2] if echelon.options else [2, 2, 3])
                echelon.options[site] = self.rng.sample(["small", "large", "strong"], count)
            self.give(echelon, "unit_cost", range(6), must_vary=["option"])

    def supply(self):
        network, rng = self.network, self.rng
        amounts = [UNLIMITED] if self.boundless else self.limits(15, 70)
        makers = [self.plants]
        if len(network.products) > 1 and self.maybe(0.55):
            for position, output in enumerate(network.products[1:], start=1):
                maker = rng.choice(network.echelons[:-1])
                for ingredient in rng.sample(network.products[:position], rng.randint(1, position)):
                    maker.recipe.append((output, ingredient, rng.choice([0.5, 1, 2, 3])))
            makers += [echelon for echelon in network.echelons[1:] if echelon.recipe]
        elif self.maybe(0.15):
            makers.append(rng.choice(network.echelons[1:]))
        outputs = {output: maker for maker in makers for output, _, _ in maker.recipe}
        for maker in makers:
            choices = amounts if maker is self.plants or maker.recipe else range(12)
            values = self.give(maker, "supply", choices, must_vary=["product"] if outputs else [])
            for cell in values:
                if outputs and outputs.get(cell[1], self.plants) is not maker:
                    values[cell] = 0
            self.give(maker, "supply_cost", range(1, 9))
            if self.maybe(0.25):
                self.give(maker, "yield", [0.5, 0.5, 0.8, 0.8, 0.25, 0.9, 1, 1, 0], ["product", "period"])
            if not self.boundless and self.maybe(0.3):
                self.give(maker, "supply_capacity", self.limits(8, 50), LIMIT_KEYS)

    def demand(self):
        wanted = [0, 0, 2.5, 7.5, *range(3, 20)]
        self.give(self.stores, "demand", wanted, must_vary=["scenario"])
        if self.rng.random() < 0.8:
            self.give(self.stores, "shortage_cost", range(15, 90))
        if self.maybe(0.2):
            self.give(self.stores, "min_fill", [0, 0.25, 0.5, 0.8])
        if self.maybe(0.1):
            echelon = self.rng.choice(self.network.echelons[:-1])
            self.give(echelon, "demand", range(8))
            if self.rng.random() < 0.6:
                self.give(echelon, "shortage_cost", range(5, 60))

    def site_features(self, echelon):
        self.limit(echelon, 0.7 if echelon.options else 0.2)
        if self.maybe(0.2):
            self.give(echelon, "unit_cost", range(5), (*CONTEXT, "option"))
        if echelon is not self.plants and self.maybe(0.15):
            self.give(echelon, "inbound_cost", range(5))
        if self.maybe(0.3):
            self.give(echelon, "holding_cost", [0, 0.5, 1, 2])
        if self.maybe(0.1):
            self.give(echelon, "initial_stock", [0, 4, 9, 25, 60], ["product"])
        if self.maybe(0.08):
            self.thin(self.give(echelon, "prestock_cost", range(1, 12), ["product"]))
        if self.maybe(0.6 if echelon.options or "prestock_cost" in echelon.columns else 0.15):
            self.give(echelon, "storage", self.limits(0, 24), ["period", "option"])
        if self.maybe(0.12):
            self.thin(self.give(echelon, "disposal_cost", range(5)), echelon.columns["disposal_cost"].keys)

    def thin(self, values, keys=()):
        """Takes a row out of an attribute whose absent rows switch its feature off."""
        if len(values) > 1 and "scenario" not in keys and self.rng.random() < 0.4:
            del values[self.rng.choice(list(values))]

    def lane_features(self, route):
        self.limit(route, 0.15)
        if self.rng.random() < 0.85:
            self.give(route, "unit_cost", range(8))
        if len(self.network.periods) > 1 and self.maybe(0.15):
            self.give(route, "lead_time", [0, 1, 1, 1, 2], ())
        if self.maybe(0.12):
            self.give(route, "integer", [True, True, True, False], ())
        if len(self.network.scenarios) > 1 and self.maybe(0.2):
            self.give(route, "stage", ["design", "design", "recourse"], ())

    def limit(self, group, chance):
        chance *= 0.3 if self.boundless else 1
        if self.maybe(chance):
            self.give(group, "capacity", self.limits(8, 45), LIMIT_KEYS)
        if self.maybe(chance / 2):
            self.give(group, "product_capacity", self.limits(6, 24), (*CONTEXT, "option"))

    def minimums(self):
        for attribute, capacity in [("min_volume", "capacity"), ("min_product_volume", "product_capacity")]:
            if self.maybe(0.22):
                group = self.rng.choice(self.network.groups + self.network.echelons[:-1])
                keys = ["period"] if attribute == "min_volume" else ["product", "period"]
                self.cap(self.give(group, attribute, [0, 6, 12, 18, 25, 50], keys), group, capacity)
        if self.maybe(0.18):
            keys = self.plants.columns["supply"].keys
            values = self.give(self.plants, "min_supply", [0, 5, 12, 25, 50], set(keys) & {"period"}, keys)
            for cell, supply in self.plants.columns["supply"].values.items():
                values[cell] = min(values[cell], supply)

    def cap(self, minimums, group, capacity):
        """Keeps minimums within the least of the capacities."""
        most = min(group.columns[capacity].values.values()) if capacity in group.columns else UNLIMITED
        minimums.update({cell: min(value, most) for cell, value in minimums.items()})

    def openings(self):
        network, rng = self.network, self.rng
        if self.maybe(0.3):
            self.give(rng.choice(network.echelons[1:]), "max_sources", [1, 1, 1, 2, UNLIMITED], ())
        chosen = [rng.choice(network.echelons), *rng.sample(network.groups, rng.choice([0, 1, 1, 2]))]
        for group in network.groups:
            has_minimum = "min_volume" in group.columns or "min_product_volume" in group.columns
            if not (has_minimum or group.options or any(group is other for other in chosen)):
                continue
            most = 40 if group.ends else 120
            if rng.random() < 0.7:
                self.give(group, "fixed_cost", range(most), LIMIT_KEYS)
            if rng.random() < 0.5:
                self.give(group, "operating_cost", range(most), LIMIT_KEYS)
            if rng.random() < 0.4:
                self.give(group, "closing_cost", range(most // 2), ["period", "scenario"])
            if "fixed_cost" not in group.columns or rng.random() < 0.6:
                statuses = self.give(group, "status", STATUSES, ())
                if "initial_stock" in group.columns:
                    statuses.update({cell: "flexible" for cell, status in statuses.items() if status == "closed"})

    def outages(self):
        network, rng = self.network, self.rng
        if self.maybe(0.3):
            group = rng.choice(network.groups)
            if rng.random() < 0.5:
                self.make_scalable(group)
                self.give(group, "availability", [0, 0.25, 0.5, 1, 1], LIMIT_KEYS, ["period", "scenario"])
            else:
                pooled = {"capacity", "supply_capacity", "min_volume"} & set(group.columns)
                keys = LIMIT_KEYS if pooled else (*CONTEXT, "option")
                self.give(group, "availability", [0, 1, 1], keys, ["period", "scenario"])
        if not self.maybe(0.4):
            return
        may_recur = len(network.periods) > 1 and not any(scenario.parent for scenario in network.scenarios)
        targets = [group for group in network.groups if len(group.members) <= 3]
        targets += [echelon for echelon in network.echelons if echelon.options] * 3
        for number in range(rng.choice([1, 1, 1, 2])):
            group = rng.choice(targets)
            per_period = may_recur and group is not self.stores and rng.random() < 0.6
            outage = Outage(group.name, f"up_{number}", per_period=per_period)
            if len(group.members) > 1 and rng.random() < 0.4:
                outage.together = f"zone_{number}"
                self.give(group, outage.together, ["delta", "delta", "delta", "hills"], ())
            uptime = rng.choice([0.5, 0.8])
            uptimes = self.give(group, outage.uptime, [uptime] if outage.together else [0.6, 0.9, 1], ())
            uptimes[rng.choice(list(uptimes))] = uptime
            if rng.random() < 0.45:
                outage.loss = f"damage_{number}"
                self.make_scalable(group)
                self.give(group, outage.loss, [0, 0.4, 0.5, 0.75, 1], ["option"])
            if outage.per_period and "holding_cost" not in self.stores.columns:
                # Without stock, only each period's own chance of failure counts.
                self.give(self.stores, "holding_cost", [0, 0.5, 1])
            network.outages.append(outage)
        if not any(outage.per_period for outage in network.outages) and rng.random() < 0.3:
            network.most_failures = 1 if len(failing_units(network)) > 1 else None
        if self.maybe(0.2):
            self.give(rng.choice(network.routes), "stage", ["design"], ())

    def make_scalable(self, group):
        """A partial outage needs something finite to scale."""
        for attribute in ["supply", "capacity", "product_capacity"]:
            column = group.columns.get(attribute)
            if column and all(0 < value < UNLIMITED for value in column.values.values()):
                return
        self.give(group, "product_capacity", range(2, 24), (*CONTEXT, "option"))
        if "min_product_volume" in group.columns:
            self.cap(group.columns["min_product_volume"].values, group, "product_capacity")

    def negative_costs(self):
        for attributes, chance in [((*UNIT_COSTS, "shortage_cost"), 0.25), (DESIGN_COSTS, 0.35)]:
            given = [(group, name) for group in self.network.groups for name in attributes if name in group.columns]
            if given and self.maybe(chance):
                group, name = self.rng.choice(given)
                choices = range(-90, 10) if name in DESIGN_COSTS else range(-12, 3)
                self.give(group, name, choices, (), group.columns[name].keys)

    def traffic(self, factor=1):
        """A term for what passes along a lane or a route, or through a site or an echelon."""
        rng = self.rng
        group = rng.choice(self.network.groups)
        member = rng.choice([None, *group.members])
        if group.ends:
            return Term(factor, "flow", group.name, member)
        entering = "made" if group is self.plants else "inflow"
        return Term(factor, rng.choice(["throughput", "throughput", entering]), group.name, member)

    def share(self, totalled):
        """A member's share of its group, or a multiple of other traffic, which may well exceed demand."""
        rng, part = self.rng, self.traffic()
        members = self.network.group(part.group).members
        if len(members) > 1 and rng.random() < 0.6:
            part.member = rng.choice(members)
            whole = Term(-rng.choice([0.4, 0.6, 0.75]), part.quantity, part.group)
            return Rule("share", [part, whole], rng.choice([">=", "<=", "=="]), 0, totalled)
        return Rule("share", [part, self.traffic(-rng.choice([0.5, 2, 3]))], rng.choice([">=", "=="]), 0, totalled)

    def rules(self):
        network, rng = self.network, self.rng
        for _ in range(rng.choice([1, 1, 2]) if self.maybe(0.4) else 0):
            totalled = rng.random() < 0.65
            amount = rng.choice([3, 8, 15, 30, 60]) * (len(network.periods) if totalled else 0.5)
            kind = rng.choice(["floor", "floor", "ceiling", "equality", "share", "floor while open"])
            if kind == "share":
                rule = self.share(totalled)
            elif kind == "floor while open":
                echelon = rng.choice(network.echelons[:-1])
                site = rng.choice(echelon.members)
                terms = [Term(1, "throughput", echelon.name, site), Term(-amount, "open", echelon.name, site)]
                rule = Rule(kind, terms, ">=", 0, totalled)
            else:
                sense = {"floor": ">=", "ceiling": "<=", "equality": "=="}[kind]
                rule = Rule(kind, [self.traffic()], sense, amount / 5 if kind == "ceiling" else amount, totalled)
            network.rules.append(rule)

    def objective(self):
        network, rng = self.network, self.rng
        kinds = ["cost"] * 8 + ["profit"] * 3 + ["emissions", "carbon cap", "most traffic", "subsidy", "subsidy"]
        kind = rng.choice(kinds + ["cvar", "worst"] * (4 if network.outages or len(network.scenarios) > 1 else 0))
        if kind in ("emissions", "carbon cap"):
            for group in rng.sample(network.groups, 2):
                self.give(group, "unit_emissions", range(-1, 6))
        if kind == "profit":
            self.give(self.stores, "price", range(5, 45))
            network.objective = Objective("maximize", [Term(1, "profit")])
        elif kind == "emissions":
            self.give(self.stores, "min_fill", [0.25, 0.5])
            network.objective = Objective("minimize", [Term(1, "emissions")])
        elif kind == "carbon cap":
            network.rules.append(Rule(kind, [Term(1, "emissions")], "<=", rng.randint(10, 120), totalled=True))
        elif kind == "most traffic":
            network.objective = Objective("maximize", [self.traffic()])
        elif kind == "subsidy":
            network.objective.terms.append(self.traffic(-rng.randint(2, 20)))
        elif kind != "cost":
            network.objective.risk = kind
            network.objective.level = rng.choice([0.3, 0.5, 0.8, 0.95]) if kind == "cvar" else None

    def outlets(self):
        """Where something pushes more than is wanted, usually gives the surplus somewhere to go."""
        pushing = {"min_supply", "min_volume", "min_product_volume", "integer", "stage"}
        pushed = self.network.rules or any(pushing & set(group.columns) for group in self.network.groups)
        if pushed and self.rng.random() < 0.75:
            attribute = self.rng.choice(["disposal_cost", "disposal_cost", "holding_cost"])
            if attribute not in self.stores.columns:
                self.give(self.stores, attribute, range(4))
