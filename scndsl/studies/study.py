"""What every study shares: its run, and the shape of its answer."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, TypeAlias

import attrs
import polars as pl

from scndsl.diagnostics import Diagnostic, fault
from scndsl.results.saved import FORMAT, Savable, plain
from scndsl.run.clock import Clock
from scndsl.run.model import Model
from scndsl.run.options import Flags, Options
from scndsl.run.pool import Pool, pool_for

Steps: TypeAlias = Callable[[int, int], None]  # is told how many steps are done, and how many there are


@attrs.frozen(kw_only=True, eq=False)
class Study(Savable):
    """The answer of a study. `figures` has its keys of the JSON, which can also be read as attributes."""

    kind: str  # the command that made it
    status: str  # "ok", or as for a solve
    figures: Mapping[str, Any]
    tables: Mapping[str, pl.DataFrame] = attrs.field(factory=dict, repr=False)  # by file name, without .csv
    texts: Mapping[str, str] = attrs.field(factory=dict, repr=False)  # Markdown and LaTeX, by file name
    warnings: Sequence[Diagnostic] = ()
    errors: Sequence[Diagnostic] = ()
    interrupted: bool = False
    provenance: Mapping[str, object] = attrs.field(factory=dict, repr=False)

    def __getattr__(self, name: str) -> Any:
        if name == "figures" or name not in self.figures:
            raise AttributeError(name)
        return self.figures[name]

    def to_dict(self) -> dict[str, Any]:
        document = {"format": FORMAT, "study": self.kind, "status": self.status, **self.figures}
        document["warnings"] = [each.to_dict() for each in self.warnings]
        if self.errors:
            document["errors"] = [each.to_dict() for each in self.errors]
        return dict(plain(document | ({"interrupted": True} if self.interrupted else {})))

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {f"{name}.csv": table for name, table in self.tables.items()}

    def _texts(self) -> dict[str, str]:
        return dict(self.texts)

    def _record(self) -> Mapping[str, object]:
        return self.provenance


@attrs.frozen
class Run:
    """One study's options, clock and workers."""

    model: Model
    options: Options
    clock: Clock
    pool: Pool
    step: Steps

    def study(self, kind: str, status: str, figures: Mapping[str, Any], **parts: Any) -> Study:
        """Its answer, with the spec's warnings and the record of what made it."""
        ir = self.model._ir
        record = {"versions": {"scndsl": version("scndsl")}, "options": self.options.to_dict()}
        return Study(
            kind=kind,
            status=status,
            figures={"title": ir.title, **figures},
            warnings=tuple(dict.fromkeys([*ir.warnings, *parts.pop("warnings", ()), *self.pool.warnings])),
            interrupted=self.clock.is_interrupted,
            provenance={**record, "inputs": dict(ir.checksums), **self.model._asked, **parts.pop("provenance", {})},
            **parts,
        )


@contextmanager
def running(model: Model, flags: Flags, progress: Steps | None) -> Iterator[Run]:
    """The time limit counts the reading of the spec too. A first Ctrl-C only stops the clock."""
    if not isinstance(model, Model):
        raise TypeError("A study takes the Model that scndsl.load gives.")
    with model._reporting():
        options = model._options(flags)
        clock = Clock(time.monotonic() - model._read_seconds, options.time_limit)
        with pool_for(options, clock) as pool, clock.catching_interrupts():
            yield Run(model, options, clock, pool, progress or (lambda done, total: None))


def whole_number(flag: str, value: int | str, least: int) -> int:
    text = str(value).strip().replace("_", "").replace(",", "")
    if not text.isdecimal() or len(text) > 18 or int(text) < least:
        raise fault(f"{flag} must be a whole number of at least {least}, not {value}.")
    return int(text)
