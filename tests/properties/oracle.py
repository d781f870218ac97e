"""The answer by brute force: a plain LP for every design, written from the language's definition.

It has no big-M and no derived bound. What is closed is fixed at 0.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from math import inf, prod
from typing import NamedTuple

from tests.properties.designs import design_cost, designs, lanes_at, status_of
from tests.properties.linear import LinearProgram, times
from tests.properties.network import UNLIMITED

STOCK_ATTRIBUTES = ("storage", "holding_cost", "initial_stock")


@dataclass(frozen=True)
class Answer:
    status: str
    optimum: float | None = None


class Future(NamedTuple):
    """A listed scenario with one pattern of failures, each (statement, what fails as one, period or None)."""

    listed: str
    failures: frozenset


def failing_unit(network, number, member, period):
    outage = network.outages[number]
    together = network.group(outage.target).get(outage.together, member, member)
    return number, together, period if outage.per_period else None


def failing_units(network):
    """Each thing that may fail, with its uptime."""
    uptimes = {}
    for number, outage in enumerate(network.outages):
        target = network.group(outage.target)
        for member, t in product(target.members, network.periods):
            if target.get(outage.uptime, member) < 1:
                uptimes[failing_unit(network, number, member, t)] = target.get(outage.uptime, member)
    return uptimes


def futures(network):
    """Each Future, with its probability."""
    uptimes, chances = failing_units(network), {}
    for downs in product([False, True], repeat=len(uptimes)):
        failures = frozenset(unit for unit, down in zip(uptimes, downs, strict=True) if down)
        if network.most_failures is None or len(failures) <= network.most_failures:
            chances[failures] = prod(1 - up if unit in failures else up for unit, up in uptimes.items())
    kept = sum(chances.values())
    return {
        Future(scenario.name, failures): scenario.probability * chance / kept
        for scenario in network.scenarios
        for failures, chance in chances.items()
    }


def scaled(limit, availability):
    return 0 if availability == 0 else limit * availability


class Operations:
    """The LP of running one design."""

    def __init__(self, network, design):
        self.network, self.design, self.futures = network, design, futures(network)
        self.lp = LinearProgram()
        self.decisions = defaultdict(list)  # (quantity, group, member, product, period, future): expression
        self.totals = defaultdict(list)  # (cost | revenue | emissions, future): expression
        self.prestock = {}
        for future in self.futures:
            self.totals["cost", future] += times(design_cost(network, design, future.listed), self.lp.one)
            for t in network.periods:
                for route in network.routes:
                    for lane in route.members:
                        self.add_lane(route, lane, t, future)
                for echelon in network.echelons:
                    for site in echelon.members:
                        self.add_site(echelon, site, t, future)
        self.share_decisions()

    def reader(self, group, member, t, future):
        """Reads a member's attributes for the build that is open, its availability with the failures taken off."""
        build = self.design[group.name, member][t - 1] or group.builds(member)[0]

        def read(attribute, default=None, m=None):
            return group.get(attribute, member, default, product=m, period=t, scenario=future.listed, option=build)

        left = prod(
            1 - read(outage.loss, 1)
            for number, outage in enumerate(self.network.outages)
            if outage.target == group.name and failing_unit(self.network, number, member, t) in future.failures
        )
        return read, {m: left * read("availability", 1, m) for m in self.network.products}

    def charge(self, rate, expression, t, future, account="cost"):
        if rate:
            self.totals[account, future] += times(rate * self.network.discounts[t], expression)

    def volume(self, by_product):
        return [entry for m, expression in by_product.items() for entry in times(self.network.sizes[m], expression)]

    def add_traffic(self, moved, is_open, read, available, t, future):
        """What a lane's flow and a site's throughput have in common: limits, minimums, cost and emissions."""
        for m, expression in moved.items():
            self.charge(read("unit_cost", 0, m), expression, t, future)
            self.totals["emissions", future] += times(read("unit_emissions", 0, m), expression)
            if is_open:
                least, most = read("min_product_volume", 0, m), read("product_capacity", UNLIMITED, m)
                self.lp.require(expression, least * available[m], scaled(most, available[m]))
            else:
                self.lp.require(expression, 0, 0)
        if is_open:
            # Availability differs by product only where there is no all-products limit to scale.
            share = max(available.values())
            least, most = read("min_volume", 0), read("capacity", UNLIMITED)
            self.lp.require(self.volume(moved), least * share, scaled(most, share))

    def add_lane(self, route, lane, t, future):
        read, available = self.reader(route, lane, t, future)
        arrives = t + read("lead_time", 0) <= self.network.periods[-1]
        flows = {}
        for m in route.carries.get(lane, self.network.products):
            flows[m] = self.lp.variable(high=inf if arrives else 0, whole=read("integer", False))
            self.decisions["flow", route.name, lane, m, t, future] = flows[m]
        self.add_traffic(flows, self.design[route.name, lane][t - 1] is not None, read, available, t, future)

    def add_site(self, echelon, site, t, future):
        lp, products = self.lp, self.network.products
        read, available = self.reader(echelon, site, t, future)
        is_open = self.design[echelon.name, site][t - 1] is not None
        may_stock = any(attribute in echelon.columns for attribute in STOCK_ATTRIBUTES)
        may_stock |= any(read("prestock_cost", None, m) is not None for m in products)
        may_fall_short = "shortage_cost" in echelon.columns or "min_fill" in echelon.columns

        made, stock, throughput = {}, {}, {}
        for m in products:
            made[m] = lp.variable(high=scaled(read("supply", 0, m), available[m]))
            stock[m] = lp.variable(high=inf if may_stock else 0)
        for m in products:
            served, shortage = lp.variable(), lp.variable(high=inf if may_fall_short else 0)
            disposed = lp.variable(high=0 if read("disposal_cost", None, m) is None else inf)
            inflow, outflow, used = [], [], []
            for route, lane in lanes_at(self.network, echelon, site, 1):
                sent = t - route.get("lead_time", lane, 0)
                inflow += self.decisions.get(("flow", route.name, lane, m, sent, future), [])
            for route, lane in lanes_at(self.network, echelon, site, 0):
                outflow += self.decisions.get(("flow", route.name, lane, m, t, future), [])
            for output, ingredient, quantity in echelon.recipe:
                if ingredient == m:
                    used += times(quantity, made[output])
            if t == 1:
                bought = self.bought(echelon, site, m)
                opening = times(read("initial_stock", 0, m), lp.one) + bought
                self.charge(read("prestock_cost", 0, m), bought, t, future)
            else:
                opening = self.decisions["stock", echelon.name, site, m, t - 1, future]
            throughput[m] = outflow + served

            good = times(read("yield", 1, m), made[m])
            lp.equate(opening + inflow + good, outflow + served + used + disposed + stock[m])
            demand = read("demand", 0, m)
            lp.require(served + shortage, demand, demand)
            lp.require(served, low=read("min_fill", 0, m) * demand)
            if is_open:
                lp.require(made[m], low=read("min_supply", 0, m) * available[m])
            else:
                lp.require(made[m] + inflow + disposed + stock[m] + opening, 0, 0)

            self.charge(read("price", 0, m), served, t, future, "revenue")
            for attribute, expression in [
                ("supply_cost", made[m]),
                ("inbound_cost", inflow),
                ("holding_cost", stock[m]),
                ("disposal_cost", disposed),
                ("shortage_cost", shortage),
            ]:
                self.charge(read(attribute, 0, m), expression, t, future)
            named = {"made": made[m], "stock": stock[m], "served": served, "disposed": disposed}
            named |= {"inflow": inflow, "outflow": outflow, "throughput": throughput[m]}
            for quantity, expression in named.items():
                self.decisions[quantity, echelon.name, site, m, t, future] = expression

        self.add_traffic(throughput, is_open, read, available, t, future)
        lp.require(self.volume(made), high=scaled(read("supply_capacity", UNLIMITED), max(available.values())))
        lp.require(self.volume(stock), high=read("storage", UNLIMITED))
        if t == 1:
            taken = sum(self.network.sizes[m] * read("initial_stock", 0, m) for m in products)
            added = self.volume({m: self.bought(echelon, site, m) for m in products})
            lp.require(added, high=max(0, read("storage", UNLIMITED) - taken))

    def bought(self, echelon, site, m):
        """Prestock, which is one decision for all futures."""
        if echelon.get("prestock_cost", site, product=m) is None:
            return []
        if (echelon.name, site, m) not in self.prestock:
            self.prestock[echelon.name, site, m] = self.lp.variable()
        return self.prestock[echelon.name, site, m]

    def share_decisions(self):
        """A design-stage flow is the same in every future, and before its branch a scenario is its parent."""
        if len(self.futures) == 1:
            return
        for (quantity, name, member, m, t, future), expression in self.decisions.items():
            if self.network.group(name).get("stage", member) == "design":
                leader = next(iter(self.futures))
            else:
                leader = Future(self.network.acts_as(future.listed, t), future.failures)
            if leader != future:
                self.lp.equate(expression, self.decisions[quantity, name, member, m, t, leader])

    def value(self, terms, cells, future):
        """The sum of a user's terms over some (product, period) cells."""
        expression = []
        for term in terms:
            if term.quantity == "profit":
                part = self.totals["revenue", future] + times(-1, self.totals["cost", future])
            elif term.group is None:
                part = self.totals[term.quantity, future]
            elif term.quantity == "open":
                history = self.design[term.group, term.member]
                part = times(sum(history[t - 1] is not None for t in {t for _, t in cells}), self.lp.one)
            else:
                members = self.network.group(term.group).members if term.member is None else [term.member]
                keys = [(term.quantity, term.group, member, m, t, future) for member in members for m, t in cells]
                part = [entry for key in keys for entry in self.decisions.get(key, [])]
            expression += times(term.factor, part)
        return expression

    @property
    def cells(self):
        return list(product(self.network.products, self.network.periods))

    def rule_rows(self):
        """The users' constraints, each as (expression, most)."""
        for rule, future in product(self.network.rules, self.futures):
            for cells in [self.cells] if rule.totalled else [[cell] for cell in self.cells]:
                expression = self.value(rule.terms, cells, future)
                if rule.sense != ">=":
                    yield expression, rule.limit
                if rule.sense != "<=":
                    yield times(-1, expression), -rule.limit

    def loss(self, future):
        """The objective in one future, as something to minimise."""
        objective = self.network.objective
        return times(1 if objective.sense == "minimize" else -1, self.value(objective.terms, self.cells, future))

    def least_loss(self, to_beat):
        lp, objective = self.lp, self.network.objective
        for expression, most in self.rule_rows():
            lp.require(expression, high=most)
        if objective.risk == "expected":
            goal = [entry for future, chance in self.futures.items() for entry in times(chance, self.loss(future))]
            return lp.least(goal, to_beat)

        # cvar = the least, over thresholds, of threshold + E[excess over it] / (1 - level). `worst` allows no excess.
        threshold = lp.variable(low=-inf)
        goal = list(threshold)
        for future, chance in self.futures.items():
            excess = lp.variable() if objective.risk == "cvar" else []
            lp.require(self.loss(future) + times(-1, threshold + excess), high=0)
            goal += times(chance / (1 - (objective.level or 0)), excess)
        return lp.least(goal, to_beat)


def brute_force(network):
    best = inf
    for design in designs(network):
        best = min(best, Operations(network, design).least_loss(best))
        if best == -inf:
            return Answer("unbounded")
    if best == inf:
        return Answer("infeasible")
    return Answer("optimal", best if network.objective.sense == "minimize" else -best)


def rewards_unlimited_flow(network):
    """Whether a negative cost, the objective or a rule gains from a quantity that nothing finite in the data limits."""
    members = [(group, member) for group in network.groups for member in group.members]
    choices = [[None] if status_of(network, *member) == "closed" else member[0].builds(member[1]) for member in members]
    for builds in product(*choices):
        design = {
            (group.name, member): [build] * len(network.periods)
            for (group, member), build in zip(members, builds, strict=True)
        }
        run = Operations(network, design)
        wanted_low = [expression for expression, _ in run.rule_rows()]
        wanted_low += [run.loss(future) + run.totals["cost", future] for future in run.futures]
        if run.lp.has_ray({column for expression in wanted_low for factor, column in expression if factor < 0}):
            return True
    return False
