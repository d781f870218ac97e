"""`load`, and the Model that it gives."""

import math
import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import attrs

from scndsl.diagnostics import Diagnostic, Span, SpecError, fault
from scndsl.ir import model as ir
from scndsl.lower.lower import lower
from scndsl.plugin.backend import Findings, Search
from scndsl.program.program import Program
from scndsl.resolve.resolve import Source, resolve
from scndsl.resolve.settings import Setting
from scndsl.results.overview import describe
from scndsl.results.result import Result
from scndsl.results.saved import FORMAT
from scndsl.run import solve
from scndsl.run.choice import choices, named
from scndsl.run.clock import Clock
from scndsl.run.job import Watcher
from scndsl.run.options import Flags, Options, for_backend, given, merged
from scndsl.run.pool import pool_for
from scndsl.run.searches import check_options, plan, searcher_for
from scndsl.syntax.source import read_spec

StrPath: TypeAlias = str | os.PathLike[str]
_STACK = 12_000  # frames: enough for the deepest expressions and definitions that a spec may have


@attrs.frozen(eq=False, repr=False)
class Model:
    """A spec with its tables, read and checked. Make one with `load` or `loads`."""

    _ir: ir.Model = attrs.field(alias="ir")
    _settings: Sequence[Setting] = attrs.field(alias="settings")
    _source: Source = attrs.field(alias="source")
    _read_seconds: float = attrs.field(alias="read_seconds")
    _compiler_warnings: list[Diagnostic] = attrs.field(factory=list, init=False)

    @property
    def title(self) -> str:
        return self._ir.title

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of reading the spec, and after `check`, `listing` or `compile` the compiler's too."""
        return (*self._ir.warnings, *self._compiler_warnings)

    def solve(
        self,
        *,
        alternatives: int | str | None = None,
        progress: Watcher | None = None,
        _started: float | None = None,
        **flags: Unpack[Flags],
    ) -> Result:
        """Solve, and audit the answer. Each keyword is the flag of that name, and wins over the spec's `solve { }`.

        They are `backend`, `solver`, `options`, `objective`, `priority`, `time_limit`, `gap`, `threads`, `seed`,
        `workers`, `cluster` and `alternatives`. `progress` is called with the seconds so far, the best value and the
        bound. Ctrl-C gives the best answer so far.
        """
        with self._reporting():
            options = self._options({**flags, "alternatives": alternatives})
            clock = Clock(time.monotonic() if _started is None else _started, options.time_limit)
            return self._signed(solve.solve(self._ir, options, clock, progress))

    @contextmanager
    def searching(self, **flags: Unpack[Flags]) -> Iterator[Search]:
        """What the search of the `backend` would be given, for a search of your own to use inside the block."""
        with ExitStack() as stack:
            with self._reporting():
                options = self._options(flags)
                hint = "Name one such as pymoo."
                if options.backend == "auto":
                    raise fault("A search needs a back-end.", None, hint)
                backend = named(options.backend, None)
                if backend.search is None:
                    raise fault(f"{backend.name} is a solver, and has no search.", None, hint)
                clock = Clock(time.monotonic(), options.time_limit)
                job = solve.new_job(self._ir, options, clock, pool=stack.enter_context(pool_for(options, clock)))
                own, job.solver_settings = for_backend(backend, options.extra)

            def result(findings: Findings) -> Result:
                with self._reporting():
                    return self._signed(solve.finished(job, findings=findings))

            yield Search(self._ir, job.compiled.program, own, job, result)

    def check(self) -> dict[str, Any]:
        """Compile without solving, and give what `scndsl check --json` prints."""
        size = self._program({}, checks_options=True).size
        with self._reporting():
            options = self._options({})
            searcher_for(options.objectives(self._ir), options)
        warnings = [each.to_dict() for each in self.warnings]
        return {"format": FORMAT, "status": "ok", "size": size, "warnings": warnings, **describe(self._ir)}

    def listing(
        self, *, objective: str | None = None, backend: str | None = None, options: Mapping[str, object] | None = None
    ) -> str:
        """The compiled model, readable and in a stable order, after what a back-end that searches would do with it."""
        from scndsl.program.listing import listing

        flags = {"objective": objective, "backend": backend, "options": options}
        program = self._program(flags, checks_options=True)
        with self._reporting():
            return plan(self._ir, program, self._options(flags)) + listing(program)

    def compile(self, path: StrPath, *, objective: str | None = None, backend: str | None = None) -> dict[str, int]:
        """Write the compiled model as an .lp or .mps file, and give its size. Such a file holds one objective."""
        from scndsl.program.files import write_model

        program = self._program({"objective": objective, "backend": backend})
        with self._reporting():
            if len(program.goals) > 1:
                hint = f"Choose one, as in --objective {program.goals[0].name}."
                raise fault(
                    "An LP or MPS file holds one objective, and the spec has more.", self._ir.objectives[1].span, hint
                )
            write_model(program, Path(path))
        return program.size

    def __repr__(self) -> str:
        return f"Model({self.title!r}, sites={len(self._ir.sites)}, lanes={len(self._ir.lanes)})"

    def _repr_html_(self) -> str:
        from scndsl.report.notebook import model_html

        return model_html(self._ir)

    @property
    def _asked(self) -> dict[str, object]:
        """For the record."""
        source = self._source
        data = source.data and os.fspath(source.data)
        return {"spec": source.file, "data": data, "cases": list(source.cases), "set": list(source.changes)}

    def _signed(self, result: Result) -> Result:
        seconds = {"read": self._read_seconds, **result.seconds}
        return attrs.evolve(result, seconds=seconds, provenance={**result.provenance, **self._asked})

    def _program(self, flags: Mapping[str, object], *, checks_options: bool = False) -> Program:
        with self._reporting():
            options = self._options(flags)
            compiled = lower(self._ir, options.objectives(self._ir))
            program, self._compiler_warnings[:] = compiled.program, compiled.warnings
            if options.backend != "auto":
                choices(options.backend, options.spans.get("backend"), program)
            if options.solver != "auto":
                named(options.solver, options.spans.get("solver"))
            if checks_options and options.extra:
                check_options(solve.new_job(self._ir, options, Clock(time.monotonic(), math.inf), compiled=compiled))
            return program

    def _options(self, flags: Mapping[str, object]) -> Options:
        return merged([*self._settings, *given(flags)])

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Errors come with the warnings, which may well explain them."""
        try:
            with deep_stack():
                yield
        except SpecError as error:
            raise SpecError(error.errors, self.warnings) from None


def load(
    path: StrPath,
    *,
    data: StrPath | None = None,
    cases: str | Sequence[str] = (),
    set: str | Sequence[str] = (),
    tables: Mapping[str, object] | None = None,
) -> Model:
    """Read a spec and its tables, or raise SpecError with every fault in them.

    `data`, `cases` and `set` are the flags --data, --case and --set. `tables` gives polars or pandas frames in place of
    files, by the names that the spec has for those.
    """
    file = Path(path)
    return _loaded(read_spec(file, None), str(file), file.parent, data, cases, set, tables)


def loads(
    text: str,
    *,
    data: StrPath | None = None,
    cases: str | Sequence[str] = (),
    set: str | Sequence[str] = (),
    tables: Mapping[str, object] | None = None,
) -> Model:
    """As `load`, for a spec in a string. Its paths start at the working folder."""
    return _loaded(text, "<spec>", Path(), data, cases, set, tables)


def _loaded(
    text: str,
    file: str,
    folder: Path,
    data: StrPath | None,
    cases: str | Sequence[str],
    changes: str | Sequence[str],
    tables: Mapping[str, object] | None,
) -> Model:
    if isinstance(changes, Mapping):  # its keys alone would be read
        raise TypeError("`set` takes lines of a case, as in set=['p = 5', 'q *= 2'].")
    if data is not None and not os.path.isdir(data):  # noqa: PTH112, since Path.is_dir can raise
        if os.path.exists(data):  # noqa: PTH110
            hint = "Give the folder that holds the tables, under the names that the spec has for them."
            raise fault(f"The data folder {os.fspath(data)} is a file.", None, hint)
        raise fault(f"The data folder {os.fspath(data)} does not exist.", Span(file), "Check its path.")
    cases, changes = ([each] if isinstance(each, str) else list(each) for each in (cases, changes))
    source = Source(
        text=text,
        file=file,
        folder=folder,
        data=None if data is None else Path(data),
        cases=cases,
        changes=changes,
        tables=tables or {},
    )
    return from_source(source)


def from_source(source: Source) -> Model:
    began = time.monotonic()
    with deep_stack():
        model, settings = resolve(source)
    try:
        merged(settings)
    except SpecError as error:
        raise SpecError(error.errors, model.warnings) from None
    return Model(model, settings, source, time.monotonic() - began)


@contextmanager
def deep_stack() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _STACK))
    try:
        yield
    except RecursionError:
        raise fault("The spec's definitions nest too deeply.", None, "Write fewer, longer ones.") from None
    except MemoryError:
        raise fault(
            "The model does not fit in the memory that is free.", None, "Use fewer scenarios or lanes."
        ) from None
    finally:
        sys.setrecursionlimit(limit)
