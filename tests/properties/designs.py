"""Every legal design of a network: which build of each site, and which lanes, are open in each period."""

from itertools import pairwise, product

from tests.properties.network import UNLIMITED


def status_of(network, group, member):
    if "status" in group.columns:
        return group.get("status", member)
    if "fixed_cost" in group.columns:
        return "candidate"
    if group.ends and network.group(group.ends[1]).get("max_sources", member[1], UNLIMITED) < UNLIMITED:
        return "flexible"
    return "open"


def site_histories(network, echelon, site):
    """Each legal tuple of the build that is open in each period, with None for closed."""
    status, builds = status_of(network, echelon, site), echelon.builds(site)
    stocked = any(echelon.get("initial_stock", site, 0, product=m) > 0 for m in network.products)
    for history in product([None, *builds], repeat=len(network.periods)):
        is_open = [build is not None for build in history]
        places = [builds.index(build) for build in history if build is not None]
        moves_down = places == sorted(places)
        legal = {
            "closed": not any(is_open),
            "open": all(is_open) and moves_down,
            "candidate": is_open == sorted(is_open) and moves_down,
            "existing": is_open == sorted(is_open, reverse=True) and moves_down,
            "flexible": True,
        }
        if legal[status] and (is_open[0] or not stocked):
            yield history


def lane_histories(network, route, lane, sites):
    status = status_of(network, route, lane)
    tail, head = sites[route.ends[0], lane[0]], sites[route.ends[1], lane[1]]
    ends_open = [a is not None and b is not None for a, b in zip(tail, head, strict=True)]
    for pattern in product(*[[False, True] if both else [False] for both in ends_open]):
        is_open = list(pattern)
        first = is_open.index(True) if any(is_open) else len(is_open)
        legal = {
            "closed": not any(is_open),
            "open": is_open == ends_open,
            "candidate": is_open[first:] == ends_open[first:],
            "existing": is_open == sorted(is_open, reverse=True),
            "flexible": True,
        }
        if legal[status]:
            yield tuple("only" if now else None for now in is_open)


def patterns(network):
    """Each {(group, member): history} that the statuses allow."""
    sites = [(echelon, site) for echelon in network.echelons for site in echelon.members]
    lanes = [(route, lane) for route in network.routes for lane in route.members]
    for chosen in product(*[site_histories(network, *site) for site in sites]):
        built = {(echelon.name, site): history for (echelon, site), history in zip(sites, chosen, strict=True)}
        for used in product(*[lane_histories(network, *lane, built) for lane in lanes]):
            yield built | {(route.name, lane): history for (route, lane), history in zip(lanes, used, strict=True)}


def lanes_at(network, echelon, site, end):
    """The (route, lane) pairs that leave a site (end 0) or reach it (end 1)."""
    return [
        (route, lane)
        for route in network.routes
        for lane in route.members
        if route.ends[end] == echelon.name and lane[end] == site
    ]


def keeps_to_max_sources(network, design):
    for echelon in network.echelons:
        for site, t in product(echelon.members, network.periods):
            inbound = [design[route.name, lane][t - 1] for route, lane in lanes_at(network, echelon, site, 1)]
            if len(inbound) - inbound.count(None) > echelon.get("max_sources", site, UNLIMITED):
                return False
    return True


def designs(network):
    return (design for design in patterns(network) if keeps_to_max_sources(network, design))


def design_cost(network, design, scenario):
    """The discounted fixed, operating and closing costs of a design."""
    total = 0
    for group in network.groups:
        for member in group.members:
            status = status_of(network, group, member)
            history = [group.builds(member)[0] if status == "existing" else None, *design[group.name, member]]
            for t, (before, now) in enumerate(pairwise(history), start=1):
                at = {"period": t, "scenario": scenario, "option": now}
                paid = 0
                if now is not None:
                    paid += group.get("operating_cost", member, 0, **at)
                    is_new = now not in history[:t] if group.ends else now != before
                    if is_new and status != "flexible":
                        paid += group.get("fixed_cost", member, 0, **at)
                elif before is not None:
                    paid += group.get("closing_cost", member, 0, **at)
                total += network.discounts[t] * paid
    return total
