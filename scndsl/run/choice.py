"""Which back-end gets a Program: the one that was asked for, or for `auto` the best that can run here."""

from collections.abc import Set

import attrs

from scndsl.diagnostics import Diagnostic, Span, did_you_mean, fault, listed
from scndsl.ir.model import Model
from scndsl.plugin.backend import Backend, Capability, needs
from scndsl.plugin.guard import account
from scndsl.plugin.registry import installed
from scndsl.program.program import Program
from scndsl.run.options import Options

_SMALL = 1000  # columns. Any solver is done with such a linear model at once, so no licence need be taken
_WORDS = {
    Capability.LINEAR: "linear rows",
    Capability.INTEGER: "whole numbers",
    Capability.CONES: "a cone",
    Capability.NONLINEAR: "a nonlinear term",
}


@attrs.frozen
class Choice:
    backend: Backend
    reason: str = ""  # empty where the user chose


def named(name: str, span: Span | None) -> Backend:
    registry = installed()
    if name not in registry.backends:
        if name in registry.broken:
            raise fault(f"The back-end {name} is installed, but {registry.broken[name]}", span, "Choose another.")
        known = ["auto", *registry.backends]
        raise fault(
            f"There is no back-end called {name}.", span, did_you_mean(name, known, f"There are {listed(known)}.")
        )
    if (missing := registry.backends[name].missing()) is not None:
        raise fault(f"The back-end {name} cannot run here.", span, missing)
    return registry.backends[name]


def choices(name: str, span: Span | None, program: Program, gives: Set[Capability] = frozenset()) -> list[Choice]:
    """The back-ends to try, in order. There is more than one only for `auto`, since a licence may refuse."""
    able = [each for each in _ranked(program) if needs(program) <= each.takes and gives <= each.gives]
    if name == "auto":
        if not able:
            raise fault("No back-end that is installed can take this model.", span, "Run `scndsl backends` to see why.")
        return [Choice(each, _kind(program)) for each in able]
    backend = named(name, span)
    for capability in sorted(needs(program) - backend.takes, reverse=True):
        part = {Capability.CONES: program.cones, Capability.NONLINEAR: program.graph}.get(capability)
        others = listed((f"--backend {each.name}" for each in able), joint="or")
        hint = f"Use {others}." if able else "Run `scndsl backends` to see which can."
        raise fault(f"{name} cannot take {_WORDS[capability]}, which this needs.", part.span if part else span, hint)
    return [Choice(backend)]


def front_backend() -> Backend | None:
    return next(
        (b for b in installed().backends.values() if Capability.FRONTS in b.gives and b.missing() is None), None
    )


def suited(model: Model, program: Program, options: Options, warnings: list[Diagnostic]) -> tuple[Backend | None, str]:
    """A back-end that searches and says that it would beat a solver here, with its reason."""
    if options.extra:  # they are meant for a solver
        return None, ""
    for backend in installed().backends.values():
        if backend.search and needs(program) <= backend.takes and backend.missing() is None:
            try:
                if reason := backend.suits(model, program):
                    return backend, reason
            except Exception as error:  # a third party's fault must not stop the others
                warnings.append(Diagnostic(f"The back-end {backend.name} was passed over: {account(error)}."))
    return None, ""


def _ranked(program: Program) -> list[Backend]:
    """The solvers that can run here, by what the benchmarks show for this kind of model. A third party's come last."""
    order = ["highs", "scip"]
    is_small = program.column_count <= _SMALL and not (program.cones or program.graph)
    order.insert(len(order) if is_small else 0, "gurobi")
    solvers = [each for each in installed().backends.values() if each.open_session and each.missing() is None]
    return sorted(solvers, key=lambda each: order.index(each.name) if each.name in order else len(order))


def _kind(program: Program) -> str:
    if program.cones or program.graph:
        return "a nonlinear model" if program.graph else "a model with cones"
    size = "small " if program.column_count <= _SMALL else ""
    return f"a {size}linear model" + (" with whole numbers" if program.is_integer.any() else "")
