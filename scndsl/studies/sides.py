"""The sides of a comparison: one solution each, from a folder or from Python."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import polars as pl

from scndsl.diagnostics import Collector, Span, counted, fault
from scndsl.results.folder import variable_files
from scndsl.results.result import Result, Solution
from scndsl.results.saved import Savable, Saved
from scndsl.studies.openings import openings

Comparable: TypeAlias = str | os.PathLike[str] | Savable | Solution
_NUMBERED = re.compile(r"(.+)@([0-9]{1,9})", re.DOTALL)


@attrs.frozen(eq=False)
class Side:
    """One solution of one result."""

    label: str
    saved: Saved
    number: int | None  # of the solution, from 1, if one was named

    @property
    def solution(self) -> Mapping[str, Any]:
        return dict(self.saved.document["solutions"][(self.number or 1) - 1])

    @property
    def design_variables(self) -> dict[str, float | None]:
        """By such names as `trucks[Leeds, York]`."""
        declared = self.saved.document["model"]["variables"]
        files, found = variable_files(each["name"] for each in declared), {}
        for name in (each["name"] for each in declared if "scenario" not in each["over"]):
            table = self.table(files[name].removesuffix(".csv"))
            for *labels, value in () if table is None else table.iter_rows():
                found[f"{name}[{', '.join(filter(None, labels))}]" if labels else name] = value
        return found

    def table(self, name: str) -> pl.DataFrame | None:
        table = self.saved.tables.get(f"{name}.csv")
        if table is not None and "solution" in self.saved.tables["open_sites.csv"].columns:
            return table.filter(solution=self.number or 1).drop("solution")
        return table

    def openings(self, name: str, keys: Sequence[str]) -> pl.DataFrame | None:
        table = self.table(name)
        return None if table is None else openings(table, keys, self.table("sites"))

    def expected(self, name: str, keys: Sequence[str], columns: Sequence[str]) -> pl.DataFrame | None:
        """The `amount` in these columns together, over all products and periods. None where there is no such table."""
        if (table := self.table(name)) is None:
            return None
        table = table.with_columns(amount=pl.sum_horizontal(0.0, *(each for each in columns if each in table.columns)))
        if "scenario" in table.columns:
            if (scenarios := self.table("scenarios")) is None:
                return None
            table = table.join(scenarios.select("scenario", "probability"), "scenario")
            table = table.with_columns(pl.col("amount") * pl.col("probability"))
        return table.group_by(keys).agg(pl.sum("amount"))


def read_sides(results: Sequence[Any]) -> list[Side]:
    """From the arguments of `compare`."""
    named = _named(results)
    if len(named) < 2:
        raise fault("A comparison needs at least two results.", None, "Give two folders that --out wrote.")
    errors, sides = Collector(), list[Side]()
    for label, each in named.items():
        with errors.catching():
            sides.append(_side(label, each))
    errors.raise_errors()
    return sides


def _named(results: Sequence[Any]) -> dict[str, Comparable]:
    if len(results) == 1 and isinstance(results[0], Mapping):
        return {str(name): each for name, each in results[0].items()}
    if len(results) == 1 and isinstance(results[0], list | tuple):
        results = results[0]
    named: dict[str, Comparable] = {}
    for number, each in enumerate(results, 1):
        label = os.fspath(each) if isinstance(each, str | os.PathLike) else f"result {number}"
        named[f"{label} ({number})" if label in named else label] = each
    return named


def _side(label: str, result: Comparable) -> Side:
    number, span = None, None
    if isinstance(result, Solution):
        saved = _alone(result)._saved()
    elif isinstance(result, Savable):
        saved = result._saved()
    elif isinstance(result, str | os.PathLike):
        folder, span = os.fspath(result), Span(label)
        if not Path(folder).is_dir() and (numbered := _NUMBERED.fullmatch(folder)):
            folder, number = numbered[1], int(numbered[2])
        saved = Saved.read(folder)
    else:
        raise TypeError("A comparison takes Results, Solutions, what `evaluate` gives, and folders of results.")
    document = saved.document
    if "solutions" not in document:
        is_sweep = document.get("study") == "sweep"
        hint = "Name some of the folders in its runs/." if is_sweep else "Give what `solve` or `evaluate` wrote."
        raise fault(f"{label} holds what `{document.get('study')}` found, which is not one design.", span, hint)
    if not (count := len(document["solutions"])):
        raise fault(f"{label} has no answer to compare: its status is {document['status']}.", span)
    if number is not None and not 1 <= number <= count:
        raise fault(f"There is no solution {number}.", span, f"The folder has {counted(count, 'solution')}.")
    return Side(label, saved, number)


def _alone(solution: Solution) -> Result:
    """Without its Result, only its own gap says whether it is proven."""
    status = "optimal" if solution.gap == 0 else "feasible"
    return Result(status, "", {}, {}, solutions=[solution], provenance={"inputs": dict(solution._model.checksums)})
