"""A design with no solver: open every site, then close them one at a time while that pays."""

import attrs
import numpy as np

from scndsl.plugin import Backend, Capability, Findings, OpeningStatus, Progress, RefusalError, Status, hookimpl


@attrs.frozen
class Options:
    saving: float = attrs.field(default=0.0, metadata={"help": "Close a site only if that gains more than this."})


def point_for(model, program, closed):
    """Serve demand along the cheapest lanes first, in all products, periods and scenarios at once."""
    sites, lanes = model.sites, model.lanes
    is_open = 1.0 * (sites.status != OpeningStatus.CLOSED)
    is_open[closed] = 0
    zeros = np.zeros(model.shape(len(sites)))
    supply = np.minimum(sites.value("supply"), sites.value("capacity")).clip(max=sites.value("demand").sum())
    room, need = zeros + is_open * supply * sites.value("availability"), zeros + sites.value("demand")
    made, flow = zeros.copy(), np.zeros(model.shape(len(lanes)))
    unit_costs = lanes.value("unit_cost") + sites.value("supply_cost")[lanes.tails]
    for lane in np.argsort(unit_costs.mean(axis=(1, 2, 3, 4))):
        tail, head = lanes.tails[lane], lanes.heads[lane]
        flow[lane] = np.minimum(room[tail] - made[tail], need[head])
        made[tail] += flow[lane]
        need[head] -= flow[lane]

    point = np.zeros(program.column_count + 1)  # the last entry takes the cells that have no column
    for name, values in {"open": is_open, "made": made, "flow": flow, "shortage": need}.items():
        columns, values = np.broadcast_arrays(program.family_columns(name), values)
        point[columns] = values
    return point[:-1]


def search(model, program, options, context):
    if model.sites.option_count > 1 or np.isin(model.lanes.tails, model.lanes.heads).any() or not len(model.lanes):
        raise RefusalError("greedy needs lanes that run straight from supply to demand, and one build for each site.")
    sign = program.goals[0].sign

    def worth(closed):
        """The audit knows every cost and rule of the spec, so this code need not."""
        values = context.audit(point_for(model, program, closed))
        return np.inf if values is None else sign * values[0]

    closed, best = [], worth([])
    candidates = set(np.flatnonzero((program.openings.site_columns >= 0).any(axis=(1, 2))))
    while tries := [(worth([*closed, site]), site) for site in candidates - {*closed} if not context.should_stop()]:
        value, site = min(tries)
        if not value < best - options.saving:
            break
        closed, best = [*closed, site], value
        context.show(Progress(sign * best, None))
    if best == np.inf:
        return Findings(Status.NO_SOLUTION, message="greedy found no design that keeps the spec's rules.")
    return Findings(Status.FEASIBLE, [point_for(model, program, closed)])


@hookimpl
def scndsl_backend():
    takes = {Capability.LINEAR, Capability.INTEGER}
    return Backend(name="greedy", summary="Closes sites while that pays.", takes=takes, options=Options, search=search)
