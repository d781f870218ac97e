"""The features that drawn networks must cover, each as an edit that takes it out of a network."""

import pickle
from functools import partial

from tests.properties.designs import status_of
from tests.properties.network import DESIGN_COSTS, UNIT_COSTS, UNLIMITED, Column, Objective, Term

SHARED_ATTRIBUTES = [
    "unit_cost", "capacity", "product_capacity", "min_volume", "min_product_volume", "availability", "unit_emissions",
    *DESIGN_COSTS,
]  # fmt: skip
SITE_ATTRIBUTES = [
    "min_supply", "supply_capacity", "supply_cost", "yield", "disposal_cost", "price", "shortage_cost", "min_fill",
    "inbound_cost", "storage", "holding_cost", "initial_stock", "prestock_cost", "max_sources",
]  # fmt: skip
LANE_ATTRIBUTES = ["lead_time", "integer", "stage"]


def drop_attribute(kind, attribute, network):
    for group in getattr(network, kind):
        if attribute in group.columns:
            keep_statuses(network, group)
            del group.columns[attribute]


def keep_statuses(network, group):
    group.columns["status"] = Column((), {(member,): status_of(network, group, member) for member in group.members})


def change_status(kind, status, network):
    for group in getattr(network, kind):
        for member in group.members:
            if status_of(network, group, member) == status:
                keep_statuses(network, group)
                group.columns["status"].values[member,] = "closed" if status == "open" else "open"


def change_values(attributes, change, network):
    for group in network.groups:
        for attribute in set(attributes) & set(group.columns):
            values = group.columns[attribute].values
            values.update({cell: change(value) for cell, value in values.items()})


def set_on_each(kind, field, value, network):
    for item in getattr(network, kind):
        setattr(item, field, value)


def drop_routes(is_dropped, network):
    order = [echelon.name for echelon in network.echelons]
    for route in network.routes:
        if is_dropped(*map(order.index, route.ends)):
            route.members = []


def drop_parallel_routes(network):
    for number, route in enumerate(network.routes):
        if any(earlier.ends == route.ends for earlier in network.routes[:number]):
            route.members = []


def drop_options(network):
    for echelon in network.echelons:
        echelon.options = {site: builds[:1] for site, builds in echelon.options.items()}


def drop_rules(kind, network):
    network.rules = [rule for rule in network.rules if rule.kind != kind]


def drop_risk(risk, network):
    if network.objective.risk == risk:
        network.objective.risk = "expected"


def drop_objective(quantities, network):
    if network.objective.terms[-1].quantity in quantities:
        network.objective = Objective("minimize", [Term(1, "cost")])


def removals():
    """Each feature's name, with a function that takes it out of a network in place."""
    for kind, own in [("echelons", SITE_ATTRIBUTES), ("routes", LANE_ATTRIBUTES)]:
        for attribute in SHARED_ATTRIBUTES + own:
            yield f"{attribute} on {kind}", partial(drop_attribute, kind, attribute)
        for status in ["candidate", "existing", "flexible", "open", "closed"]:
            yield f"{status} status on {kind}", partial(change_status, kind, status)
    for kind in ["floor", "ceiling", "equality", "share", "floor while open", "carbon cap"]:
        yield f"{kind} rule", partial(drop_rules, kind)
    yield from {
        "unlimited supply": partial(change_values, ["supply"], lambda value: 10 if value == UNLIMITED else value),
        "partial availability": partial(change_values, ["availability"], lambda value: 1 if value else 0),
        "negative unit costs": partial(change_values, UNIT_COSTS, abs),
        "negative fixed costs": partial(change_values, ["fixed_cost"], abs),
        "negative operating costs": partial(change_values, ["operating_cost"], abs),
        "negative closing costs": partial(change_values, ["closing_cost"], abs),
        "sizes": lambda network: network.sizes.update(dict.fromkeys(network.sizes, 1)),
        "discounts": lambda network: network.discounts.update(dict.fromkeys(network.discounts, 1)),
        "routes within an echelon": partial(drop_routes, lambda tail, head: tail == head),
        "routes back": partial(drop_routes, lambda tail, head: tail > head),
        "routes past an echelon": partial(drop_routes, lambda tail, head: head - tail > 1),
        "parallel routes": drop_parallel_routes,
        "lanes by product": partial(set_on_each, "routes", "carries", {}),
        "options": drop_options,
        "recipes": partial(set_on_each, "echelons", "recipe", []),
        "trees": partial(set_on_each, "scenarios", "parent", None),
        "random outages": lambda network: network.outages.clear(),
        "partial loss": partial(set_on_each, "outages", "loss", None),
        "failing together": partial(set_on_each, "outages", "together", None),
        "failing per period": partial(set_on_each, "outages", "per_period", False),
        "enumerating up to a limit": lambda network: setattr(network, "most_failures", None),
        "cvar": partial(drop_risk, "cvar"),
        "worst": partial(drop_risk, "worst"),
        "profit": partial(drop_objective, ["profit"]),
        "least emissions": partial(drop_objective, ["emissions"]),
        "rewarded traffic": partial(drop_objective, ["flow", "throughput", "made", "inflow"]),
    }.items()


REMOVALS = dict(removals())
FEATURES = list(REMOVALS)


def copied(network):
    return pickle.loads(pickle.dumps(network))  # several times quicker than deepcopy


def without(feature, network):
    plainer = copied(network)
    REMOVALS[feature](plainer)
    return plainer


def has(feature, network):
    return without(feature, network) != network
