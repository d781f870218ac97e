"""Models from spec text, and answers to them that no solver made."""

from functools import cache

import numpy as np

import scndsl
from scndsl.ir.answer import Answer
from scndsl.results.audit import audit
from scndsl.results.result import Result, Solution

SIZE = {"variables": 12, "integers": 2, "constraints": 9, "nonzeros": 1700}
EVERYWHERE = (slice(None),) * 3


@cache
def model_of(text):
    return scndsl.loads(text)._ir


def idle(model, closed=()):
    """All demand is short. Each site but the `closed` ones is in its first build, and lanes follow their ends."""
    sites, periods = len(model.sites), len(model.periods)
    site_open = np.zeros((sites, model.sites.option_count, 1, periods, 1))
    site_open[[n for n, label in enumerate(model.sites.ids) if label not in closed], 0] = 1
    shape = model.shape(sites)
    answer = Answer(
        site_open=site_open,
        lane_open=np.zeros((len(model.lanes), 1, 1, periods, 1)),
        prestock=np.zeros((*shape[:3], 1, 1)),
        flow=np.zeros(model.shape(len(model.lanes))),
        shortage=np.zeros(shape) + model.sites.value("demand"),
        **{name: np.zeros(shape) for name in ("made", "served", "stock", "disposed")},
        variables={each.name: np.zeros(each.layout.shape) for each in model.variables},
    )
    follow_ends(model, answer)
    return answer


def follow_ends(model, answer):
    is_open = answer.site_open.max(1, keepdims=True)
    answer.lane_open[:] = is_open[model.lanes.tails] * is_open[model.lanes.heads]


def schedule(model, answer, label, builds):
    """A site's build in each period, or None where it is closed."""
    site = model.sites.ids.index(label)
    answer.site_open[site] = 0
    for period, build in enumerate(builds):
        if build is not None:
            answer.site_open[site, build, 0, period] = 1
    follow_ends(model, answer)


def lane(model, origin, destination):
    ends = [(model.sites.ids[a], model.sites.ids[b]) for a, b in zip(model.lanes.tails, model.lanes.heads, strict=True)]
    return ends.index((origin, destination))


def ship(model, answer, path, amount, cell=EVERYWHERE):
    """Make some units at the path's start and serve them at its end. A cell is a product, a period and a scenario."""
    labels = path.split()
    start, end = model.sites.ids.index(labels[0]), model.sites.ids.index(labels[-1])
    answer.made[start, 0][cell] += amount
    for n in range(1, len(labels)):
        answer.flow[lane(model, labels[n - 1], labels[n]), 0][cell] += amount
    answer.served[end, 0][cell] += amount
    answer.shortage[end, 0][cell] -= amount


def solution_of(model, answer, **more):
    checked = audit(model, answer)
    assert checked.passed, checked.failures
    return Solution(model=model, answer=answer, audit=checked, **more)


def result_of(*solutions, status="optimal", **more):
    return Result(status, "scip", SIZE, {"read": 0.02, "build": 0.01, "solve": 0.07}, solutions=solutions, **more)
