"""What is kept of each batch of draws, and the figures and tables of them all."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import polars as pl
import polars.selectors as cs

from scndsl.arrays.axes import Bools, Floats, Ints
from scndsl.ir.algebra import Expression
from scndsl.ir.model import Model
from scndsl.resolve.variants import Futures
from scndsl.results.evaluator import Evaluator
from scndsl.results.facts import all_sites
from scndsl.results.folder import variable_files
from scndsl.results.result import Solution, relative_gap
from scndsl.results.risk import outages, spread_of
from scndsl.studies.designs import pooling
from scndsl.studies.designs.assessment import Assessment, Effort
from scndsl.studies.designs.coupling import is_a_mean
from scndsl.studies.designs.design import Design
from scndsl.studies.designs.recourse import Recourse

_SCENARIOS = "scenarios.csv"
_ALIKE = ("open_sites.csv", "open_lanes.csv", "all_sites.csv")  # in every batch
Name = tuple[str, str]  # "objectives" or "values", and one of those


@attrs.frozen(kw_only=True, eq=False)
class Digest:
    """One batch. Its figures and tables are of the scenarios that are served, if there is an answer for those."""

    effort: Effort
    draws: int
    drawn_as: Ints | None
    is_unserved: Bools | None
    is_whole: bool = True  # there is no other batch
    served_share: float = 0.0
    unserved: pl.DataFrame = attrs.field(factory=pl.DataFrame)  # scenario, probability, down
    figures: Mapping[str, Any] | None = None
    formulas: Mapping[Name, Expression] = attrs.field(factory=dict)
    tables: Mapping[str, pl.DataFrame] = attrs.field(factory=dict)

    @classmethod
    def of(cls, futures: Futures, found: Assessment, design: Design, *, is_whole: bool = True) -> "Digest":
        model, drawn_as, is_unserved, solution = futures.model, futures.drawn_as, found.is_unserved, found.solution
        draws = 1 if drawn_as is None else drawn_as.shape[1]
        digest = cls(effort=found.effort, draws=draws, drawn_as=drawn_as, is_unserved=is_unserved, is_whole=is_whole)
        if is_unserved is None:
            return digest
        probability = model.scenarios.probability.ravel()
        digest = attrs.evolve(digest, served_share=float(probability[~is_unserved].sum()))
        if is_unserved.any():
            down = outages(model, design.as_answer()).list.join("; ").replace("", None)
            rows = pl.DataFrame({"scenario": model.scenarios.labels, "probability": probability, "down": down})
            digest = attrs.evolve(digest, unserved=rows.filter(is_unserved))
        if solution is None:
            return digest
        formulas = {} if drawn_as is None else _formulas(solution)
        tables = solution._tables() if is_whole else _poolable_tables(solution)
        return attrs.evolve(digest, figures=solution._to_dict(), formulas=formulas, tables=tables)


class Tally:
    """It holds a few numbers for each scenario. Of several batches' larger tables, it holds only the means."""

    def __init__(self, model: Model, recourse: Recourse) -> None:
        self.model, self.recourse = model, recourse
        self.digests: list[Digest] = []
        self._first_tables: Mapping[str, pl.DataFrame] = {}
        self._sums: dict[str, pl.DataFrame] = {}

    def add(self, digest: Digest) -> None:
        self._first_tables = self._first_tables or digest.tables
        for name in () if digest.is_whole else (each for each in digest.tables if each not in (_SCENARIOS, *_ALIKE)):
            sums = _weighed(digest.tables[name], digest.tables[_SCENARIOS], digest.draws * digest.served_share)
            self._sums[name] = _added(pl.concat([self._sums.get(name, sums.clear()), sums]))
        tables = {name: each for name, each in digest.tables.items() if name == _SCENARIOS}
        self.digests.append(attrs.evolve(digest, tables=tables))

    @property
    def draws(self) -> int:
        return sum(each.draws for each in self.digests)

    @property
    def scenario_count(self) -> int:
        return sum(len(each.is_unserved) for each in self.digests if each.is_unserved is not None)

    @property
    def has_means(self) -> bool:
        return bool(self._sums)

    @property
    def effort(self) -> Effort:
        return Effort.joined([each.effort for each in self.digests], self._weights)

    @property
    def unserved(self) -> pl.DataFrame | None:
        """None where no single scenario is known to be to blame."""
        rows = [_scaled(each.unserved, each.draws / self.draws) for each in self.digests if each.unserved.height]
        return pl.concat(rows) if rows and all(each.is_unserved is not None for each in self.digests) else None

    def figures(self) -> dict[str, Any] | None:
        """As a solution has them, over the scenarios that are served."""
        served = [(each.figures, share) for each, share in zip(self.digests, self._weights, strict=True) if share]
        parts = [(figures, share) for figures, share in served if figures is not None]
        if not parts or len(parts) < len(served):
            return None
        found = dict(parts[0][0])
        if len(self.digests) == 1:
            return found
        scenarios = self._scenarios()
        probability = scenarios["probability"].to_numpy()
        for kind in ("objectives", "costs", "values"):
            found[kind] = {name: sum(each[kind][name] * share for each, share in parts) for name in found[kind]}
        no_means = {each.name for each in self.model.lets if not is_a_mean(each.expression)}
        found["values"] |= dict.fromkeys(no_means & found["values"].keys(), math.nan)
        for (kind, name), formula in self._formulas().items():
            found[kind][name] = pooling.value_of(formula, self.model, probability)
        value = found["objectives"][self.recourse.options.priority[0]]
        found["bound"] = self.recourse.bound(self.model, value, self.effort.doubt)
        found["gap"] = relative_gap(value, found["bound"])
        found["spread"] = {name: spread_of(scenarios[name].to_numpy(), probability) for name in found["spread"]}
        return found | {"audit": max((each["audit"] for each, _ in parts), key=lambda each: each["worst_violation"])}

    def interval(self, objective: str) -> tuple[list[float], str] | None:
        """None where the objective is no function of independent draws."""
        if (formula := self._formulas().get(("objectives", objective))) is None:
            return None
        starts = np.cumsum([0, *(each.tables[_SCENARIOS].height for each in self.digests)])
        drawn_as = np.hstack([each.drawn_as + start for each, start in zip(self.digests, starts, strict=False)])
        return pooling.interval(formula, self.model, self._scenarios()["probability"].to_numpy(), drawn_as)

    def tables(self) -> dict[str, pl.DataFrame]:
        if not self.has_means:
            return dict(self._first_tables)
        means = {name: each.with_columns(cs.float() / self.draws).fill_nan(None) for name, each in self._sums.items()}
        return {**{name: self._first_tables[name] for name in _ALIKE}, **means, _SCENARIOS: self._scenarios()}

    @property
    def _weights(self) -> Floats:
        """Each batch's share of what is served."""
        shares: Floats = np.array([each.draws * each.served_share for each in self.digests])
        return shares / (float(shares.sum()) or 1.0)

    def _scenarios(self) -> pl.DataFrame:
        pairs = zip(self.digests, self._weights, strict=True)
        return pl.concat([_scaled(each.tables[_SCENARIOS], share) for each, share in pairs if each.tables])

    def _formulas(self) -> dict[Name, Expression]:
        each = [digest.formulas for digest in self.digests if digest.figures is not None]
        return {name: pooling.pooled([formulas[name] for formulas in each]) for name in each[0]}


def _formulas(solution: Solution) -> dict[Name, Expression]:
    model = solution._model
    roots = {("objectives", each.name): each.expression for each in model.objectives}
    roots |= {
        ("values", e.name): e.expression
        for e in model.lets
        if e.name in solution.values and not is_a_mean(e.expression)
    }
    evaluator = Evaluator(model, solution._answer, solution._audit.accounts)
    numbers = {name: pooling.as_a_number(root) for name, root in roots.items()}
    return {name: pooling.frozen(each, evaluator, len(model.scenarios)) for name, each in numbers.items() if each}


def _poolable_tables(solution: Solution) -> dict[str, pl.DataFrame]:
    """Those that are alike in every batch, have a row for each scenario, or have a mean."""
    model, variables = solution._model, solution.variables
    no_means = {each.name for each in model.lets if not is_a_mean(each.expression)}
    tables = dict(zip(_ALIKE, (solution.open_sites, solution.open_lanes, all_sites(model)), strict=True))
    tables |= {"flows.csv": solution.flows, "sites.csv": solution.sites, "costs.csv": solution.cost_table}
    tables |= {file: variables[name] for name, file in variable_files(variables).items() if name not in no_means}
    return tables | ({} if solution.scenarios is None else {_SCENARIOS: solution.scenarios})


def _scaled(scenarios: pl.DataFrame, share: float) -> pl.DataFrame:
    return scenarios.with_columns(pl.col("probability") * share)


def _weighed(table: pl.DataFrame, scenarios: pl.DataFrame, weight: float) -> pl.DataFrame:
    table = table.with_columns(cs.float().fill_null(math.nan) * weight)
    if "scenario" not in table.columns:
        return table
    share = pl.col("scenario").replace_strict(scenarios["scenario"], scenarios["probability"], return_dtype=pl.Float64)
    return _added(table.with_columns(cs.float() * share).drop("scenario"))


def _added(table: pl.DataFrame) -> pl.DataFrame:
    keys = table.select(~cs.float()).columns
    return table.group_by(keys, maintain_order=True).sum() if keys else table.sum()
