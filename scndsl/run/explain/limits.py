"""The two kinds of thing that may stand in a plan's way, and how each gives.

Each is changed in the Model, which is then lowered again. So no bound is derived from a limit that may give.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, Ints, Shape, scalar
from scndsl.arrays.linear import Sense
from scndsl.diagnostics import Span
from scndsl.ir.algebra import Add, Apply, Constraint, Decision, Expression, Scale, SumAxes, Variable
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.run.explain.words import Change


@attrs.frozen(kw_only=True, eq=False)
class Switch:
    """Something that is lifted cell by cell, such as a status or an outage."""

    name: str  # "the lead_time of Plants -> Depots"
    span: Span | None
    cells: Ints
    apply: Callable[[Model, Ints, float], Model]  # lifts it in some cells, by one of the steps
    say: Callable[[Ints, float], Change]
    steps: Sequence[float] = (1.0,)  # ascending; the last lifts it altogether
    # Lifting a fact may rule out plans too, as a shorter lead time does where goods in transit stand in for storage.
    is_fact: bool = False
    is_last_resort: bool = False

    def lifted(self, model: Model) -> Model:
        return self.apply(model, self.cells, self.steps[-1])


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Elastic(ABC):
    """A number that can give by any amount. It has one slack for each value that the user wrote."""

    name: str
    span: Span
    is_fact: bool = False
    is_last_resort: bool = False

    @abstractmethod
    def lifted(self, model: Model) -> Model:
        """With no such limit."""

    @abstractmethod
    def stretched(self, model: Model) -> Model:
        """With the limit moved by a variable that has its name."""

    @abstractmethod
    def changed(self, model: Model, amounts: Floats) -> Model:
        """With the limit moved by these amounts."""

    @abstractmethod
    def change(self, amounts: Floats) -> Change: ...

    @property
    @abstractmethod
    def shape(self) -> Shape:
        """That of the slack."""

    @property
    def weights(self) -> Floats:
        """What a unit of slack counts for."""
        return scalar(1.0)

    @cached_property
    def slack(self) -> Decision:
        return Decision(self.name, self.shape)

    def amounts(self, answer: Answer) -> Floats:
        return answer.variables[self.name]

    def total(self, model: Model) -> Expression:
        """All the slack that a stretched Model uses."""
        size: Expression = self.slack
        if any(each.name == self.name and (each.lower < 0).any() for each in model.variables):
            size = Apply("abs", (size,), self.span, self.shape)
        return SumAxes(Scale(size, self.weights, self.shape), tuple(Axis), POINT)

    def with_slack(
        self, model: Model, where: Bools, *, least: float = 0.0, most: Floats | None = None, is_whole: bool = False
    ) -> Model:
        variable = Variable(
            name=self.name,
            layout=model.layout(self.shape, ()),
            exists=any_within(where, self.shape),
            lower=scalar(least),
            upper=scalar(np.inf) if most is None else most,
            is_integer=is_whole,
            span=self.span,
        )
        return attrs.evolve(model, variables=(*model.variables, variable))


Limit: TypeAlias = Switch | Elastic


def without(limits: Iterable[Limit], model: Model) -> Model:
    for limit in limits:
        model = limit.lifted(model)
    return model


def with_rows(model: Model, name: str, difference: Expression, sense: Sense, where: Bools, span: Span) -> Model:
    layout = model.layout(np.broadcast_shapes(difference.shape, where.shape), ())
    rows = Constraint(name=name, difference=difference, sense=sense, layout=layout, applies=where, span=span)
    return attrs.evolve(model, constraints=(*model.constraints, rows))


def added(*parts: Expression) -> Expression:
    return Add(parts, np.broadcast_shapes(*(part.shape for part in parts)))


def scaled(source: Expression, factor: Floats) -> Expression:
    return Scale(source, factor, np.broadcast_shapes(source.shape, factor.shape))


def any_within(marks: Bools, shape: Shape) -> Bools:
    """For each cell of the shape: whether it stands for any that is marked."""
    return np.asarray(marks.any(tuple(axis for axis in Axis if shape[axis] == 1), keepdims=True))
