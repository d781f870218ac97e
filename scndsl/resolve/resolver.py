"""Everything that a spec names, worked out on first use. So statements may come in any order."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar

from scndsl.arrays.axes import CONTEXT, Axis, Ints, positions
from scndsl.diagnostics import Collector, Span, SpecError, fault
from scndsl.ir.vocabulary import LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS
from scndsl.resolve import subscripts
from scndsl.resolve.context import ContextSet, own_set
from scndsl.resolve.decisions import Let, Var
from scndsl.resolve.entity import Entity
from scndsl.resolve.mentions import names_read
from scndsl.resolve.network import Network
from scndsl.resolve.outages import Outages
from scndsl.resolve.params import Param
from scndsl.resolve.scenarios import Plan, Scenarios
from scndsl.resolve.scope import Scope
from scndsl.resolve.sheet import Library
from scndsl.resolve.spec import Spec
from scndsl.resolve.universe import Domain, Universe
from scndsl.syntax import nodes

Known = TypeVar("Known")
_DEEPEST = 200  # definitions that each need the next


class Resolver:
    """Without a `plan`, the scenarios are the listed ones."""

    def __init__(self, spec: Spec, library: Library, errors: Collector, plan: Plan | None = None) -> None:
        self.spec = spec
        self.library = library
        self.errors = errors
        self.plan = plan
        self.span = Span(spec.file)
        self.has_lost_tables = False
        self.has_failed_to_generate = False
        self.changes: dict[str, list[nodes.Change]] = {}
        for line in spec.changes:
            self.changes.setdefault(subscripts.name_of(line.target), []).append(line)
        self._known: dict[Hashable, Any] = {}
        self._pending: dict[Hashable, str] = {}
        self.scenarios = Scenarios(self)
        self.network = Network(self)
        self.outages = Outages(self)

    def once(self, key: Hashable, compute: Callable[[], Known], name: str, span: Span | None) -> Known:
        """The result of `compute`, or its errors, from the first time that this key was asked for."""
        if key in self._pending:
            path = list(dict.fromkeys(list(self._pending.values())[list(self._pending).index(key) :]))
            through = f", through {' and '.join(path[1:])}" if len(path) > 1 else ""
            raise fault(f"{name} needs itself{through}.", span, "Break the circle.")
        if key not in self._known:
            if len(self._pending) >= 2 * _DEEPEST:  # a definition and the check of it are two steps
                raise fault(f"Definitions nest more than {_DEEPEST} deep here.", span, "Write fewer, longer ones.")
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
    def reading_tables(self) -> Iterator[None]:
        """Keep the errors of a statement that has tables. Its columns are then unknown."""
        with self.errors.catching():
            try:
                yield
            except SpecError:
                self.has_lost_tables = True
                raise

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

    def declared(self, statement: nodes.Param | nodes.Var | nodes.Let, scope: Scope) -> Param | Var | Let:
        name, span = statement.name.name, statement.span
        if isinstance(statement, nodes.Param):
            return self.param(statement)
        if isinstance(statement, nodes.Var):
            return self.once(statement, lambda: Var(self, statement), name, span)
        return self.once((statement, scope.normals), lambda: Let(self, statement, scope.normals), name, span)

    def is_attribute(self, name: str) -> bool:
        return name in _BUILT_IN or any(name in each.own_names for each in self._entities())

    @property
    def attribute_names(self) -> list[str]:
        return [*_BUILT_IN, *(name for each in self._entities() for name in each.own_names)]

    def universes_with(self, name: str) -> list[Universe]:
        """Where a label could be found that has this attribute. Lanes have no labels."""
        owners = (each for each in self._entities() if each.universe.noun != "lane" and each.holder(name))
        return list(dict.fromkeys(self.network.all_sites if e.universe.noun == "site" else e.universe for e in owners))

    @cached_property
    def names_read(self) -> frozenset[str]:
        return frozenset(
            names_read((self.spec.statements, self.spec.changes, self.spec.constraints, self.spec.objectives))
        )

    def _entities(self) -> Iterator[Entity]:
        """Whatever has attributes, but for what is still being worked out or has failed."""
        sources: list[tuple[Hashable, Callable[[], Universe | Domain | Entity]]] = [
            ("sites", lambda: self.network.sites)
        ]
        sources += [(axis, partial(self.context, axis)) for axis in CONTEXT]
        with_data = [each for each in self.spec.all(nodes.Set) if each.data.has_tables or each.data.definitions]
        sources += [(each, partial(self.set, each)) for each in with_data]
        if "sites" not in self._pending:
            sources.append(("lanes", lambda: self.network.lanes))
        for key, find in sources:
            if key not in self._pending:
                entities: list[Entity] = []
                with self.reading_tables():
                    found = find()
                    entities = (found if isinstance(found, Universe) else found.universe).entities
                yield from entities


_BUILT_IN = dict.fromkeys([*SITE_WORDS, *LANE_WORDS, *RELIABILITY_WORDS, "size", "discount", "probability"])
