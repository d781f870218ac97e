"""How evaluate and stress begin, and how they end where the design fails or a solver does."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import polars as pl

from scndsl.diagnostics import Diagnostic, counted, listed
from scndsl.ir.model import Model
from scndsl.resolve.variants import Variants
from scndsl.run.solvers import FailureError
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.origins import DesignLike, origin_of
from scndsl.studies.designs.reading import read_design
from scndsl.studies.designs.recourse import Recourse
from scndsl.studies.study import Run, Study, whole_number


@attrs.frozen(eq=False)
class Kept:
    """A design that has been read and checked against the run's Model."""

    run: Run
    design: Design
    path: str | None
    recourse: Recourse
    variants: Variants
    warnings: tuple[Diagnostic, ...]

    @classmethod
    def read(cls, run: Run, design: DesignLike, solution: int | str | None) -> "Kept":
        model = run.model._ir
        origin = origin_of(design, None if solution is None else whole_number("--solution", solution, 1))
        found, warnings = read_design(model, origin)
        recourse = Recourse.of(model, run.options, origin.optimised)
        return cls(run, found, origin.name, recourse, Variants(run.model._source, model), warnings)

    @property
    def model(self) -> Model:
        return self.run.model._ir

    @property
    def figures(self) -> dict[str, Any]:
        ranking = list(self.recourse.options.priority)
        return {"design": self.path, "optimised": ranking, "completed": self.design.unstated(self.model)}


def guarded(run: Run, kind: str, work: Callable[[], Study]) -> Study:
    try:
        return work()
    except FailureError as failure:
        return run.study(kind, "error", {}, errors=failure.errors)


def explanation(reasons: Sequence[Diagnostic]) -> list[dict[str, Any]]:
    return [{**each.to_dict(), "amount": each.amount} for each in reasons]


def headline(unserved: pl.DataFrame | None, scenario_count: int) -> Diagnostic:
    if scenario_count == 1:
        return Diagnostic("The design cannot obey every limit and constraint.")
    if unserved is None:
        return Diagnostic("The design cannot serve all the scenarios together.")
    likeliest = unserved.sort("probability", descending=True, maintain_order=True)
    labels = (
        f"{name} ({listed(down.split('; '), 3)} down)" if down else name for name, _, down in likeliest.iter_rows()
    )
    share = f"{unserved.height:,} of {counted(scenario_count, 'scenario')}"
    chance = f"{100 * likeliest['probability'].sum():.4g}%"
    return Diagnostic(f"The design cannot serve {share}, with a probability of {chance}: {listed(labels, 3)}.")
