"""A small network as plain data, which the oracle reads and the renderer writes out as a spec."""

from dataclasses import dataclass, field
from math import inf

UNLIMITED = inf
UNIT_COSTS = ("supply_cost", "prestock_cost", "unit_cost", "inbound_cost", "holding_cost", "disposal_cost")
DESIGN_COSTS = ("fixed_cost", "operating_cost", "closing_cost")
MONEY = (*UNIT_COSTS, *DESIGN_COSTS, "shortage_cost", "price")
# What an absent row means, for the attributes where it means a number.
ABSENT = {"supply": 0, "min_supply": 0, "demand": 0, "min_fill": 0, "initial_stock": 0, "availability": 1}


@dataclass
class Column:
    """An attribute: a value for each (member, label of each key)."""

    keys: tuple
    values: dict
    terse: bool = False  # written as briefly as the language allows


@dataclass
class Group:
    """An echelon, whose members are ids, or a route, whose members are (from, to) pairs."""

    name: str
    members: list
    ends: tuple = ()
    columns: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)  # site: its builds, in order
    carries: dict = field(default_factory=dict)  # lane: its products
    recipe: list = field(default_factory=list)  # (product, input, quantity)

    def get(self, attribute, member, default=None, **at):
        column = self.columns.get(attribute)
        if column is None:
            return default
        return column.values.get((member, *[at[key] for key in column.keys]), default)

    def builds(self, member):
        return self.options.get(member, ["only"])


@dataclass
class Scenario:
    name: str
    probability: float
    parent: str | None = None
    branch_period: int | None = None


@dataclass
class Outage:
    """A random `reliability` statement. `uptime`, `loss` and `together` name columns of its target."""

    target: str
    uptime: str
    loss: str | None = None
    together: str | None = None
    per_period: bool = False


@dataclass
class Term:
    """A multiple of a decision (of one member, or summed over a group), or of `cost`, `profit` or `emissions`."""

    factor: float
    quantity: str
    group: str | None = None
    member: object = None


@dataclass
class Rule:
    """A user's constraint, on totals or else for each product and period."""

    kind: str
    terms: list
    sense: str
    limit: float
    totalled: bool


@dataclass
class Objective:
    sense: str
    terms: list
    risk: str = "expected"
    level: float | None = None


@dataclass
class Network:
    sizes: dict  # product: size
    discounts: dict  # period, from 1: discount
    scenarios: list
    echelons: list = field(default_factory=list)
    routes: list = field(default_factory=list)
    outages: list = field(default_factory=list)
    most_failures: int | None = None
    rules: list = field(default_factory=list)
    objective: Objective = field(default_factory=lambda: Objective("minimize", [Term(1, "cost")]))

    @property
    def products(self):
        return list(self.sizes)

    @property
    def periods(self):
        return list(self.discounts)

    @property
    def groups(self):
        return self.echelons + self.routes

    def group(self, name):
        return next(group for group in self.groups if group.name == name)

    def acts_as(self, name, period):
        """The listed scenario that this one is in a period: itself, or before it branches an ancestor."""
        scenario = next(scenario for scenario in self.scenarios if scenario.name == name)
        if scenario.parent is not None and period < scenario.branch_period:
            return self.acts_as(scenario.parent, period)
        return name
