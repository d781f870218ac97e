"""`load`, and the Model that it gives."""

import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from scndsl.diagnostics import Diagnostic, Span, SpecError, fault
from scndsl.ir import model as ir
from scndsl.lower.lower import lower
from scndsl.program.program import Program
from scndsl.resolve.resolve import Source, resolve
from scndsl.resolve.settings import Setting
from scndsl.results.overview import describe
from scndsl.results.result import FORMAT, Result
from scndsl.run import solve
from scndsl.run.choice import choices, named
from scndsl.run.job import Watcher
from scndsl.run.options import Options, merged
from scndsl.syntax.source import read_spec

StrPath: TypeAlias = str | os.PathLike[str]
_STACK = 12_000  # frames: enough for the deepest expressions and definitions that a spec may have


@attrs.frozen(eq=False, repr=False)
class Model:
    """A spec with its tables, read and checked. Make one with `load` or `loads`."""

    _ir: ir.Model = attrs.field(alias="ir")
    _settings: Sequence[Setting] = attrs.field(alias="settings")
    _source: Mapping[str, object] = attrs.field(alias="source")  # what was asked for, for the record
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
        backend: str | None = None,
        solver: str | None = None,
        options: Mapping[str, object] | None = None,
        objective: str | None = None,
        priority: str | Sequence[str] | None = None,
        time_limit: float | str | None = None,
        gap: float | str | None = None,
        threads: int | str | None = None,
        seed: int | str | None = None,
        progress: Watcher | None = None,
        _started: float | None = None,
    ) -> Result:
        """Solve, and audit the answer. Each argument is the flag of that name, and wins over the spec's `solve { }`.

        `progress` is called with the seconds so far, the best value and the bound. Ctrl-C gives the best answer so far.
        """
        started = time.monotonic() if _started is None else _started
        flags = {"backend": backend, "solver": solver, "objective": objective, "priority": priority}
        flags_too = {"time_limit": time_limit, "gap": gap, "threads": threads, "seed": seed}
        with self._reporting():
            chosen = self._options({**flags, **flags_too}, options or {})
            watch = progress or (lambda seconds, best, bound: None)
            result = solve.solve(self._ir, chosen, started=started, read_seconds=self._read_seconds, watch=watch)
        return attrs.evolve(result, provenance={**result.provenance, **self._source})

    def check(self) -> dict[str, Any]:
        """Compile without solving, and give what `scndsl check --json` prints."""
        size = self._program({}).size
        warnings = [each.to_dict() for each in self.warnings]
        return {"format": FORMAT, "status": "ok", "size": size, "warnings": warnings, **describe(self._ir)}

    def listing(self, *, objective: str | None = None, backend: str | None = None) -> str:
        """The compiled model, readable and in a stable order."""
        from scndsl.program.listing import listing

        return listing(self._program({"objective": objective, "backend": backend}))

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

    def _program(self, flags: Mapping[str, object]) -> Program:
        with self._reporting():
            options = self._options(flags, {})
            compiled = lower(self._ir, options.objectives(self._ir))
            program, self._compiler_warnings[:] = compiled.program, compiled.warnings
            if options.backend != "auto":
                choices(options.backend, options.spans.get("backend"), program)
            if options.solver != "auto":
                named(options.solver, options.spans.get("solver"))
            return program

    def _options(self, flags: Mapping[str, object], extra: Mapping[str, object]) -> Options:
        if flags.get("objective") is not None and flags.get("priority") is not None:
            raise fault("Give an objective or a priority, not both.")
        given = [Setting(name, _plain(value)) for name, value in flags.items() if value is not None]
        given += [Setting("option", f"{name}={_plain(value)}") for name, value in extra.items()]
        return merged([*self._settings, *given])

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Errors come with the warnings, which may well explain them."""
        try:
            with _deep_stack():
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
    began = time.monotonic()
    if data is not None and not os.path.isdir(data):  # noqa: PTH112, since Path.is_dir can raise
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
    with _deep_stack():
        model, settings = resolve(source)
    try:
        merged(settings)
    except SpecError as error:
        raise SpecError(error.errors, model.warnings) from None
    asked = {"spec": file, "data": data and os.fspath(data), "cases": cases, "set": changes}
    return Model(model, settings, asked, time.monotonic() - began)


def _plain(value: object) -> str:
    return (
        ",".join(map(str, value))
        if isinstance(value, list | tuple)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


@contextmanager
def _deep_stack() -> Iterator[None]:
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
