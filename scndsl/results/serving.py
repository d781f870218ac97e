"""The cost to serve each customer: every cost follows the goods that caused it, until they are served.

A node is a product at a site, over all periods and on average over the scenarios. What reaches a node is shared in
proportion among what goes on from it: along lanes, into a recipe, or to the site's own demand.

    carried[n] = own[n] + sum_k carried[k] * amount[k, n] / onward[k]

A cost that reaches no customer, such as that of an idle site or of a user's `cost` line, is left in a row of its own.
"""

import numpy as np
import polars as pl
from scipy import sparse

from scndsl.arrays.axes import Axis, Floats, Ints, grouped
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.results.accounts import charges
from scndsl.results.activity import batches, in_scenarios
from scndsl.results.audit import Audit
from scndsl.results.frames import NOISE, frame_of


def cost_to_serve(model: Model, answer: Answer, audit: Audit) -> pl.DataFrame:
    """`echelon, id, line, cost, cost_per_unit`. The rows of each line add up to its expected cost."""
    served, flow, made = (_overall(model, each) for each in (answer.served, answer.flow, answer.made))
    size = model.products.size.ravel()
    sent = grouped(np.add, flow, model.lanes.tails, len(served), 0.0)
    lines = list(audit.costs)
    own, direct = np.zeros((*served.shape, len(lines))), np.zeros((len(served), len(lines)))
    for line, is_of_lanes, is_pooled, cost in _costs(model, answer):
        if is_pooled:
            cost = cost * _shares(size * (flow if is_of_lanes else sent + served))
        if line == "shortage":
            direct[:, lines.index(line)] += cost.sum(axis=1)
        else:
            own[..., lines.index(line)] += (
                grouped(np.add, cost, model.lanes.heads, len(own), 0.0) if is_of_lanes else cost
            )

    traced = _traced(_moves(model, flow, made), served.ravel(), own.reshape(served.size, -1))
    costs = direct + traced.reshape(own.shape).sum(axis=1)
    return _table(model, audit, costs, served.sum(axis=1))


def _overall(model: Model, amounts: Floats, scenarios: slice = slice(None)) -> Floats:
    """By member and product: the expected total over all periods."""
    probability = in_scenarios(model.scenarios.probability, scenarios).ravel()
    summed = amounts.sum((Axis.OPTION, Axis.PERIOD))
    return np.asarray(summed @ probability if summed.shape[-1] > 1 else summed[..., 0] * probability.sum())


def _costs(model: Model, answer: Answer) -> list[tuple[str, bool, bool, Floats]]:
    """Each part of a built-in line: whether it is of lanes, whether it is for all products together, and its cost."""
    found: dict[tuple[str, bool, str], Floats] = {}
    for batch in batches(model, answer):
        for line, design, attribute, amount in charges(batch):
            if design.members.has(attribute):
                cost = design.value(attribute, batch.scenarios) * amount * model.periods.discount
                key = line, design is batch.lanes, attribute
                found[key] = found.get(key, 0.0) + _overall(model, cost, batch.scenarios)
    count = len(model.products)
    return [(line, is_of_lanes, cost.shape[1] < count, cost) for (line, is_of_lanes, _), cost in found.items()]


def _shares(amounts: Floats) -> Floats:
    totals = amounts.sum(axis=1, keepdims=True)
    return np.asarray(np.divide(amounts, totals, out=np.zeros(amounts.shape), where=totals > 0))


def _moves(model: Model, flow: Floats, made: Floats) -> "sparse.csr_array":
    """From node to node: what is sent along lanes, and what recipes use."""
    nodes = np.arange(made.size).reshape(made.shape)
    parts: list[tuple[Floats, Ints, Ints]] = [(flow, nodes[model.lanes.tails], nodes[model.lanes.heads])]
    for echelon, start in zip(model.sites.groups, model.sites.starts, strict=False):
        if recipe := echelon.recipe:
            at = slice(start, start + len(echelon))
            used = recipe.quantities * made[at, recipe.products]
            parts.append((used, nodes[at, recipe.inputs], nodes[at, recipe.products]))
    amounts, tails, heads = (np.concatenate([each.ravel() for each in column]) for column in zip(*parts, strict=True))
    moved = amounts > NOISE
    return sparse.csr_array((amounts[moved], (tails[moved], heads[moved])), shape=(made.size, made.size))


def _traced(moves: "sparse.csr_array", served: Floats, own: Floats) -> Floats:
    """By node and line: the cost that leaves with what is served there."""
    from scipy.sparse.csgraph import dijkstra
    from scipy.sparse.linalg import splu

    # Goods that go only round a cycle would make the equations singular, so a node that leads to no one sends nothing.
    customers = np.flatnonzero(served > NOISE)
    if not len(customers):
        return np.zeros(own.shape)
    is_live = np.isfinite(dijkstra(moves.T, indices=customers, min_only=True, unweighted=True))
    per_unit = np.divide(1.0, moves.sum(axis=1) + served, out=np.zeros(len(served)), where=is_live)
    passed = sparse.diags_array(per_unit) @ moves
    carried = splu(sparse.csc_array(sparse.eye_array(len(served)) - passed.T)).solve(own)
    return np.asarray(carried * (served * per_unit)[:, None])


def _table(model: Model, audit: Audit, costs: Floats, served: Floats) -> pl.DataFrame:
    totals = np.array(list(audit.costs.values()))
    sites = frame_of(model, np.ones(model.sites.status.shape, np.bool_), model.sites.table_keys, {})
    rest = totals - costs.sum(axis=0)
    rest[np.abs(rest) <= NOISE * np.abs(costs).sum(axis=0)] = 0.0
    costs, served = np.vstack([costs, rest]), np.append(served, 0.0)
    site, line = np.nonzero(np.abs(costs) > NOISE)
    return sites.vstack(sites.clear(1))[site].with_columns(
        line=pl.Series(list(audit.costs), dtype=pl.String).gather(line),
        cost=costs[site, line],
        cost_per_unit=pl.Series(costs[site, line] / np.where(served > NOISE, served, np.nan)[site]).fill_nan(None),
    )
