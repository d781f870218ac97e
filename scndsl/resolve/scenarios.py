"""The scenario axis: the listed scenarios with their probabilities and their tree, or those generated from them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, Scalar, along, at, spread
from scndsl.diagnostics import Diagnostic, Span, SpecError, fault
from scndsl.ir import context as ir
from scndsl.resolve.faults import refuse_cells
from scndsl.resolve.fields import Field
from scndsl.resolve.masks import Cell, at_picks, first_cell, is_by_member
from scndsl.resolve.universe import Labels, Universe
from scndsl.syntax import nodes

if TYPE_CHECKING:
    from scndsl.resolve.resolver import Resolver

_PROBABILITY_SLACK = 0.002 + 1e-12  # so that three times 0.333 passes


@attrs.frozen
class Draws:
    """A stretch of the random streams. Each draw is the same, however the stretches are cut."""

    count: int
    seed: int
    first: int = 0
    purpose: str = ""  # none for the spec's own sample. Each purpose has streams of its own


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """Generated scenarios. Each is a listed one crossed with one of `width` outage patterns or draws."""

    width: int
    numbers: Ints  # ascending: listed * width + pattern
    chances: Floats  # given the listed scenario
    down: Mapping[tuple[int, str], Bools]  # for each reliability statement and group: who has failed, and when
    has_values: bool = False  # whether random values are to be drawn as well
    draws: Draws | None = None  # where it is sampled
    left_out: float = 0.0
    merged_into: Ints | None = None  # for each listed * width + pattern: its scenario, where some were merged

    @property
    def listed_numbers(self) -> Ints:
        return self.numbers // self.width


class Scenarios:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._plan = resolver.plan
        self.is_generated = resolver.plan is not None
        self.drawn: list[Floats] = []  # every array of random values so far
        self.weights: Floats | None = None  # a study's, in place of the probabilities
        self.is_weighed = False  # whether the spec has read the probabilities, as the mean of some data does
        self.is_compared = False  # whether a condition has told one scenario from another

    @cached_property
    def universe(self) -> Universe:
        if self._plan is None:
            return self._resolver.context(Axis.SCENARIO).listed
        names, width = self._resolver.context(Axis.SCENARIO).listed.labels, self._plan.width
        first = self._plan.draws.first if self._plan.draws else 0

        def label(number: int) -> str:
            listed, pattern = names[number // width], str(first + number % width + 1)
            return f"{listed}/{pattern}" if listed and first + width > 1 else listed or pattern

        return Universe(tuple(map(label, self._plan.numbers.tolist())), "scenario", Axis.SCENARIO)

    @cached_property
    def listed_numbers(self) -> Ints:
        return self._plan.listed_numbers if self._plan else np.arange(len(self.universe))

    @property
    def probability(self) -> Floats:
        self.is_weighed = True
        return self._probability

    @property
    def _probability(self) -> Floats:
        if self.weights is not None:
            return self.weights
        listed = self.listed_probability
        return along(Axis.SCENARIO, self._plan.chances * listed[self.listed_numbers] if self._plan else listed)

    @property
    def listed_probability(self) -> Floats:
        """A vector."""
        return self._resolver.once("probability", self._listed_probability, "probability", self._span)

    @cached_property
    def owner(self) -> Ints | None:
        plan, tree = self._plan, self.listed_tree
        if plan is None or tree is None:
            return tree
        return np.searchsorted(plan.numbers, tree[..., plan.listed_numbers] * plan.width + plan.numbers % plan.width)

    @property
    def listed_tree(self) -> Ints | None:
        """By period and listed scenario: the scenario that it still is, there."""
        return self._resolver.once("tree", self._tree, "The scenario tree", self._span)

    def listed_owners(self, *, by_period: bool) -> list[list[str]]:
        """For each period, or else for the first: the label of the scenario that each listed one is, there."""
        labels = self._resolver.context(Axis.SCENARIO).listed.labels
        count = len(self._resolver.universe(Axis.PERIOD)) if by_period else 1
        if (tree := self.listed_tree) is None:
            return [list(labels)] * count
        return [[labels[n] for n in row] for row in tree[0, 0, 0, :count]]

    def sampled(self, definition: nodes.Definition) -> tuple[Draws, Ints]:
        """The draws, and the numbers of those that are scenarios."""
        name = definition.name
        if self._plan is not None and self._plan.draws is not None:
            return self._plan.draws, self._plan.numbers
        if isinstance(self._resolver.spec.generator, nodes.Sample):
            if self._resolver.has_failed_to_generate:
                raise SpecError
            raise fault(f"{name.name} is random, so the making of scenarios cannot depend on it.", name.span)
        hint = "Add `scenarios sample 200 seed 1`" + (
            " in place of `enumerate`." if self._resolver.spec.generator else "."
        )
        raise fault(f"{name.name} is random, so the spec needs a sample of scenarios.", name.span, hint)

    def as_listed(self, labels: Labels) -> Labels:
        if not self.is_generated or labels.universe is not self.universe:
            return labels
        return Labels(self._resolver.context(Axis.SCENARIO).listed, self.listed_numbers[labels.positions])

    def comparable(self, labels: Labels, other: Universe) -> Labels:
        """A generated scenario equals the label of the listed one that it came from."""
        self.is_compared |= labels.universe.axis is Axis.SCENARIO
        if not self.is_generated or labels.universe is not self.universe or other is self.universe:
            return labels
        listed = self.as_listed(labels)
        return listed if (listed.universe.find(other.labels) >= 0).any() else labels

    def as_in_parents(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """Before it branches, each scenario has its parent's values."""
        return values if self.owner is None else at_picks(values, {Axis.SCENARIO: self.owner})

    def check_field(self, field: Field) -> None:
        """Raise where a scenario's data differs from its parent's before it branches."""
        if (values := field.values).shape[Axis.SCENARIO] == 1 or (owner := self.owner) is None:
            return
        by_period = field.name not in field.entity.words or Axis.PERIOD in field.entity.words[field.name].axes
        owner = owner if by_period else owner[:, :, :, :1]
        parents = at_picks(values, {Axis.SCENARIO: owner})
        differs = (values != parents) & ~np.isnan(values) & ~np.isnan(parents)
        if values.shape[Axis.PERIOD] == 1:
            differs &= differs.cumsum(Axis.PERIOD) == 1

        def explain(cell: Cell) -> Diagnostic:
            parent = self.universe.labels[at(owner, cell)]
            where = field.entity.describe_cell(cell, differs.shape)
            title = f"The {field.name} of {where} differs from that of its parent {parent}, before the two branch."
            has_periods = values.shape[Axis.PERIOD] > 1 or not by_period
            hint = "Make them equal, or leave the row out." if has_periods else "Give it by period, from the branch on."
            return Diagnostic(title, field.locate(cell), hint)

        refuse_cells(differs, explain)

    def to_ir(self) -> ir.Scenarios:
        statement = self._resolver.spec.context.get("scenarios") or self._resolver.spec.generator
        labels = self._resolver.context(Axis.SCENARIO).labels
        found = ir.Scenarios(
            axis=Axis.SCENARIO,
            labels=tuple(self.universe.labels),
            span=statement.span if statement else None,
            probability=self._probability,
            owner=self.owner,
            listed=tuple(zip(labels, self.listed_probability.tolist(), strict=True)),
        )
        if (plan := self._plan) is None:
            return found
        if plan.draws is None:
            return attrs.evolve(found, origin="enumerated", left_out=plan.left_out)
        draws = plan.width * self._resolver.context(Axis.SCENARIO).count
        return attrs.evolve(found, origin="sampled", draws=draws, seed=plan.draws.seed)

    @property
    def _span(self) -> Span:
        statement = self._resolver.spec.context.get("scenarios")
        return statement.span if statement else Span(self._resolver.spec.file)

    def _listed_probability(self) -> Floats:
        listed = self._resolver.context(Axis.SCENARIO)
        field = listed.settled("probability")
        if not field.given.any():
            return np.full(listed.count, 1 / listed.count)
        values = spread(field.numbers, (listed.count, 1, 1, 1, 1))
        refuse_cells(np.isnan(values), field.explain)
        if abs((total := float(values.sum())) - 1) > _PROBABILITY_SLACK:
            hint = "Correct them, or remove the column to make the scenarios equally likely."
            span = field.span
            if changes := listed.changes_to("probability"):
                span, hint = changes[-1].span, "Change the other scenarios' too."
            raise fault(f"The probabilities add up to {total:.6g}, and must add up to 1.", span, hint)
        return values.reshape(-1) / total

    def _tree(self) -> Ints | None:
        listed = self._resolver.context(Axis.SCENARIO)
        names = [name for name in ("parent", "branch_period") if listed.gives(name)]
        if not names:
            return None
        if len(names) == 1 or not self._resolver.is_listed(Axis.PERIOD):
            hint = "Add what is missing, or rename the column."
            raise fault(
                "A tree needs periods, and both `parent` and `branch_period`.", listed.field(names[0]).span, hint
            )
        periods = self._resolver.universe(Axis.PERIOD)
        parent_field, branch_field = listed.field("parent"), listed.field("branch_period")
        parents, branches = _pointers(parent_field, listed.listed), _pointers(branch_field, periods)

        def one_sided(cell: Cell) -> Diagnostic:
            has, lacks = (parent_field, branch_field) if parents[cell[0]] >= 0 else (branch_field, parent_field)
            title = f"The {has.name} of {has.where(cell)} is given, but not its {lacks.name}."
            return Diagnostic(title, lacks.locate(cell), "A root has neither, and every other scenario has both.")

        refuse_cells(along(Axis.MEMBER, (parents < 0) != (branches < 0)), one_sided)
        own = np.arange(listed.count)
        roots = _followed(np.where(parents < 0, own, parents)[None])[0]
        if (lost := parents[roots] >= 0).any():
            loop = [int(roots[lost.argmax()])]
            while parents[loop[-1]] != loop[0]:
                loop.append(int(parents[loop[-1]]))
            path = " -> ".join(listed.listed.labels[n] for n in (*loop, loop[0]))
            hint = "Leave the parent of one of them blank, to make it the root."
            raise fault(f"The parents go round in a loop: {path}.", parent_field.locate(first_cell(loop[0])), hint)
        return _followed(np.where(np.arange(len(periods))[:, None] < branches, parents, own))[None, None, None]


def _pointers(field: Field, universe: Universe) -> Ints:
    """A vector: each scenario's label as a position in a Universe, or -1 for a blank."""
    labels = field.labels
    if not is_by_member(labels.positions):
        raise fault(f"A scenario has one {field.name}.", field.span, "Give it in a table whose only key is id.")
    found = labels.found_in(universe)

    def explain(cell: Cell) -> Diagnostic:
        text = labels.universe.labels[at(labels.positions, cell)]
        return Diagnostic(f"There is no {universe.noun} called {text}.", field.locate(cell), universe.suggest(text))

    is_blank = np.array([*(not label for label in labels.universe.labels), True])[labels.positions]
    refuse_cells((found < 0) & ~is_blank, explain)
    return np.broadcast_to(found.reshape(-1), field.entity.count)


def _followed(pointers: Ints) -> Ints:
    """In each row, where following the pointers ends, or a place on the loop that it runs into."""
    for _ in range(pointers.shape[1].bit_length()):
        pointers = np.take_along_axis(pointers, pointers, axis=1)
    return pointers
