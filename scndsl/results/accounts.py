"""What the network costs, earns, emits and serves in each scenario."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, positions
from scndsl.ir.vocabulary import COST_LINES, OpeningStatus
from scndsl.results.activity import Activity, Openings, in_scenarios, joined


@attrs.frozen(kw_only=True, eq=False)
class Accounts:
    """Money is discounted."""

    costs: Mapping[str, Floats]  # the built-in lines for which the spec has an attribute, by period and scenario
    revenue: Floats  # this and the rest: by scenario
    emissions: Floats
    fill_rate: Floats


def accounts_of(batch: Activity) -> Accounts:
    by_period = np.zeros((*POINT[: Axis.PERIOD], *batch.shape[Axis.PERIOD :]))
    discount = in_scenarios(batch.model.periods.discount, batch.scenarios)

    def total(amounts: Floats) -> Floats:
        summed: Floats = by_period + amounts.sum((Axis.MEMBER, Axis.OPTION, Axis.PRODUCT), keepdims=True)
        return summed

    costs: dict[str, Floats] = {}
    for line, members, attribute, amount in charges(batch):
        if members.members.has(attribute):
            costs[line] = costs.get(line, 0.0) + discount * total(members.value(attribute, batch.scenarios) * amount)

    served = batch.decision("served")
    emissions = total(batch.site("unit_emissions") * batch.throughput)
    if batch.model.lanes.has("unit_emissions"):
        emissions += total(batch.lane("unit_emissions") * batch.decision("flow"))
    demand = over_periods(total(batch.demand))
    return Accounts(
        costs={line: costs[line] for line in COST_LINES if line in costs},
        revenue=over_periods(discount * total(batch.site("price") * served)),
        emissions=over_periods(emissions),
        fill_rate=np.divide(over_periods(total(served)), demand, out=np.ones(demand.shape), where=demand > 0),
    )


def joined_accounts(parts: Sequence[Accounts]) -> Accounts:
    return Accounts(
        costs={line: joined([part.costs[line] for part in parts]) for line in parts[0].costs},
        revenue=joined([part.revenue for part in parts]),
        emissions=joined([part.emissions for part in parts]),
        fill_rate=joined([part.fill_rate for part in parts]),
    )


def over_periods(values: Floats) -> Floats:
    return np.asarray(values.sum(Axis.PERIOD, keepdims=True))


def charges(batch: Activity) -> Iterator[tuple[str, Openings, str, Floats | Bools]]:
    """Each line's parts: whose attribute is the rate, and the amount that it is charged on."""
    sites, lanes = batch.sites, batch.lanes
    site_is_built = (sites.is_open & ~sites.was_open) | sites.moves
    lane_is_built = lanes.is_open & ~lanes.has_been_open
    for members, is_built in ((sites, site_is_built), (lanes, lane_is_built)):
        yield "fixed", members, "fixed_cost", is_built & ~members.has_status(OpeningStatus.FLEXIBLE)
        yield "operating", members, "operating_cost", members.is_open
        yield "closing", members, "closing_cost", members.closes

    is_first_period = positions(Axis.PERIOD, len(batch.model.periods)) == 0
    yield "supply", sites, "supply_cost", batch.decision("made")
    yield "supply", sites, "prestock_cost", batch.answer.prestock * is_first_period
    yield "handling", sites, "unit_cost", batch.throughput
    yield "handling", sites, "inbound_cost", batch.inflow
    yield "transport", lanes, "unit_cost", batch.decision("flow")
    yield "holding", sites, "holding_cost", batch.decision("stock")
    yield "disposal", sites, "disposal_cost", batch.decision("disposed")
    yield "shortage", sites, "shortage_cost", batch.decision("shortage")
