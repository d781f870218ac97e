"""The rules about what is made, moved, held and served, in a batch of scenarios.

opening_stock + inflow + yield * made  =  outflow + served + used + disposed + stock
served + shortage = demand
"""

from functools import reduce

import numpy as np

from scndsl.arrays.axes import Axis, Floats, first, picked
from scndsl.results.activity import Activity, Openings, in_scenarios
from scndsl.results.findings import Findings, MemberRules

_SITE_DECISIONS = ("made", "served", "shortage", "stock", "disposed")


def check_flows(findings: Findings, batch: Activity) -> None:
    model = batch.model
    at_sites = MemberRules(findings, model, model.sites, batch.scenarios.start)
    on_lanes = MemberRules(findings, model, model.lanes, batch.scenarios.start)
    _check_decisions(at_sites, batch, _SITE_DECISIONS)
    _check_decisions(on_lanes, batch, ("flow",))
    _check_balance(at_sites, batch)
    _check_closed_sites(at_sites, batch)
    _check_supply(at_sites, batch)
    _check_stock(at_sites, batch)
    _check_lanes(on_lanes, batch)
    _check_volume(at_sites, batch, batch.sites, "Throughput", batch.throughput)
    _check_volume(on_lanes, batch, batch.lanes, "Flow", batch.decision("flow"))


def _check_decisions(rules: MemberRules, batch: Activity, names: tuple[str, ...]) -> None:
    owner = batch.model.scenarios.owner
    for name in names:
        rules.of().at_most(f"The decision `{name}` is negative", 0.0, batch.decision(name))
        if owner is not None:
            shared = picked(getattr(batch.answer, name), [None] * Axis.SCENARIO + [owner[..., batch.scenarios]])
            fault = f"The decision `{name}` differs between scenarios that have not yet branched"
            rules.of().equal(fault, batch.decision(name), shared)


def _check_balance(rules: MemberRules, batch: Activity) -> None:
    made, served, shortage, stock, disposed = map(batch.decision, _SITE_DECISIONS)
    comes = (batch.opening_stock, batch.inflow, batch.site("yield") * made)
    goes = (batch.outflow, served, batch.used, disposed, stock)
    largest = reduce(np.maximum, map(np.abs, comes + goes))
    rules.of().hold("What comes to a site is not what goes from it", np.abs(sum(comes) - sum(goes)), largest)

    rules.of("demand").equal("Served and shortage do not add up to demand", served + shortage, batch.demand)
    may_fall_short = in_scenarios(batch.model.sites.may_fall_short, batch.scenarios)
    rules.of("demand").zero("Demand is not met where no shortage is allowed", shortage, ~may_fall_short)
    if batch.model.sites.has("min_fill"):
        rules.of("min_fill").at_most("Less is served than min_fill", batch.site("min_fill") * batch.demand, served)
    rules.of().zero("Units are disposed of where there is no disposal_cost", disposed, ~batch.given("disposal_cost"))


def _check_closed_sites(rules: MemberRules, batch: Activity) -> None:
    amounts = {
        "makes": batch.decision("made"),
        "receives": batch.inflow,
        "sends": batch.outflow,
        "serves": batch.decision("served"),
        "disposes of": batch.decision("disposed"),
        "holds": batch.decision("stock"),
        "starts a period with": batch.opening_stock,
    }
    for verb, amount in amounts.items():
        rules.of().zero(f"A closed site {verb} goods", amount, ~batch.sites.is_open)


def _check_supply(rules: MemberRules, batch: Activity) -> None:
    made, share = batch.decision("made"), batch.site("availability")
    rules.of("supply").at_most("More is made than the available supply", made, available(batch.site("supply"), share))
    if batch.model.sites.has("min_supply"):
        least = batch.site("min_supply") * share * batch.sites.is_open
        rules.of("min_supply").at_most("Less is made than min_supply", least, made)
    most = available(batch.site("supply_capacity"), pooled(share))
    rules.of("supply_capacity").at_most("More is made than the available supply_capacity", batch.volume(made), most)


def _check_stock(rules: MemberRules, batch: Activity) -> None:
    stock, prestock, storage = batch.decision("stock"), batch.answer.prestock, batch.site("storage")
    rules.of().zero("Stock is held where none is allowed", stock, ~batch.model.sites.may_stock)
    rules.of("storage").at_most("Stock is above storage", batch.volume(stock), storage)

    rules.of("prestock_cost").at_most("Prestock is negative", 0.0, prestock)
    rules.of().zero("Prestock is bought where there is no prestock_cost", prestock, ~batch.given("prestock_cost"))
    # Initial stock may overfill a site by itself, but then leaves no room to buy more.
    initial = batch.volume(np.broadcast_to(batch.site("initial_stock"), first(stock, Axis.PERIOD).shape))
    room = np.maximum(first(storage, Axis.PERIOD), initial)
    rules.of("storage").at_most("Prestock does not fit in storage", initial + batch.volume(prestock), room)


def _check_lanes(rules: MemberRules, batch: Activity) -> None:
    flow, model = batch.decision("flow"), batch.model
    rules.of().zero("A closed lane has flow", flow, ~batch.lanes.is_open)
    rules.of().zero("A lane has flow of a product that it does not carry", flow, ~model.lanes.carries)
    rules.of("lead_time").zero("A flow would arrive after the last period", flow, batch.arrival == len(model.periods))
    rules.of("integer").whole("A flow is not in whole units", flow, batch.lane("integer") > 0)
    settled = first(batch.answer.flow, Axis.SCENARIO)
    rules.of("stage").equal("A design-stage flow differs between scenarios", flow, settled, batch.lane("stage") > 0)


def _check_volume(rules: MemberRules, batch: Activity, members: Openings, noun: str, amount: Floats) -> None:
    """The limits and minimums that sites and lanes have in common."""
    share = members.value("availability", batch.scenarios)
    carries = batch.model.lanes.carries if members is batch.lanes else True
    kinds = (
        ("capacity", "min_volume", batch.volume(amount), pooled(share), members.is_open),
        ("product_capacity", "min_product_volume", amount, share, members.is_open & carries),
    )
    for limit, minimum, used, scale, applies in kinds:
        most = available(members.value(limit, batch.scenarios), scale)
        rules.of(limit).at_most(f"{noun} is above the available {limit}", used, most)
        if members.members.has(minimum):
            least = members.value(minimum, batch.scenarios) * scale * applies
            rules.of(minimum).at_most(f"{noun} is below {minimum}", least, used)


def available(limit: Floats, share: Floats) -> Floats:
    """An unlimited limit stays so at any availability but 0."""
    return np.where(share > 0, limit * share, 0.0)


def pooled(share: Floats) -> Floats:
    """Availability for all products together. Where it varies by product, only whether it is 0 for all matters."""
    return np.asarray(share.max(Axis.PRODUCT, keepdims=True))
