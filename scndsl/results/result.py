"""What a solve gives back: a Result, and its audited Solutions."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import polars as pl

from scndsl.diagnostics import Diagnostic
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.results import facts, frames
from scndsl.results.audit import Audit
from scndsl.results.folder import variable_files
from scndsl.results.overview import describe, describe_scenarios
from scndsl.results.risk import outcomes, spread_of
from scndsl.results.saved import FORMAT, Savable, finite_or_none, plain

_ROUNDING = 1e-9  # an objective and a bound this close differ only in how their terms were added up


def relative_gap(objective: float, bound: float | None) -> float | None:
    """|objective - bound| / |objective|, or None where that has no value."""
    if bound is None:
        return None
    if math.isclose(objective, bound, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


@attrs.frozen(eq=False, slots=False, repr=False)
class Solution:
    """One design with its flows. Every figure is the audit's, and each table is built when it is first read.

    In the tables, `product`, `period` and `scenario` are columns only where the spec has them. Labels are text.
    """

    _model: Model = attrs.field(alias="model")
    _answer: Answer = attrs.field(alias="answer")
    _audit: Audit = attrs.field(alias="audit")
    bound: float | None = attrs.field(default=None, converter=finite_or_none)
    ranked_by: str | None = None  # the objective that `bound` is for; None for the first

    @property
    def objectives(self) -> dict[str, float]:
        """Every objective, in the spec's order."""
        return dict(self._audit.objectives)

    @property
    def gap(self) -> float | None:
        """|objective - bound| / |objective|. None with no bound, or where the objective is 0 and the bound is not."""
        return relative_gap(self._audit.objectives[self.ranked_by or self._model.objectives[0].name], self.bound)

    @property
    def costs(self) -> dict[str, float]:
        """The expected, discounted cost of each line."""
        return dict(self._audit.costs)

    @property
    def values(self) -> dict[str, float]:
        """The expected fill rate, emissions, revenue and profit, where the spec has them, and each plain `let`."""
        return dict(self._audit.values)

    @property
    def spread(self) -> dict[str, dict[str, float]]:
        """For cost, fill rate and profit over the scenarios: mean, sd, min, p5, p50, p95 and max."""
        probability = self._model.scenarios.probability.ravel()
        return {name: spread_of(values, probability) for name, values in outcomes(self._model, self._audit).items()}

    @cached_property
    def open_sites(self) -> pl.DataFrame:
        """`echelon, id, option, period`: a row for each open period. `option` is null for a site with none."""
        return frames.open_sites(self._model, self._answer)

    @cached_property
    def open_lanes(self) -> pl.DataFrame:
        """`route, from, to, period`: a row for each open period."""
        return frames.open_lanes(self._model, self._answer)

    @cached_property
    def flows(self) -> pl.DataFrame:
        """`route, from, to, product, period, scenario, flow, cost`, with no zero rows.

        The period is that of leaving. The cost is discounted, and not weighted by the scenario's probability.
        """
        return frames.flows(self._model, self._answer)

    @cached_property
    def sites(self) -> pl.DataFrame:
        """`echelon, id, product, period, scenario, made, inflow, outflow, served, shortage, stock`.

        `used`, `disposed` and `prestock` (in the first period's rows) follow where the spec allows them.
        """
        return frames.sites(self._model, self._answer)

    @cached_property
    def cost_table(self) -> pl.DataFrame:
        """`line, period, scenario, cost`. Each scenario's rows add up to its cost; a null period means none."""
        return frames.costs(self._model, self._audit)

    @cached_property
    def scenarios(self) -> pl.DataFrame | None:
        """`scenario, probability, cost, fill_rate, profit, down`, or None if the spec has no scenarios.

        `down` names the open sites and lanes that are less available than in their best scenario.
        """
        return frames.scenarios(self._model, self._answer, self._audit) if self._model.scenarios.is_declared else None

    @cached_property
    def variables(self) -> Mapping[str, pl.DataFrame]:
        """For each `var` and `let`: its indices, and `value`."""
        return frames.variables(self._model, self._answer, self._audit)

    def __repr__(self) -> str:
        return f"Solution(objectives={self.objectives}, bound={self.bound})"

    def _to_dict(self) -> dict[str, Any]:
        return {
            "objectives": self.objectives,
            "bound": self.bound,
            "gap": self.gap,
            "costs": self.costs,
            "values": self.values,
            **({"spread": self.spread} if self._model.scenarios.is_declared else {}),
            "audit": {"passed": self._audit.passed, "worst_violation": self._audit.worst_violation},
        }

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {
            "open_sites.csv": self.open_sites,
            "open_lanes.csv": self.open_lanes,
            "flows.csv": self.flows,
            "sites.csv": self.sites,
            "costs.csv": self.cost_table,
            **facts.tables(self._model, self._answer, self._audit),
            **({} if self.scenarios is None else {"scenarios.csv": self.scenarios}),
            **{file: self.variables[name] for name, file in variable_files(self.variables).items()},
        }


@attrs.frozen(eq=False)
class Result(Savable):
    """The end of one solve. `status` is optimal, feasible, infeasible, unbounded, no_solution or error."""

    status: str
    backend: str
    size: Mapping[str, int]
    seconds: Mapping[str, float]
    warnings: Sequence[Diagnostic] = ()
    errors: Sequence[Diagnostic] = ()
    explanation: Sequence[Diagnostic] = ()  # why it is infeasible or unbounded
    solutions: Sequence[Solution] = ()
    complete: bool | None = None  # of a front: whether it is proven to have no other point
    alternatives: Mapping[str, Any] | None = None  # with --alternatives: asked, no_more, in_all and in_none
    choice: str = ""  # why `auto` chose this back-end
    interrupted: bool = False
    optimised: tuple[str, ...] = ()  # the objectives that were optimised, in order
    statistics: Mapping[str, float] = attrs.field(factory=dict)  # a search's counts, such as its solves
    history: Sequence[Mapping[str, float | None]] = attrs.field(default=(), repr=False)  # a row for each of its steps
    provenance: Mapping[str, object] = attrs.field(factory=dict, repr=False)  # versions, options and input checksums

    @property
    def best(self) -> Solution:
        """The first solution. It raises LookupError if there is none."""
        if not self.solutions:
            reasons = "".join(f" {each}" for each in (*self.errors, *self.explanation))
            raise LookupError(f'There is no solution: the status is "{self.status}".{reasons}')
        return self.solutions[0]

    @property
    def is_front(self) -> bool:
        return self.alternatives is None and (len(self.solutions) > 1 or self.complete is not None)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A figure that is not finite is None."""
        document: dict[str, Any] = {
            "format": FORMAT,
            "status": self.status,
            "backend": self.backend,
            "size": self.size,
            "seconds": self.seconds,
            "warnings": [each.to_dict() for each in self.warnings],
        }
        if self.errors or self.status == "error":
            document["errors"] = [each.to_dict() for each in self.errors]
        if self.status in ("infeasible", "unbounded"):
            document["explanation"] = [{**each.to_dict(), "amount": each.amount} for each in self.explanation]
        if self.statistics:
            document["statistics"] = self.statistics
        if self.interrupted:
            document["interrupted"] = True
        if self.is_front:
            document["complete"] = bool(self.complete)
        if self.alternatives is not None:
            document["alternatives"] = self.alternatives
        if self.solutions and (scenarios := describe_scenarios(self.best._model.scenarios)):
            document["scenarios"] = scenarios
        document["solutions"] = [each._to_dict() for each in self.solutions]
        return {key: plain(value) for key, value in document.items()}

    def _record(self) -> Mapping[str, object]:
        bounded = {"bounded": self.best.ranked_by or self.best._model.objectives[0].name} if self.solutions else {}
        model = {"model": describe(self.best._model)} if self.solutions else {}
        return {**self.provenance, "optimised": self.optimised, **bounded, **model}

    def _tables(self) -> dict[str, pl.DataFrame]:
        history = {"history.csv": pl.DataFrame(self.history, infer_schema_length=None)} if self.history else {}
        return self._solution_tables() | history

    def _solution_tables(self) -> dict[str, pl.DataFrame]:
        each = [solution._tables() for solution in self.solutions]
        if not each or not (self.is_front or self.alternatives):
            return each[0] if each else {}
        for tables, solution in zip(each, self.solutions, strict=True):
            tables["front.csv" if self.is_front else "alternatives.csv"] = pl.DataFrame([solution.objectives])
        return {name: pl.concat(_numbered(tables[name], n) for n, tables in enumerate(each, 1)) for name in each[0]}


def _numbered(table: pl.DataFrame, solution: int) -> pl.DataFrame:
    table = table.rename({"solution": frames.unused_name("solution", table.columns)}, strict=False)
    return table.with_columns(solution=pl.lit(solution, pl.Int64)).select("solution", pl.exclude("solution"))
