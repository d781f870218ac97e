"""A spec that is known to be sound, resolved again for a study: with fresh draws, other weights or other numbers."""

from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import Any, TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints, along
from scndsl.diagnostics import Collector, Span, fault
from scndsl.ir.algebra import Risk, descendants
from scndsl.ir.model import Model
from scndsl.ir.restrict import restrict
from scndsl.resolve import generation, merging, revisions
from scndsl.resolve.fields import Field, ValueField
from scndsl.resolve.library import Library
from scndsl.resolve.mentions import walk
from scndsl.resolve.resolve import Source, gathered, model_of
from scndsl.resolve.resolver import Known, Resolver
from scndsl.resolve.scenarios import Draws, Plan
from scndsl.syntax import nodes

Revision: TypeAlias = Callable[[Field], Field]


@attrs.frozen(eq=False)
class Futures:
    """A Model, and the way to one with only some of its scenarios."""

    model: Model
    reweighed: Callable[[Floats], Model] | None = None  # where the spec adds over the scenarios by itself
    drawn_as: Ints | None = None  # by listed scenario and draw: the scenario that it is
    pools_data: bool = False  # of fresh draws: some data is worked out from all of them together

    def only(self, numbers: Ints) -> Model:
        """The numbers ascend."""
        probability = self.model.scenarios.probability.ravel()
        if len(numbers) == len(probability):
            return self.model
        if self.reweighed is None:
            return restrict(self.model, numbers)
        weights = np.zeros(len(probability))
        weights[numbers] = probability[numbers] if probability[numbers].any() else 1.0
        return restrict(self.reweighed(along(Axis.SCENARIO, weights / weights.sum())), numbers)


class _Reviser(Resolver):
    """Whoever reads an attribute or a param gets what `revise` makes of it."""

    revise: Revision | None = None

    def once(self, key: Hashable, compute: Callable[[], Known], name: str, span: Span | None) -> Known:
        found: Any = super().once(key, compute, name, span)
        if (revise := self.revise) is not None and isinstance(key, tuple):
            if key[-1] == "settled":
                found = super().once((found, "revised"), partial(revise, found), name, span)
            elif key[-1] == "moments":
                found = tuple(revise(ValueField(key[0], name, each, key[0].span)).numbers for each in found)
        result: Known = found
        return result

    def forget_algebra(self) -> None:
        """Data keeps the values that it was worked out from."""
        for key in list(self._known):
            if isinstance(key[0] if isinstance(key, tuple) else key, nodes.Var | nodes.Let):
                del self._known[key]


class Variants:
    """It reads the tables once more, when they are first needed."""

    def __init__(self, source: Source, model: Model) -> None:
        self._source, self._model = source, model
        self._spec = gathered(source, Collector())

    def __reduce__(self) -> tuple[type["Variants"], tuple[Source, Model]]:
        return Variants, (self._source, self._model)

    @property
    def is_random(self) -> bool:
        return self._spec.generator is not None

    @property
    def listed_count(self) -> int:
        return self._listed.context(Axis.SCENARIO).count

    @cached_property
    def reads_availability(self) -> bool:
        return any(isinstance(each, nodes.Subscript) and each.base.name == "availability" for each in self._nodes)

    @property
    def weighs_its_sums(self) -> bool:
        return all(_mentions(each, "probability") for each in self._sums)

    @property
    def own(self) -> Futures:
        return Futures(self._model, self._reweighing(None))

    def drawn(self, draws: Draws) -> Futures:
        resolver, model = self._resolved(self._plan(draws))
        assert resolver.plan is not None
        merged_into = resolver.plan.merged_into
        drawn_as = (resolver.plan.numbers if merged_into is None else merged_into).reshape(-1, draws.count)
        pools_data = bool(self._sums) or resolver.scenarios.is_weighed or self._takes_the_worst_of_data
        resolver.forget()
        return Futures(model, self._reweighing(draws), drawn_as, pools_data)

    def without(self, group: str, member: int) -> Model:
        """With one site or lane unavailable. Whatever is worked out from its availability follows."""
        return self._resolved(self._plan(), partial(revisions.taken_out, group, member))[1]

    def unfailing(self) -> Model:
        """With no outage, and every other doubt as it was."""
        if (plan := self._plan()) is not None:
            if not plan.has_values:
                listed = np.arange(self.listed_count)
                plan = Plan(width=1, numbers=listed, chances=np.ones(len(listed)), down=plan.down)
            spared = {key: np.zeros((*each.shape[:-1], len(plan.numbers)), bool) for key, each in plan.down.items()}
            plan = attrs.evolve(plan, down=spared)
        return self._resolved(plan, revisions.unfailing)[1]

    def at_mean(self) -> Model:
        """Every scenario has the mean of each number. It raises where the scenarios differ in more than numbers."""
        resolver = self._resolved(self._plan())[0]
        resolver.forget_algebra()
        resolver.revise, resolver.scenarios.is_compared = revisions.averaged, False
        model = _sound_model(resolver)
        if resolver.scenarios.is_compared:
            raise fault("A rule tells the scenarios apart by name.")
        return model

    @cached_property
    def _listed(self) -> Resolver:
        return Resolver(self._spec, Library(self._spec, self._source.tables), Collector())

    @cached_property
    def _nodes(self) -> list[object]:
        spec = self._spec
        in_use = [each for each in spec.statements if not isinstance(each, nodes.Case)]
        return list(walk((in_use, spec.changes, spec.constraints, spec.objectives)))

    @cached_property
    def _sums(self) -> list[nodes.Call]:
        """Each sum, count or the like that runs over the scenarios."""
        return [each for each in self._nodes if isinstance(each, nodes.Call) and _mentions(each, "scenarios")]

    @cached_property
    def _takes_the_worst_of_data(self) -> bool:
        model = self._model
        roots = [each.expression for each in model.objectives] + [each.expression for each in model.lets]
        roots += [each.difference for each in model.constraints]
        roots += [part for line in model.cost_lines for part in (line.dated, line.undated) if part is not None]
        kept = {each.span for root in roots for each in descendants(root) if isinstance(each, Risk)}
        calls = (each for each in self._nodes if isinstance(each, nodes.Call))
        return any(each.function.name == "worst" and each.span not in kept for each in calls)

    def _reweighing(self, draws: Draws | None) -> Callable[[Floats], Model] | None:
        return partial(self._weighed, draws) if self._sums else None

    def _weighed(self, draws: Draws | None, weights: Floats) -> Model:
        return self._resolved(self._plan(draws), weights=weights)[1]

    def _plan(self, draws: Draws | None = None) -> Plan | None:
        statement = self._spec.generator
        return None if statement is None else generation.plan(self._listed, statement, draws)

    def _resolved(
        self, plan: Plan | None, revise: Revision | None = None, weights: Floats | None = None
    ) -> tuple[_Reviser, Model]:
        def resolver_of(plan: Plan | None) -> _Reviser:
            return _Reviser(self._spec, self._listed.library, Collector(), plan)

        resolver = resolver_of(plan)
        if plan is not None and plan.has_values:
            model = _sound_model(resolver)
            fewer = merging.by_draws(resolver)
            if fewer is None and revise is None and weights is None:
                return resolver, model
            resolver = resolver_of(fewer or plan)
        resolver.revise, resolver.scenarios.weights = revise, weights
        return resolver, _sound_model(resolver)


def _sound_model(resolver: Resolver) -> Model:
    model = model_of(resolver)
    resolver.errors.raise_errors()
    assert model is not None
    return model


def _mentions(tree: object, name: str) -> bool:
    return any(isinstance(each, nodes.Name) and each.name == name for each in walk(tree))
