"""Genetic algorithms and annealing as a back-end, and any spec as a pymoo Problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from scndsl.plugin import Backend, Capability, Context, Findings, Model, Program, hookimpl
from scndsl_pymoo.options import Options

if TYPE_CHECKING:
    from scndsl_pymoo.spec_problem import SpecProblem

__all__ = ["problem"]


@contextmanager
def problem(model: Any, **flags: Any) -> Iterator["SpecProblem"]:
    """A scndsl.Model as a pymoo Problem, for use inside the block. The keywords are those of `solve`.

    Every objective is minimised, and the one constraint is how infeasible a genome is. The Problem's `result(X)` gives
    the audited scndsl.Result of some genomes, and `result()` that of the best that it has seen.
    """
    from scndsl_pymoo.spec_problem import SpecProblem

    with model.searching(backend="pymoo", **flags) as search:
        yield SpecProblem(search.model, search.program, search.options, search.context, search.result)


def _search(model: Model, program: Program, options: Options, context: Context) -> Findings:
    from scndsl_pymoo.search import search

    return search(model, program, options, context)


def _describe(model: Model, program: Program, options: Options) -> str:
    from scndsl_pymoo.listing import listing

    return listing(model, program, options)


def _missing() -> str | None:
    return None if find_spec("pymoo") else "pymoo is not installed: pip install pymoo"


def _version() -> str:
    from importlib.metadata import version

    return "" if _missing() else f"pymoo {version('pymoo')}"


@hookimpl
def scndsl_backend() -> Backend:
    return Backend(
        name="pymoo",
        summary="Genetic algorithms and annealing, for one objective or several. It proves nothing.",
        takes={Capability.LINEAR, Capability.INTEGER, Capability.CONES, Capability.NONLINEAR},
        gives={Capability.FRONTS},
        options=Options,
        search=_search,
        describe=_describe,
        missing=_missing,
        version=_version,
    )
