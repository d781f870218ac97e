"""Ways to ask what a spec's text means."""

import io
import textwrap

import numpy as np
import polars as pl
import pytest

import scndsl
from scndsl.ir.algebra import Constant


def table(text):
    """An inline table from `id a; x 1; y _`, where `_` is a blank."""
    rows = (["" if cell == "_" else cell for cell in row.split()] for row in text.split(";"))
    return "\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def echelon(name, rows, block=""):
    return f"echelon {name} {{{table(rows)}{block}\n}}\n"


def statement(head, rows, block=""):
    return f"{head} {{{table(rows)}{block}\n}}\n"


def frame(text):
    return pl.read_csv(io.StringIO(textwrap.dedent(text).strip().replace(";", "\n")), infer_schema=False)


def load(text, **options):
    return scndsl.loads(f"{text}\nvar spare\n", **options)


def model(text, **options):
    return load(text, **options)._ir


def value(text, expression, over="", **options):
    """Data as nested lists: by the members of `over`, then by each free product, period and scenario."""
    lets = model(f"{text}\nlet probe{over and f'[{over}]'} = {expression}", **options).lets
    probe = next(each for each in lets if each.name == "probe")
    assert isinstance(probe.expression, Constant)
    return np.broadcast_to(probe.expression.values, probe.layout.shape).squeeze().tolist()


def near(expected):
    return pytest.approx(np.array(expected, float))


def solved(text, **options):
    result = scndsl.loads(text, **options).solve(backend="highs", gap=0)
    assert result.status == "optimal"
    return result.best


def optimum(text, **options):
    return next(iter(solved(text, **options).objectives.values()))


def errors(text, **options):
    with pytest.raises(scndsl.SpecError) as raised:
        load(text, **options).check()
    assert raised.value.errors
    return raised.value.errors


def refusal(text, **options):
    """The message of the only error, which must have its place."""
    (error,) = errors(text, **options)
    assert error.span.line
    assert error.span.column
    return error.message


def warnings(text, **options):
    return " ".join(each.message for each in load(text, **options).warnings)
