"""Everything that a spec names, worked out on first use. So statements may come in any order."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import chain
from typing import Any, TypeVar

from scndsl.arrays.axes import CONTEXT, Axis, Ints, positions
from scndsl.diagnostics import Collector, Span, SpecError, fault, listed
from scndsl.ir.vocabulary import CONTEXT_WORDS, LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from scndsl.resolve import subscripts
from scndsl.resolve.context import ContextSet, own_set
from scndsl.resolve.decisions import Let, Var
from scndsl.resolve.entity import Entity
from scndsl.resolve.library import Library
from scndsl.resolve.mentions import names_in_formulas, names_read, subscripted_names
from scndsl.resolve.network import Network
from scndsl.resolve.outages import Outages
from scndsl.resolve.params import Param
from scndsl.resolve.scenarios import Plan, Scenarios
from scndsl.resolve.scope import Normals, Scope
from scndsl.resolve.spec import Spec
from scndsl.resolve.universe import Domain, Universe
from scndsl.syntax import nodes
from scndsl.syntax.limits import MOST_LEVELS

Known = TypeVar("Known")
_DEEPEST = 2 * MOST_LEVELS + 20  # steps that wait for each other: two for a definition, and a few for tables
_ALWAYS_READ = ("parent", "branch_period", "together")
_BUILT_IN = dict.fromkeys(chain(SITE_WORDS, LANE_WORDS, RELIABILITY_WORDS, *CONTEXT_WORDS.values()))


class Resolver:
    """Without a `plan`, the scenarios are the listed ones."""

    def __init__(self, spec: Spec, library: Library, errors: Collector, plan: Plan | None = None) -> None:
        self.spec = spec
        self.library = library
        self.errors = errors
        self.plan = plan
        self.span = Span(spec.file)
        self._too_deep: Span | None = None
        self._lost: list[nodes.Data] = []
        self.has_failed_to_generate = False
        self.changes: dict[str, list[nodes.Change]] = {}
        for line in spec.changes:
            self.changes.setdefault(subscripts.name_of(line.target), []).append(line)
        self.attributes_read: set[tuple[Entity, str]] = set()  # by the formulas that were worked out so far
        self._known: dict[Hashable, Any] = {}
        self._pending: dict[Hashable, str] = {}
        self.scenarios = Scenarios(self)
        self.network = Network(self)
        self.outages = Outages(self)

    def once(self, key: Hashable, compute: Callable[[], Known], name: str, span: Span | None) -> Known:
        """The result of `compute`, or its errors, from the first time that this key was asked for."""
        if key in self._pending:
            path = list(dict.fromkeys(list(self._pending.values())[list(self._pending).index(key) :]))
            through = f", through {listed(path[1:])}" if len(path) > 1 else ""
            raise fault(f"{name} needs itself{through}.", span, "Break the circle.")
        if key not in self._known:
            if len(self._pending) >= _DEEPEST:
                self._too_deep = self._too_deep or span  # one error for a whole chain
                title = f"Definitions nest more than {MOST_LEVELS} deep here."
                raise fault(title, self._too_deep, "Write fewer, longer ones.")
            self._pending[key] = name
            try:
                self._known[key] = compute()
            except SpecError as error:
                self._known[key] = error
            finally:
                del self._pending[key]
        if isinstance(found := self._known[key], SpecError):
            raise SpecError(found.errors, found.warnings)
        result: Known = found
        return result

    @contextmanager
    def reading(self, data: nodes.Data) -> Iterator[None]:
        """Keep the errors of a statement that gives attributes, and note that those are lost."""
        with self.errors.catching():
            try:
                yield
            except SpecError:
                self._lost.append(data)
                raise

    def may_have_lost(self, name: str) -> bool:
        """Whether a statement that failed could have given this attribute."""
        for data in self._lost:
            try:
                sheets = self.library.sheets(data, ["id", "from", "to"], ["option"])
            except SpecError:
                return True
            if any(name in each.columns for each in sheets) or any(name == e.name.name for e in data.definitions):
                return True
        return False

    def forget(self) -> None:
        """Free what was worked out. It refers back to this, so it would otherwise wait for the garbage collector."""
        self._known.clear()
        self.attributes_read.clear()

    def context(self, axis: Axis) -> ContextSet:
        statement = self.spec.context.get(name := f"{axis.noun}s")
        return self.once(
            axis, lambda: ContextSet(self, axis), f"The set of {name}", statement.span if statement else None
        )

    def is_listed(self, axis: Axis) -> bool:
        return f"{axis.noun}s" in self.spec.context

    def universe(self, axis: Axis) -> Universe:
        return self.scenarios.universe if axis is Axis.SCENARIO else self.context(axis).listed

    def each(self, axis: Axis) -> Ints:
        return positions(axis, len(self.universe(axis)))

    def set(self, statement: nodes.Set) -> Domain:
        return self.once(statement, lambda: own_set(self, statement), statement.name.name, statement.span)

    def param(self, statement: nodes.Param) -> Param:
        return self.once(statement, lambda: Param(self, statement), statement.name.name, statement.span)

    def var(self, statement: nodes.Var) -> Var:
        return self.once(statement, lambda: Var(self, statement), statement.name.name, statement.span)

    def let(self, statement: nodes.Let, normals: Normals) -> Let:
        make = partial(Let, self, statement, normals)
        return self.once((statement, normals), make, statement.name.name, statement.span)

    def declared(self, statement: nodes.Param | nodes.Var | nodes.Let, scope: Scope) -> Param | Var | Let:
        if isinstance(statement, nodes.Param):
            return self.param(statement)
        return self.var(statement) if isinstance(statement, nodes.Var) else self.let(statement, scope.normals)

    def reported(self, statement: nodes.Let) -> Let:
        """Without a sample, a let that serves `with probability` is reported at its params' means."""
        is_at_mean = (statement, "mean") in self._known and not isinstance(self.spec.generator, nodes.Sample)
        return self.let(statement, "mean" if is_at_mean else "drawn")

    def is_attribute(self, name: str) -> bool:
        return name in _BUILT_IN or any(name in each.own_names for each in self._entities())

    @property
    def attribute_names(self) -> list[str]:
        return [*_BUILT_IN, *(name for each in self._entities() for name in each.own_names)]

    def universes_with(self, name: str) -> list[Universe]:
        """Where a label could be found that has this attribute. Lanes have no labels."""
        owners = (each for each in self._labelled() if each.holder(name))
        return list(dict.fromkeys(self.network.all_sites if e.universe.noun == "site" else e.universe for e in owners))

    @property
    def site_ids(self) -> Sequence[str]:
        return () if "sites" in self._pending else self.network.sites.labels

    @cached_property
    def names_read(self) -> frozenset[str]:
        return frozenset({*_ALWAYS_READ, *names_read(self._whole_spec)})

    @cached_property
    def names_in_formulas(self) -> frozenset[str]:
        return frozenset(names_in_formulas(self._whole_spec))

    @cached_property
    def subscripted_names(self) -> frozenset[str]:
        return frozenset(subscripted_names(self._whole_spec))

    @property
    def _whole_spec(self) -> tuple[object, ...]:
        return self.spec.statements, self.spec.changes, self.spec.constraints, self.spec.objectives

    def _entities(self) -> Iterator[Entity]:
        """Whatever has attributes, but for what is still being worked out or has failed."""
        yield from self._labelled()
        if "sites" not in self._pending and "lanes" not in self._pending:
            yield from self.network.routes

    def _labelled(self) -> Iterator[Entity]:
        """The same, without the routes."""
        if "sites" not in self._pending:
            yield from self.network.echelons
        for axis in CONTEXT:
            if axis not in self._pending:
                statement = self.spec.context.get(f"{axis.noun}s")
                with self.reading(statement.data if statement else nodes.Data()):
                    yield self.context(axis)
        for each in self.spec.all(nodes.Set):
            if (each.data.has_tables or each.data.definitions) and each not in self._pending:
                with self.reading(each.data):
                    yield from self.set(each).universe.entities
