"""Finds and reads a statement's tables, and applies the options that name their columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import attrs

from scndsl.diagnostics import Collector, Span, SpecError, fault, listed, nearest
from scndsl.resolve.faults import map_all
from scndsl.resolve.matrices import melted
from scndsl.resolve.sheet import CONTEXT_KEYS, Sheet, SheetColumn
from scndsl.resolve.spec import Spec, portable
from scndsl.resolve.stand_ins import stand_in
from scndsl.syntax import nodes
from scndsl.tables.dates import DATE_ORDERS, NUMERIC_DATE, time_of
from scndsl.tables.headers import fold, quoted
from scndsl.tables.read import inline_table, read_table
from scndsl.tables.table import Dialect, Table

_DIALECT = tuple(field.name for field in attrs.fields(Dialect))
_OPTIONS = (*_DIALECT, "across", "dates", "distinct")
_KEYWORDS = ("if", "not", "true", "false", "unlimited")  # those that may start an option's value


class Library:
    """Finds and reads each table file once."""

    def __init__(self, spec: Spec, frames: Mapping[str, object]) -> None:
        self._spec = spec
        self._frames = frames
        self._tables: dict[tuple[str, Dialect, tuple[str, ...]], Table] = {}

    @property
    def checksums(self) -> dict[str, str]:
        return {name: table.checksum for (name, *_), table in self._tables.items() if table.checksum}

    def sheets(self, data: nodes.Data, keys: Sequence[str], others: Sequence[str] = ()) -> list[Sheet]:
        """A statement's tables. `keys` are the columns that name its members, and `others` its other keys."""
        errors, sheets = Collector(), []
        for file in data.files:
            with errors.catching():
                sheets.append(self._file(file, keys, [*keys, *others, *CONTEXT_KEYS]))
        for inline in data.inline:
            with errors.catching():
                cells = [[cell.value for cell in row] for row in inline.rows]
                table = inline_table(cells, partial(_inline_span, inline))
                sheets.append(_plain(table, "The table", [column.name for column in table.columns]))
        errors.raise_errors()
        return sheets

    def _file(self, file: nodes.TableFile, keys: Sequence[str], all_keys: Sequence[str]) -> Sheet:
        options = _options(file)
        renames = {name: word for name, word in options.items() if name not in _OPTIONS}
        value = renames.pop("value", None) if "across" in options else None
        dialect = Dialect(**{name: options[name].value for name in _DIALECT if name in options})
        table = self._table(file.path, dialect, [*all_keys, *(fold(word.value) for word in renames.values())])
        name = Path(portable(file.path.value)).name
        names = [column.name for column in table.columns]
        sources = dict(zip(renames, map_all(partial(_renamed_column, table, name), renames.items()), strict=True))
        names = ["" if each in sources or n in sources.values() else each for n, each in enumerate(names)]
        if "across" in options:
            if value is None:
                raise fault("`across` needs a name for the cells.", options["across"].span, "Add `value = NAME`.")
            sheet = melted(table, name, names, sources, options["across"], value.value, keys, all_keys)
        else:
            typed = {each: text for each, text in zip(names, _typed_headers(table), strict=True) if each}
            sheet = attrs.evolve(_plain(table, name, names, sources), typed=typed)
        if (word := options.get("distinct")) is not None:
            own = word.value in sheet.columns
            column = sheet.columns[word.value] if own else SheetColumn.of(table, _column_number(table, word, name))
            sheet = attrs.evolve(sheet, columns={**sheet.columns, word.value: column}, distinct=word.value)
        if (word := options.get("dates")) is not None:
            sheet = attrs.evolve(sheet, columns={n: _with_plain_dates(c, word) for n, c in sheet.columns.items()})
        return attrs.evolve(sheet, conditions=file.conditions)

    def _table(self, name: nodes.Text, dialect: Dialect, expected: Sequence[str]) -> Table:
        if (frame := stand_in(self._frames, name.value, dialect.sheet)) is not None:
            return frame
        paths = [folder / portable(name.value) for folder in self._spec.folders[name.span.file]]
        path = next((each for each in paths if _exists(each)), paths[0])
        for_all, for_this = ((str(path), dialect, names) for names in ((), tuple(expected)))
        table = (
            self._tables.get(for_all) or self._tables.get(for_this) or read_table(path, dialect, name.span, expected)
        )
        self._tables[for_this if table.has_rivals else for_all] = table
        return table


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name that is too long, say; reading it will tell the user
        return False


def _inline_span(table: nodes.InlineTable, row: int, column: int) -> Span:
    cells = table.rows[row + 1]
    return cells[min(column, len(cells) - 1)].span


def _options(file: nodes.TableFile) -> dict[str, nodes.Text]:
    options: dict[str, nodes.Text] = {}
    for setting in file.settings:
        name, value = setting.name.name, setting.value
        if name in options:
            raise fault(f"The option {name} is given twice.", setting.name.span, "Remove one.")
        match value:
            case nodes.Name(str(word)) | nodes.Text(str(word)) | nodes.Number(label=str(word)):
                options[name] = nodes.Text(word, value.span)
            case _:
                hint = "Arithmetic belongs in the block after the tables."
                raise fault(f"The option {name} takes a name or quoted text.", value.span, hint)
    return options


def _with_plain_dates(column: SheetColumn, option: nodes.Text) -> SheetColumn:
    """With each date such as 01/02/2027 written year first, so that it means one thing from here on."""
    order = next((each for each in DATE_ORDERS if each == option.value.lower()), None)
    if order is None:
        raise fault(f"`dates` cannot be {option.value}.", option.span, 'Give "dmy" for day first, or "mdy".')
    written = column.text.filter(column.text.str.contains(NUMERIC_DATE)).unique(maintain_order=True)
    times = {text: time_of(text, order) for text in written}
    other = next(each for each in DATE_ORDERS if each != order)
    if wrong := next((text for text, time in times.items() if not time and time_of(text, other)), None):
        span = column.locate((column.text == wrong).arg_true()[0])
        raise fault(f'{wrong} is no date in the order "{order}".', span, f'Correct it, or give `dates = "{other}"`.')
    plain = {text: time.written for text, time in times.items() if time}
    return attrs.evolve(column, text=column.text.replace(plain)) if plain else column


def _column_number(table: Table, word: nodes.Text, name: str) -> int:
    """By its raw header, or else by its folded one."""
    for found in (
        [n for n, column in enumerate(table.columns) if column.header == word.value.strip()],
        [n for n, column in enumerate(table.columns) if column.name and column.name == fold(word.value)],
    ):
        if len(found) > 1:
            raise fault(
                f"{name} has two columns called {word.value}.", word.span, "Quote its whole header, or rename one."
            )
        if found:
            return found[0]
    typed = _typed_headers(table)
    spellings = {each: text for c, text in zip(table.columns, typed, strict=True) for each in (c.header, text)}
    meant = nearest(word.value, spellings) or nearest(fold(word.value), spellings)
    hint = f"Did you mean {spellings[meant]}?" if meant else f"Its columns are {listed(filter(None, typed))}."
    raise fault(f"{name} has no column called {word.value}.", word.span, hint)


def _typed_headers(table: Table) -> list[str]:
    """Each column as an option can name it: by its folded name, or else by its header in quotes."""
    counts = Counter(column.name for column in table.columns)

    def typed(name: str, header: str) -> str:
        if not header or (counts[name] == 1 and name.isidentifier() and name not in _KEYWORDS):
            return name
        return quoted(header if header.isprintable() else name)

    return [typed(column.name, column.header) for column in table.columns]


def _renamed_column(table: Table, name: str, rename: tuple[str, nodes.Text]) -> int:
    """A misspelt option looks like a rename."""
    new, old = rename
    try:
        return _column_number(table, old, name)
    except SpecError:
        if (meant := nearest(new, _OPTIONS, 0.7)) is None:
            raise
        raise fault(f"A table has no option called {new}.", old.span, f"Did you mean {meant}?") from None


def _plain(table: Table, name: str, names: Sequence[str], renamed: Mapping[str, int] | None = None) -> Sheet:
    numbers = dict(renamed or {})
    errors = Collector()
    for number, each in enumerate(names):
        if each in numbers:
            both = f"`{table.columns[numbers[each]].header}` and `{table.columns[number].header}`"
            errors.error(f"{name} has two columns called {each}: {both}.", table.locate(-1, number), "Rename one.")
        elif each:
            numbers[each] = number
    errors.raise_errors()
    columns = {each: SheetColumn.of(table, number) for each, number in numbers.items()}
    return Sheet(name, columns, table.height, table.locate(-1, 0))
