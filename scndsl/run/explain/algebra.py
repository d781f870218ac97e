"""What can give in users' algebra: constraints, their probabilities, and the bounds and kinds of variables."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

from scndsl.arrays.axes import POINT, Axis, Bools, Floats, Ints, Shape, at, resized, scalar
from scndsl.diagnostics import listed
from scndsl.ir.algebra import Constant, Constraint, Decision, Expression, Variable
from scndsl.ir.model import Model
from scndsl.run.explain.limits import Elastic, Limit, Switch, added, scaled, with_rows
from scndsl.run.explain.reading import bare
from scndsl.run.explain.words import Change, moving, row_name, share

_ONE = np.zeros(1, np.intp)
_EVEN_ODDS = 0.5  # the least that `with probability` may ask for


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _RightSide(Elastic):
    """An inequality has one slack for each combination of its own indices, as the user has one line to change."""

    constraint: Constraint

    @property
    def shape(self) -> Shape:
        shape = self.constraint.layout.shape
        return shape if self.constraint.sense == "==" else resized(POINT, Axis.MEMBER, shape[Axis.MEMBER])

    @property
    def _sign(self) -> float:
        return -1.0 if self.constraint.sense == ">=" else 1.0

    def lifted(self, model: Model) -> Model:
        return attrs.evolve(model, constraints=tuple(c for c in model.constraints if c.name != self.constraint.name))

    def stretched(self, model: Model) -> Model:
        least = -np.inf if self.constraint.sense == "==" else 0.0
        return self._moved(self.with_slack(model, self.constraint.applies, least=least), self.slack)

    def changed(self, model: Model, amounts: Floats) -> Model:
        return self._moved(model, Constant(amounts))

    def change(self, amounts: Floats) -> Change:
        layout, noun = self.constraint.layout, f"the right side of {self.constraint.name}"
        return moving(noun, self._sign * amounts, lambda cell: row_name(layout, self.shape, cell), lambda _: self.span)

    def _moved(self, model: Model, by: Expression) -> Model:
        difference = added(self.constraint.difference, scaled(by, scalar(-self._sign)))
        return _with_constraint(model, self.constraint.name, difference=difference)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _Bound(Elastic):
    variable: Variable
    side: Literal["lower", "upper"]

    @cached_property
    def values(self) -> Floats:
        return self.variable.lower if self.side == "lower" else self.variable.upper

    @cached_property
    def gives(self) -> Bools:
        return np.isfinite(self.values) & self.variable.exists

    @property
    def shape(self) -> Shape:
        return self.values.shape

    @property
    def _sign(self) -> float:
        return -1.0 if self.side == "lower" else 1.0

    def lifted(self, model: Model) -> Model:
        return self.changed(model, scalar(np.inf))

    def stretched(self, model: Model) -> Model:
        decision = Decision(self.variable.name, self.variable.layout.shape)
        beyond = added(decision, Constant(-np.where(np.isfinite(self.values), self.values, 0.0)))
        excess = added(scaled(beyond, scalar(self._sign)), scaled(self.slack, scalar(-1.0)))
        return with_rows(
            self.with_slack(self.lifted(model), self.gives), self.name, excess, "<=", self.gives, self.span
        )

    def changed(self, model: Model, amounts: Floats) -> Model:
        return _with_variable(model, self.variable.name, **{self.side: self.values + self._sign * amounts})

    def change(self, amounts: Floats) -> Change:
        return moving(
            self.name,
            self._sign * amounts,
            lambda cell: row_name(self.variable.layout, self.shape, cell),
            lambda _: self.span,
            lambda cell: float(at(self.values, cell)),
        )


def constraint_limits(model: Model) -> Iterator[Limit]:
    for each in model.constraints:
        if each.applies.any():
            yield _RightSide(name=f"the constraint {each.name}", span=each.span, constraint=each)
            if each.share is not None or each.deviation is not None:
                yield _probability(each)
    if len(model.objectives) > 1:
        yield _domain(model)


def variable_limits(model: Model) -> Iterator[Limit]:
    for variable in model.variables:
        is_binary = variable.is_integer and (variable.lower == 0).all() and (variable.upper == 1).all()
        for side in () if is_binary else ("upper", "lower"):
            name = f"the {side} bound of {variable.name}"
            is_default = side == "lower" and not variable.lower.any()
            bound = _Bound(name=name, span=variable.span, variable=variable, side=side, is_last_resort=is_default)
            if bound.gives.any():
                yield bound
        if variable.is_integer:
            yield _wholeness(variable)


def _wholeness(variable: Variable) -> Switch:
    return Switch(
        name=f"the whole numbers of {variable.name}",
        span=variable.span,
        cells=_ONE,
        apply=lambda model, cells, step: _with_variable(model, variable.name, is_integer=False),
        say=lambda cells, step: Change(f"letting {variable.name} take fractions", variable.span, 1),
        is_last_resort=True,
    )


def _probability(constraint: Constraint) -> Switch:
    """It gives by whole percentage points."""
    deviation = constraint.deviation
    asked, least = (deviation.probability, _EVEN_ODDS) if deviation else (constraint.share or 0.0, 0.0)
    points = np.arange(np.ceil(round(100 * asked, 6)) - 1, 100 * least - 1, -1)

    def apply(model: Model, cells: Ints, step: float) -> Model:
        if deviation is None:
            return _with_constraint(model, constraint.name, share=max(asked - step, least))
        return _with_constraint(model, constraint.name, deviation=attrs.evolve(deviation, probability=asked - step))

    def say(cells: Ints, step: float) -> Change:
        text = f"lowering the probability in {constraint.name} from {share(asked)} to {share(asked - step)}"
        return Change(text, constraint.span, 1, round(step, 12))

    steps = (asked - points / 100).tolist() or [0.0]
    name = f"the constraint {constraint.name}"
    return Switch(name=name, span=constraint.span, cells=_ONE, apply=apply, say=say, steps=steps, is_fact=True)


def _domain(model: Model) -> Switch:
    """A logarithm, a root or a quotient in an objective rules out the plans in which it has no value."""
    names, span = listed(each.name for each in model.objectives[1:]), model.objectives[1].span
    span = span or next((line.span for line in model.cost_lines), None)
    return Switch(
        name=f"the need for the objective {names} to have a value",
        span=span,
        cells=_ONE,
        apply=lambda model, cells, step: bare(attrs.evolve(model, objectives=())),
        say=lambda cells, step: Change(f"leaving out the objective {names}", span, 1),
        is_last_resort=True,
    )


def _with_constraint(model: Model, name: str, **changes: Any) -> Model:
    changed = (attrs.evolve(each, **changes) if each.name == name else each for each in model.constraints)
    return attrs.evolve(model, constraints=tuple(changed))


def _with_variable(model: Model, name: str, **changes: Any) -> Model:
    changed = (attrs.evolve(each, **changes) if each.name == name else each for each in model.variables)
    return attrs.evolve(model, variables=tuple(changed))
