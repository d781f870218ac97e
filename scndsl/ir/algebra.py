"""Users' algebra, with every name, index and condition resolved to arrays.

An expression is an array over the five axes. Its member axis runs over the combinations of the indices in scope, and a
product, period or scenario axis is one that the text leaves free. Operands broadcast. Nodes may be shared.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, TypeAlias

import attrs

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, Shape, along
from scndsl.arrays.linear import Sense
from scndsl.diagnostics import Span
from scndsl.ir.layout import Layout

SITE_QUANTITIES = (
    "made", "used", "disposed", "inflow", "outflow", "throughput", "served", "shortage", "stock", "opening_stock",
)  # fmt: skip
SCENARIO_QUANTITIES = ("cost", "revenue", "profit", "emissions", "fill_rate")


@attrs.frozen(eq=False)
class Constant:
    """Data. It is infinite only as a summand of a `let`."""

    values: Floats

    @property
    def shape(self) -> Shape:
        return self.values.shape


@attrs.frozen(eq=False)
class Quantity:
    """A built-in array over all sites, all lanes or the scenarios.

    Its name is one of `SITE_QUANTITIES` or `SCENARIO_QUANTITIES`, or `flow`, `lane_open`, `site_open` (in any build) or
    `option_open` (by site and option). `cost`, `revenue` and `profit` are discounted; `emissions` is not.
    """

    name: str
    shape: Shape


@attrs.frozen(eq=False)
class Decision:
    """The whole array of a `var`."""

    name: str
    shape: Shape


@attrs.frozen(eq=False)
class Take:
    """`source` at the picked position of each picked axis, and 0 where any pick is -1. Other axes stay as they are.

    Picks broadcast over the five axes. On an axis of length 1, any position but -1 reads that one value.
    """

    source: Expression
    picks: Mapping[Axis, Ints]
    shape: Shape


@attrs.frozen(eq=False)
class SumRows:
    """Row r of `source` is added into row `targets[r]`, and with `periods` into period `periods[r]` alone.

    Both are vectors. A source whose member axis has length 1 stands for each of `len(targets)` rows.
    """

    source: Expression
    targets: Ints
    periods: Ints | None
    shape: Shape

    @property
    def moves(self) -> dict[Axis, Ints]:
        """Where each row goes, on each axis that changes."""
        vectors = {Axis.MEMBER: self.targets, Axis.PERIOD: self.periods}
        return {axis: along(Axis.MEMBER, vector) for axis, vector in vectors.items() if vector is not None}


@attrs.frozen(eq=False)
class SumAxes:
    source: Expression
    axes: tuple[Axis, ...]
    shape: Shape


@attrs.frozen(eq=False)
class Add:
    parts: tuple[Expression, ...]
    shape: Shape


@attrs.frozen(eq=False)
class Scale:
    """`factor * source`, and exactly 0 where the factor is 0, even if the source has no value there."""

    source: Expression
    factor: Floats
    shape: Shape


@attrs.frozen(eq=False)
class Apply:
    """A function of decisions, cell by cell. `power` has a Constant as its second operand; `max` takes any number."""

    function: Literal["product", "quotient", "power", "exp", "log", "abs", "max"]
    operands: tuple[Expression, ...]
    span: Span
    shape: Shape


@attrs.frozen(eq=False)
class MaxRows:
    """Row t is the largest of the rows r with `targets[r] == t`, among the cells that count. With none it is 0."""

    source: Expression
    targets: Ints
    counts: Bools
    span: Span
    shape: Shape


@attrs.frozen(eq=False)
class Risk:
    """Removes the scenario axis. `cvar` is the mean of the largest `1 - level` of the probability."""

    measure: Literal["expected", "worst", "cvar"]
    source: Expression
    level: float
    span: Span
    shape: Shape


Expression: TypeAlias = Constant | Quantity | Decision | Take | SumRows | SumAxes | Add | Scale | Apply | MaxRows | Risk


def operands(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Constant() | Quantity() | Decision():
            return ()
        case Add():
            return node.parts
        case Apply():
            return node.operands
        case _:
            return (node.source,)


def descendants(root: Expression) -> Iterator[Expression]:
    """A node and all below it, each once."""
    seen, waiting = {root}, [root]
    while waiting:
        yield (node := waiting.pop())
        waiting += (fresh := [each for each in dict.fromkeys(operands(node)) if each not in seen])
        seen.update(fresh)


@attrs.frozen(kw_only=True, eq=False)
class Variable:
    """A `var`. With both a period and a scenario axis it follows the tree, as flows do."""

    name: str
    layout: Layout
    exists: Bools  # false in the cells that an `if` leaves out, which are 0
    lower: Floats
    upper: Floats
    is_integer: bool
    span: Span


@attrs.frozen(kw_only=True, eq=False)
class Let:
    name: str
    expression: Expression  # broadcasts to the layout's shape
    layout: Layout
    exists: Bools
    is_indexed: bool  # whether it declares an index
    span: Span


@attrs.frozen(kw_only=True, eq=False)
class CostLine:
    """A user's `cost NAME`. In each scenario it is `sum over periods of discount * dated`, plus `undated`."""

    name: str
    dated: Expression | None  # by period and perhaps scenario
    undated: Expression | None  # what belongs to no period; perhaps by scenario
    span: Span


@attrs.frozen(eq=False)
class Deviation:
    """The standard deviation of each row of a constraint: the root of the sum of its terms' squares."""

    terms: Expression  # by term and perhaps scenario
    cells: Ints  # a vector: each term's row, numbered in C order over the layout's shape without its scenario axis
    probability: float


@attrs.frozen(kw_only=True, eq=False)
class Constraint:
    """`difference SENSE 0` in each cell that applies.

    With a `deviation`, `difference` is the mean, and must keep the normal quantile times the deviation to spare. With a
    `share`, the scenarios in which every row holds must have at least that probability.
    """

    name: str
    difference: Expression  # broadcasts to the layout's shape
    sense: Sense
    layout: Layout
    applies: Bools
    deviation: Deviation | None = None
    share: float | None = None
    span: Span


@attrs.frozen(kw_only=True, eq=False)
class Objective:
    name: str
    maximize: bool
    expression: Expression  # one number, or one for each scenario, which means their expected value
    span: Span | None  # None for the `minimize cost` of a spec that states no objective
