"""Where a design's tables are: in a folder that scndsl wrote, in what someone typed, or in a Result."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import polars as pl

from scndsl.diagnostics import Diagnostic, Span, SpecError, counted, fault
from scndsl.results.folder import checksum, our_document, variable_files
from scndsl.results.result import Result, Solution
from scndsl.results.saved import is_workbook
from scndsl.studies.designs.sheets import Sheet
from scndsl.tables.read import frame_table, read_table
from scndsl.tables.table import Dialect, Table

DesignLike: TypeAlias = str | os.PathLike[str] | Result | Solution | pl.DataFrame
SITES_FILE, LANES_FILE = "open_sites.csv", "open_lanes.csv"
_HEADERS = ("echelon", "id", "route", "from", "to")
_AS_WRITTEN = Dialect(decimal=".", delimiter=",")


@attrs.frozen(kw_only=True, eq=False)
class Origin:
    sheet: Callable[[str], Sheet | None]  # by file name
    name: str | None = None  # its path
    is_typed: bool = True  # so that it has only sites, and perhaps lanes
    scenario_count: int = 1
    optimised: Sequence[str] = ()
    inputs: Mapping[str, str] = attrs.field(factory=dict)  # the checksums of the files that it was made from
    warnings: Sequence[Diagnostic] = ()

    @property
    def span(self) -> Span | None:
        return Span(self.name) if self.name else None


def origin_of(design: DesignLike, solution: int | None) -> Origin:
    if isinstance(design, str | os.PathLike):
        return _on_disk(Path(design), solution)
    if isinstance(design, Result):
        chosen = _chosen(len(design.solutions), solution, design.is_front, None)
        return attrs.evolve(
            _in_memory(design.solutions[chosen - 1]), optimised=() if design.is_front else design.optimised
        )
    _chosen(1, solution, False, None)
    if isinstance(design, Solution):
        return _in_memory(design)
    return Origin(sheet={SITES_FILE: Sheet.of(frame_table("the design", design), 0)}.get)


def _chosen(count: int, solution: int | None, is_front: bool, span: Span | None) -> int:
    if not count:
        raise fault("This result has no design, as it has no answer.", span, "Give one that was solved.")
    if solution is None and is_front and count > 1:
        raise fault(f"This is a front of {count:,} designs.", span, "Choose one by its number, as in --solution 1.")
    if solution is not None and not 1 <= solution <= count:
        raise fault(
            f"There is no solution {solution}, as this has {counted(count, 'design')}.", span, "They count from 1."
        )
    return solution or 1


def _in_memory(solution: Solution) -> Origin:
    model = solution._model
    variables = {file: name for name, file in variable_files(each.name for each in model.variables).items()}

    def sheet(file: str) -> Sheet | None:
        if "/" in file and file not in variables:
            return None
        frame = solution.variables[variables[file]] if file in variables else getattr(solution, Path(file).stem)
        return Sheet.of(frame_table(file, frame), 0)

    # A Solution knows only which objective came first.
    ranked = sorted((each.name for each in model.objectives), key=lambda name: name != solution.ranked_by)
    return Origin(sheet=sheet, is_typed=False, scenario_count=len(model.scenarios), optimised=ranked)


def _on_disk(path: Path, solution: int | None) -> Origin:
    span = Span(str(path))
    if not os.path.exists(path):  # noqa: PTH110, since Path.exists can raise
        raise fault(f"The design {path} does not exist.", span, "Give a folder that --out wrote, or an open_sites.csv.")
    if not path.is_dir():
        return _typed({SITES_FILE: path}, path, solution)
    document = our_document(path / "result.json") or {"files": {}}
    if document.get("solutions") == []:
        _chosen(0, solution, False, span)
    there = {name: path / name for name in (SITES_FILE, LANES_FILE) if (path / name).is_file()}
    if SITES_FILE not in there:
        raise fault(
            f"{path} has no {SITES_FILE}.", span, "Give a folder that --out wrote, or one with a typed open_sites.csv."
        )
    edited = [name for name, file in there.items() if checksum(file) != document["files"].get(name)]
    if "solutions" in document and not edited:
        return _written(path, document, solution)
    if SITES_FILE in edited:
        there = {name: there[name] for name in edited}
    title = f"{' and '.join(edited)} differs from what scndsl wrote, so only {' and '.join(there)} is kept."
    warnings = [Diagnostic(title, span, "The rest of the design is optimised.")] * ("solutions" in document)
    return attrs.evolve(_typed(there, path, solution), warnings=warnings)


def _typed(files: Mapping[str, Path], path: Path, solution: int | None) -> Origin:
    tables = {name: _typed_table(file) for name, file in files.items()}
    whole = Sheet.of(tables[SITES_FILE], 0)
    is_numbered = "solution" in whole.names
    count = int(whole.numbers("solution").max(initial=1)) if is_numbered else 1
    chosen = _chosen(count, solution, True, Span(str(path)))
    sheets = {name: Sheet.of(table, chosen * is_numbered) for name, table in tables.items()}
    return Origin(sheet=sheets.get, name=str(path))


def _typed_table(file: Path) -> Table:
    """A workbook that --out wrote has its sites on a sheet of their own."""
    if is_workbook(file):
        with suppress(SpecError):
            return read_table(file, Dialect(sheet=Path(SITES_FILE).stem), Span(str(file)), _HEADERS)
    return read_table(file, Dialect(), Span(str(file)), _HEADERS)


def _written(folder: Path, document: Mapping[str, Any], solution: int | None) -> Origin:
    is_front = "complete" in document
    chosen = _chosen(len(document["solutions"]), solution, is_front, Span(str(folder)))
    is_numbered = "solution" in document.get("columns", {}).get(SITES_FILE, {})

    def sheet(file: str) -> Sheet | None:
        if file not in document["files"] or not (folder / file).is_file():
            return None
        return Sheet.of(read_table(folder / file, _AS_WRITTEN, Span(str(folder / file))), chosen * is_numbered)

    return Origin(
        sheet=sheet,
        name=str(folder),
        is_typed=False,
        scenario_count=(document.get("scenarios") or {}).get("count", 1),
        optimised=() if is_front else document.get("optimised", ()),
        inputs=document.get("inputs", {}),
    )
