"""Positions, errors and warnings. Private, but for what `scndsl` exports."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

import attrs


@attrs.frozen
class Span:
    """A place in a spec or table. Lines and columns count from 1, and 0 means that there is none."""

    file: str
    line: int = 0
    column: int = 0  # in a spec the character; in a table file the cell
    text: str = attrs.field(default="", eq=False, repr=False)  # the line itself
    offset: int = attrs.field(default=0, eq=False, repr=False)  # where in `text` the caret starts, from 0
    width: int = attrs.field(default=1, eq=False, repr=False)
    note: str = attrs.field(default="", eq=False, repr=False)  # a column's header, or a sheet and cell
    cell: str = attrs.field(default="", eq=False, repr=False)  # in a workbook, as in "sheet Rates, cell C5"

    def __str__(self) -> str:
        if self.cell:
            return f"{self.file}, {self.cell}"
        return f"{self.file}, line {self.line}" if self.line else self.file


@attrs.frozen
class Diagnostic:
    """An error or a warning: what is wrong, where, and the likely fix."""

    title: str
    span: Span | None = None
    hint: str = ""
    amount: float | None = None  # in an explanation: by how much a limit would have to give

    @property
    def message(self) -> str:
        return f"{self.title} {self.hint}".rstrip()

    def to_dict(self) -> dict[str, str | int | None]:
        span = self.span or Span("")
        place = {"file": span.file or None, "line": span.line or None, "column": span.column or None}
        return {"message": f"{self.message} See {span.cell}." if span.cell else self.message, **place}

    def __str__(self) -> str:
        return f"{self.span}: {self.message}" if self.span else self.message


class SpecError(Exception):
    """Bad input. `errors` holds every fault that was found, each with its place."""

    def __init__(self, errors: Iterable[Diagnostic] = (), warnings: Iterable[Diagnostic] = ()) -> None:
        self.errors = tuple(errors)
        self.warnings = tuple(warnings)
        super().__init__(self.errors, self.warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


def fault(title: str, span: Span | None = None, hint: str = "") -> SpecError:
    """One error, ready to raise."""
    return SpecError([Diagnostic(title, span, hint)])


class Collector:
    """Gathers errors and warnings, each once, so that one run shows them all."""

    def __init__(self) -> None:
        self._errors: dict[Diagnostic, None] = {}
        self._warnings: dict[Diagnostic, None] = {}

    @property
    def errors(self) -> tuple[Diagnostic, ...]:
        return _in_reading_order(self._errors)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return _in_reading_order(self._warnings)

    def error(self, title: str, span: Span | None = None, hint: str = "") -> None:
        self._errors[Diagnostic(title, span, hint)] = None

    def warn(self, title: str, span: Span | None = None, hint: str = "") -> None:
        self._warnings[Diagnostic(title, span, hint)] = None

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Keep the errors that the block raises, and go on after it."""
        try:
            yield
        except SpecError as error:
            self._errors.update(dict.fromkeys(error.errors))
            self._warnings.update(dict.fromkeys(error.warnings))

    def raise_errors(self) -> None:
        if self._errors:
            raise SpecError(self.errors, self.warnings)


def _in_reading_order(diagnostics: Collection[Diagnostic]) -> tuple[Diagnostic, ...]:
    spans = {each: each.span or Span("") for each in diagnostics}
    files = list(dict.fromkeys(span.file for span in spans.values()))
    return tuple(sorted(spans, key=lambda each: (files.index(spans[each].file), spans[each].line, spans[each].column)))


def nearest(word: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice that `word` is most likely a slip for, whatever its case."""
    from rapidfuzz import distance, process

    found = process.extractOne(
        word, list(choices), scorer=distance.OSA.normalized_similarity, processor=str.casefold, score_cutoff=likeness
    )
    return found[0] if found else None


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    match = nearest(word, choices)
    return otherwise if match is None else f"Did you mean {match}?"


def listed(words: Iterable[str], most: int = 8, joint: str = "and") -> str:
    """`a, b and c`, cut short after `most` words."""
    shown = list(words)
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return f"{', '.join(shown[:-1])} {joint} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
