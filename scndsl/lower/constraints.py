"""Users' constraints: plain, with a probability, or in a share of the scenarios."""

from statistics import NormalDist

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, first_true, resized
from scndsl.arrays.linear import Linear, Relation, mixed
from scndsl.diagnostics import fault
from scndsl.ir.algebra import Constraint, Deviation
from scndsl.ir.layout import Layout
from scndsl.ir.model import Model
from scndsl.lower.algebra import Algebra
from scndsl.lower.builder import Builder, Origin

_SHARE_SLACK = 1e-9  # probabilities that add up to the share, but for rounding, do reach it
_SMALLEST_UNIT = 1e-4  # of probability: a row in smaller units would have coefficients too far apart


@attrs.frozen(eq=False)
class Chance:
    """Rows that wait for the columns' bounds."""

    constraint: Constraint
    difference: Linear
    applies: Bools


def write_constraint(constraint: Constraint, algebra: Algebra) -> Chance | None:
    builder, shape = algebra.builder, constraint.layout.shape
    difference = algebra.value(constraint.difference).broadcast(shape)
    if constraint.deviation is not None:
        margin = _margin(constraint.deviation, constraint, algebra)
        difference = difference + (margin if constraint.sense == "<=" else -margin)
    applies = np.broadcast_to(constraint.applies, shape)
    if constraint.share == 0:
        return None
    origin = Origin(constraint.name, constraint.layout, (constraint.span,))
    relation = Relation(difference, constraint.sense)
    if constraint.share is not None and shape[Axis.SCENARIO] > 1:
        builder.add_breakable_rule(origin, relation, applies)
        return Chance(constraint, difference.merged(), applies)
    builder.add_rows(origin, relation, _unrepeated(difference, applies), is_rule=True, is_users=True)
    return None


def write_chance(chance: Chance, model: Model, builder: Builder) -> None:
    """excess[r,s] <= most[r,s] missed[s]   and   sum_s probability[s] missed[s] <= 1 - P."""
    constraint, probability = chance.constraint, model.scenarios.probability
    assert constraint.share is not None
    spare = 1 - constraint.share + _SHARE_SLACK
    spans = (constraint.span,)
    origin = Origin(f"{constraint.name}_missed", model.layout(probability.shape, ()), spans)
    may_miss = probability <= spare
    missed = Linear.of_columns(
        builder.add_columns(origin, may_miss, upper=1.0, is_integer=True, scenarios=model.scenarios.key.codes)
    )
    sides = Relation(chance.difference, constraint.sense).signs
    for sign in sides:
        excess = chance.difference * sign
        most = builder.most(excess)
        where = chance.applies & (most > 0)
        if (endless := where & may_miss & np.isinf(most)).any():
            row = constraint.layout.describe(first_true(endless))
            title = f"Nothing in the data limits by how much {constraint.name} can fail for {row}."
            raise fault(title, constraint.span, "Give its variables bounds, and its flows a capacity.")
        rows = Origin(constraint.name, constraint.layout, spans)
        builder.add_rows(
            rows, excess <= np.where(where & may_miss, most, 0.0) * missed, where, is_users=sign == sides[0]
        )
    # Scaled so that a solver's tolerance cannot hide an unlikely scenario.
    scale = 1 / max(float(probability[probability > 0].min()), _SMALLEST_UNIT)
    share = Origin(f"{constraint.name}_share", Layout(POINT, ()), spans)
    builder.add_rows(share, (missed * probability).sum(Axis.SCENARIO) * scale <= spare * scale)


def _margin(deviation: Deviation, constraint: Constraint, algebra: Algebra) -> Linear:
    """The normal quantile times each row's standard deviation."""
    terms = algebra.value(deviation.terms)
    count = terms.shape[Axis.SCENARIO]
    terms = terms.broadcast((len(deviation.cells), 1, 1, 1, count))
    owners = (deviation.cells[:, None] * count + np.arange(count)).reshape(-1)
    shape = resized(constraint.layout.shape, Axis.SCENARIO, count)
    return algebra.terms.norm(Linear.stacked([terms]), owners, shape, constraint.span) * NormalDist().inv_cdf(
        deviation.probability
    )


def _unrepeated(difference: Linear, applies: Bools) -> Bools:
    """A row that is the same in several products, periods or scenarios is written for the first of them."""
    width = difference.size // max(1, difference.shape[Axis.MEMBER])
    if width <= 1:
        return applies
    cells = np.flatnonzero(applies)
    prints = mixed(difference.merged().fingerprints()[cells]) + (cells // width).astype(np.uint64)
    kept = np.zeros(difference.shape, bool)
    kept.reshape(-1)[cells[np.unique(prints, return_index=True)[1]]] = True
    return kept
