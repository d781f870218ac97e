"""Single sourcing: a site that only serves its own demand takes all of it from the one lane that is open.

flow[l,m,t,s] = demand[head,m,t,s] lane_open[l,t]
"""

import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, along, scalar
from scndsl.lower.flows import Flows
from scndsl.lower.opening import Opening
from scndsl.lower.origins import over


def write_sole_sources(opening: Opening, flows: Flows) -> Bools:
    """It gives the lanes and periods that it covers, which need no other gate."""
    model = flows.model
    takes_all: Bools = (opening.lane_columns >= 0) & _is_sole_source(flows)
    if takes_all.any():
        demand = flows.demand[model.lanes.heads] * takes_all
        origin = over(model, model.lanes, "sole_source", "", flows.flow.shape)
        flows.builder.add_rows(origin, flows.flow.equals(demand * opening.lane_chosen), (demand > 0) & flows.own_rows)
    return takes_all


def _is_sole_source(flows: Flows) -> Bools:
    """By lane and period: whether its destination takes all its demand, and nothing else, from one open lane."""
    sites, lanes, columns = flows.model.sites, flows.model.lanes, flows.columns
    if not sites.has("max_sources"):
        return scalar(False)
    does_more = np.zeros(len(sites), bool)
    does_more[lanes.tails] = does_more[flows.usage.sites] = True
    does_more[lanes.heads[(flows.lead > 0).any(KEY_AXES)]] = True
    for each in (columns.made, columns.stock, columns.disposed, columns.prestock, columns.shortage):
        does_more |= (each >= 0).any(KEY_AXES)
    does_more |= (sites.value("initial_stock") > 0).any(KEY_AXES)
    found: Bools = ((sites.value("max_sources") == 1) & along(Axis.MEMBER, ~does_more))[lanes.heads]
    return found
