"""Shorthand for the tests of tables."""

import pytest

from scndsl.diagnostics import Span, SpecError
from scndsl.tables.read import read_table
from scndsl.tables.table import Dialect

IN_SPEC = Span("model.scn", 3, 20)
KEYS = ("id", "from", "to")


def read(folder, content, expected=KEYS, **options):
    path = folder / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, Dialect(**options), IN_SPEC, expected)


def texts(table):
    return {column.name: column.text.to_list() for column in table.columns}


def numbers(table, name):
    return next(column for column in table.columns if column.name == name).numbers().tolist()


def errors(action, *arguments, **options):
    with pytest.raises(SpecError) as caught:
        action(*arguments, **options)
    return caught.value.errors


def underlined(span):
    return span.text[span.offset : span.offset + span.width]
