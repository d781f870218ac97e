"""One solve for each case and each combination of values, side by side."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any, Unpack

import attrs

from scndsl.diagnostics import Collector, Diagnostic, Span, SpecError, did_you_mean, fault, listed
from scndsl.results.folder import check_writable, write_folder
from scndsl.results.saved import Saved, is_workbook, plain
from scndsl.run.model import Model
from scndsl.run.options import Flags
from scndsl.studies import batch, flips
from scndsl.studies.batch import Ended, Task
from scndsl.studies.grid import FLAG, MOST_RUNS, Varied, read_varied
from scndsl.studies.study import Run, Steps, Study, running

_BASE = "base"
_KEY = "fingerprint"  # in the result.json of a run that may be used again
_LONGEST_NAME = 60  # characters of a run's folder, which leaves room in 255 bytes
_SHARE = 0.5  # of the time that is left, so that one hard run cannot starve the others


@attrs.frozen(eq=False)
class _Point:
    case: str | None
    values: tuple[str, ...]
    lines: tuple[str, ...]
    folder: str

    @property
    def label(self) -> str:
        return "; ".join(filter(None, (self.case, *self.lines))) or _BASE


@attrs.frozen(kw_only=True, eq=False)
class _Sweep(Study):
    """It also writes a folder for each run."""

    folders: Mapping[str, Saved | Path] = attrs.field(repr=False)  # a Path is where one is written already

    def write(self, path: str | os.PathLike[str]) -> None:
        for name, each in () if is_workbook(Path(path)) else self.folders.items():
            if not isinstance(each, Path) or each != (Path(path) / name).absolute():
                _write(Saved.read(each) if isinstance(each, Path) else each, Path(path) / name)
        super().write(path)


def sweep(
    model: Model,
    *,
    cases: str | Sequence[str] = (),
    vary: str | Sequence[str] = (),
    run_limit: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Steps | None = None,
    **flags: Unpack[Flags],
) -> Study:
    """Solve the spec as it stands, and then for each case and each combination of values.

    `cases` are names, or "all". Each of `vary` is a line of a case with a list of values, such as "p = 2, 3, 4".
    `run_limit` is the most seconds for one run. With `out`, each run is written to its own folder there as it ends,
    and one that is there already, from the same inputs and options, is not solved again. `write` adds the summary.
    """
    with running(model, flags, progress) as run:
        seconds = batch.seconds_for_a_run(run_limit)
        varied = read_varied([vary] if isinstance(vary, str) else vary)
        points = _points(_cases(model, cases), varied)
        runs = _Runs(run, points, None if out is None or is_workbook(Path(out)) else Path(out).absolute())
        runs.prepare(flags, seconds)
        runs.solve()
        endings = [(points[n].label, ended) for n, ended in sorted(runs.endings.items())]
        asked = [ended for n, ended in runs.endings.items() if n]
        batch.raise_if_all_refused(asked)
        remarks = batch.remarks(endings, model.warnings)
        rows = list(runs.rows())
        tables = flips.tabulated(rows, runs.designs, varied)
        status = batch.status_of(asked)
        study = run.study(
            "sweep",
            status,
            {"varied": [each.head for each in varied], "base": rows[0], "runs": rows[1:]},
            tables=tables,
            **{"errors" if status == "error" else "warnings": remarks},
        )
        return _Sweep(**attrs.asdict(study, recurse=False), folders=runs.folders)


def _cases(model: Model, cases: str | Sequence[str]) -> list[str | None]:
    """None is the spec as it stands."""
    names = [name.strip() for each in ([cases] if isinstance(cases, str) else cases) for name in each.split(",")]
    known, errors = batch.case_names(model), Collector()
    hint = f"The cases are {listed(known, 20)}." if known else "The spec has no cases."
    chosen: list[str | None] = []
    for name in filter(None, names):
        if name in known or name == _BASE:
            chosen.append(name if name in known else None)
        elif name == "all" and known:
            chosen += known
        else:
            title = "There is no case to sweep." if name == "all" else f"There is no case called {name}."
            errors.error(title, Span(model._source.file), did_you_mean(name, known, hint))
    errors.raise_errors()
    return list(dict.fromkeys(chosen))


def _points(cases: Sequence[str | None], varied: Sequence[Varied]) -> list[_Point]:
    """The base, and then those that were asked for."""
    if not cases and not varied:
        raise fault("There is nothing to sweep.", None, "Give --cases all, or such as --vary 'p = 2, 3, 4'.")
    if (count := max(len(cases), 1) * math.prod(len(each.values) for each in varied)) > MOST_RUNS:
        raise fault(f"This is {count:,} runs, and the most in one sweep is {MOST_RUNS:,}.", None, "List fewer values.")
    points, seen = [_Point(None, (), (), f"runs/{_BASE}")], Counter([_BASE])
    for case, *chosen in product(cases or [None], *(each.values for each in varied)):
        pairs = [(each, str(value)) for each, value in zip(varied, chosen, strict=True)]
        parts = filter(None, (case, *(f"{each.name}={value}" for each, value in pairs)))
        name = ",".join(re.sub(r"[^\w.=%+-]", "", part) for part in parts)[:_LONGEST_NAME].rstrip(".") or _BASE
        seen[name.casefold()] += 1  # many disks do not tell cases apart
        name += f"~{seen[name.casefold()]}" if seen[name.casefold()] > 1 else ""
        lines = tuple(each.line(value) for each, value in pairs)
        points.append(_Point(case, tuple(value for _, value in pairs), lines, f"runs/{name}"))
    return points


class _Runs:
    """The runs of one sweep, by their numbers among its points. Of a run that is on disk, only the design is held."""

    def __init__(self, run: Run, points: Sequence[_Point], out: Path | None) -> None:
        self.run, self.points, self.out = run, points, out
        self.endings: dict[int, Ended] = {}
        self.designs: dict[int, flips.Footprint] = {}
        self.folders: dict[str, Saved | Path] = {}
        self._models: dict[int, Model] = {}
        self._tasks: dict[int, Task] = {}
        self._twins: dict[str, list[int]] = {}  # by fingerprint: runs that are one and the same solve
        self._reused: set[int] = set()

    def prepare(self, flags: Flags, seconds: float) -> None:
        """Read every variant. One that cannot be read is a failed run, unless none can."""
        for number, point in enumerate(self.points):
            if self.run.clock.should_stop():
                return
            if self.out is not None:
                check_writable(self.out / point.folder)
            try:
                model = batch.variant(self.run.model, cases=[point.case] if point.case else [], lines=point.lines)
                varied = [each for each in model._settings if each.span and each.span.text in point.lines]
                options = batch.limited(batch.run_options(model._settings, flags, varied), seconds)
                if number and options.to_dict() != self._tasks[0].options.to_dict():
                    batch.rehearse(model._ir, options)
                options.objectives(model._ir)
            except SpecError as error:
                if not number:
                    raise
                self.endings[number] = batch.refused([_as_varied(each, point) for each in error.errors])
                continue
            self._models[number], self._tasks[number] = model, Task(model._ir, options, _SHARE, keeps_tables=True)
            key = batch.fingerprint(model._ir, options.to_dict(), version("scndsl"))
            self._twins.setdefault(key, []).append(number)
        if not self._tasks.keys() - {0}:
            batch.raise_if_all_refused(self.endings.values())

    def solve(self) -> None:
        for key, numbers in self._twins.items():
            if (earlier := next(self._earlier(key), None)) is not None:
                self._reused.update(numbers)
                self._keep(key, Ended(earlier))
        keys = [key for key, numbers in self._twins.items() if numbers[0] not in self._reused]
        tasks = [self._tasks[self._twins[key][0]] for key in keys]
        last = self.run.pool.size if tasks else 0
        tasks[-last:] = [attrs.evolve(each, share=1.0) for each in tasks[-last:]]
        for number, ended in batch.solved(self.run, tasks, 0, len(tasks)):
            self._reused.update(self._twins[keys[number]][1:])
            self._keep(keys[number], ended)

    def rows(self) -> Iterator[dict[str, Any]]:
        places = {(each.case, each.values): number for number, each in enumerate(self.points) if number}
        values = [
            list(dict.fromkeys(column)) for column in zip(*(each.values for each in self.points[1:]), strict=True)
        ]
        names, base = flips.names(self.designs), self._objectives(0)
        for number, point in enumerate(self.points):
            ended, objectives = self.endings.get(number), self._objectives(number)
            earlier = (places[point.case, each] for each in flips.before(point.values, values)) if point.values else [0]
            neighbour = next((each for each in earlier if each in names), None)
            has_flipped = number in names and neighbour is not None and names[neighbour] != names[number]
            yield {
                "label": point.label,
                "case": point.case,
                "values": list(point.values),
                "status": "not_run" if ended is None else ended.status,
                "objectives": objectives,
                "changes": {name: value - base[name] for name, value in objectives.items() if name in base},
                "points": 0 if ended is None else len(ended.solutions),
                "design": names.get(number),
                "flips": has_flipped,
                "flips_from": self.points[neighbour or 0].label if has_flipped else None,
                **flips.against(self.designs.get(0), self.designs.get(number)),
                "reused": number in self._reused,
                "folder": point.folder if point.folder in self.folders else None,
                "result": None if ended is None else ended.saved.document,
            }

    def _objectives(self, number: int) -> dict[str, float]:
        """For a front, the best of each."""
        if number not in self.endings or not (solutions := self.endings[number].solutions):
            return {}
        task = self._tasks[number]
        solutions = solutions if batch.is_front(task.model, task.options) else solutions[:1]
        values = {each: [one["objectives"][each.name] for one in solutions] for each in task.model.objectives}
        return {
            each.name: (max if each.maximize else min)(found) for each, found in values.items() if None not in found
        }

    def _earlier(self, key: str) -> Iterator[Saved]:
        for number in self._twins[key] if self.out is not None else ():
            with suppress(SpecError):  # there is none yet, or it is not whole
                saved = Saved.read(Path(self.out or "", self.points[number].folder))
                if saved.document.get(_KEY) == key:
                    yield saved

    def _keep(self, key: str, ended: Ended) -> None:
        is_final = ended.is_whole and ended.status != "error"
        for number in self._twins[key]:
            folder, task = self.points[number].folder, self._tasks[number]
            record = {**self._models[number]._asked, _KEY: key if is_final else None}
            saved = attrs.evolve(ended.saved, document={**ended.saved.document, **plain(record)})
            warnings = [_as_varied(each, self.points[number]) for each in (*task.model.warnings, *ended.warnings)]
            self.endings[number] = attrs.evolve(ended, saved=Saved(_as_printed(saved.document), {}), warnings=warnings)
            if ended.solutions and len(task.model.sites):
                self.designs[number] = flips.footprint_of(saved, is_front=batch.is_front(task.model, task.options))
            if ended.is_refused:
                continue
            self.folders[folder] = saved
            if self.out is not None:
                with suppress(SpecError):  # it is held instead, and `write` will try again and say what is wrong
                    _write(saved, self.out / folder)
                    self.folders[folder] = self.out / folder


def _as_printed(document: Mapping[str, Any]) -> dict[str, Any]:
    """What `solve --json` prints ends with its solutions. The record of what made them follows."""
    keys = list(document)
    return {key: document[key] for key in keys[: keys.index("solutions") + 1]}


def _as_varied(error: Diagnostic, point: _Point) -> Diagnostic:
    """The spec's reader takes every typed line for a `--set`."""
    if error.span is None or error.span.text not in point.lines:
        return error
    return attrs.evolve(error, span=attrs.evolve(error.span, file=FLAG))


def _write(saved: Saved, folder: Path) -> None:
    write_folder(folder, saved.tables, saved.document)
