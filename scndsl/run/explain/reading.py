"""What a Model's algebra reads, and so which shortcuts an explanation may take."""

from collections.abc import Iterator

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, scalar
from scndsl.ir.algebra import Apply, Constant, Expression, Objective, Quantity, Risk, SumAxes, Take, descendants
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.run.explain.sources import Source, sources

ANY_PLAN = Objective(name="any plan", maximize=False, expression=Constant(scalar(0.0)), span=None)
_MONEY = {"cost", "profit"}


def bare(model: Model) -> Model:
    """Only what decides whether there is a plan. An objective does if some plans leave it with no value."""
    partial = (each for each in model.objectives if any(map(_is_partial, _below(model, each.expression))))
    model = attrs.evolve(model, objectives=(ANY_PLAN, *partial), lets=())
    return model if reads_money(model) else attrs.evolve(model, cost_lines=())


def opened(model: Model) -> Model:
    """With all open that may be, where that rules out no plan. It spares the solver most whole numbers."""
    for source in sources(model, "status"):
        if not may_be_better_closed(model, source.members(model)):
            is_free = source.values != OpeningStatus.CLOSED
            if source.is_site:
                is_free = is_free & ~has_builds(source)
            model = source.put(model, is_free, float(OpeningStatus.OPEN))
    return model


def has_builds(source: Source) -> Bools:
    """For each site of an echelon: whether it has several options."""
    return np.asarray(source.model.sites.has_option[source.rows].sum(Axis.OPTION, keepdims=True) > 1)


def may_be_better_closed(model: Model, members: Sites | Lanes) -> bool:
    """Whether any rule could be met by closing some of these. Lanes close with their ends."""
    read = _quantities(model)
    if model.sites.has("max_sources") or read & {"lane_open", *_MONEY} or _has_minimums(model.lanes):
        return True
    return isinstance(members, Sites) and (_has_minimums(members) or bool(read & {"site_open", "option_open"}))


def reads_money(model: Model) -> bool:
    return bool(_quantities(model) & _MONEY)


def links_scenarios(model: Model) -> bool:
    """Whether any algebra reads several scenarios at once, so that leaving one out may make it harder to meet."""
    return any(each.share is not None for each in model.constraints) or any(
        isinstance(node, Risk)
        or (isinstance(node, Take) and Axis.SCENARIO in node.picks)
        or (isinstance(node, SumAxes) and Axis.SCENARIO in node.axes)
        for node in _nodes(model)
    )


def _has_minimums(members: Sites | Lanes) -> bool:
    return any(map(members.has, ("min_supply", "min_volume", "min_product_volume")))


def _quantities(model: Model) -> set[str]:
    return {node.name for node in _nodes(model) if isinstance(node, Quantity)}


def _nodes(model: Model) -> Iterator[Expression]:
    roots = [each.difference for each in model.constraints] + [each.expression for each in model.objectives]
    roots += [each.deviation.terms for each in model.constraints if each.deviation]
    return (node for root in roots for node in _below(model, root))


def _below(model: Model, root: Expression) -> list[Expression]:
    """With the cost lines, if it reads them."""
    nodes = list(descendants(root))
    if any(isinstance(node, Quantity) and node.name in _MONEY for node in nodes):
        parts = (part for line in model.cost_lines for part in (line.dated, line.undated) if part is not None)
        nodes += [node for part in parts for node in descendants(part)]
    return nodes


def _is_partial(node: Expression) -> bool:
    if not isinstance(node, Apply):
        return False
    if node.function == "power" and isinstance(exponent := node.operands[1], Constant):
        return bool((exponent.values != np.abs(exponent.values).round()).any())
    return node.function in ("log", "quotient")
