"""A Program as text to read and to compare: in the spec's own names, in a stable order."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from math import prod
from pathlib import PureWindowsPath

import numpy as np
import polars as pl
from scipy import sparse

from scndsl.arrays.axes import Floats
from scndsl.diagnostics import Span, counted
from scndsl.ir.layout import Key
from scndsl.program.families import Family
from scndsl.program.nonlinear import Cones, Graph, Operator
from scndsl.program.program import Program
from scndsl.program.text import all_names, either, joined, member_names, numerals, signed, spelled, strings

WIDTH = 120  # a longer formula gets a line for each term, so that a change to one term is a change to one line
DIGITS = 10  # fewer than a double has, so that the order of a sum does not show
_BREAK = "\n"  # marks where a formula may be broken, until it is laid out. A label's own line breaks are escaped
_NEEDS_QUOTES = r"""[,\[\]()"'\\\p{C}\p{Z}&&[^ ]]|^ | $"""
_FORMULAS = {
    Operator.PRODUCT: ("(", ") * (", ")"),
    Operator.QUOTIENT: ("(", ") / (", ")"),
    Operator.POWER: ("(", ") ^ ", ""),
    Operator.EXP: ("exp(", ")", ""),
    Operator.LOG: ("log(", ")", ""),
    Operator.ABS: ("abs(", ")", ""),
}


def listing(program: Program) -> str:
    """The size, the goals, the rows by family, what is not linear, and then the columns by family."""
    names = _names(program.column_families, program.column_count, "x")
    size = program.size
    summary = (
        f"{counted(size['variables'], 'variable')} ({size['integers']:,} integer), "
        f"{counted(size['constraints'], 'constraint')}, {counted(size['nonzeros'], 'nonzero')}"
    )
    blocks = [f"model {_quoted(program.title)}\n{summary}" if program.title else summary]
    for goal in program.goals:
        formula = _sums(sparse.csr_array(goal.coefficients[None, :]), names, np.array([goal.constant]))
        blocks.append(_laid_out(f"{'maximize' if goal.maximize else 'minimize'} {goal.name}:{_BREAK}" + formula)[0])
    blocks += _by_family("rows", program.row_families, _rows(program, names))
    if program.cones:
        blocks.append(_block("cones", program.cones.span, _cones(program.cones, names)))
    if program.graph:
        blocks.append(_block("nonlinear terms", program.graph.span, _graph(program.graph, names)))
    blocks += _by_family("columns", program.column_families, _columns(program, names))
    return "\n\n".join(blocks) + "\n"


def _rounded(values: Floats) -> pl.Series:
    return strings(np.char.mod(f"%.{DIGITS}g", values + 0.0).tolist())


def _numbers(values: Floats) -> pl.Series:
    return spelled(values, _rounded)


def _coefficients(values: Floats) -> pl.Series:
    as_shown = _rounded(values).cast(pl.Float64).to_numpy()  # so that what rounds to 1 is left out, as 1 is
    return _BREAK + signed(as_shown, _rounded).str.strip_prefix(" ")


def _quoted(text: str) -> str:
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else json.dumps(letter)[1:-1] for letter in escaped)


def _labels(key: Key) -> pl.Series:
    labels = strings(key.labels)
    awkward = labels.str.contains(_NEEDS_QUOTES).arg_true()
    return labels.scatter(awkward, strings([_quoted(label) for label in labels.gather(awkward)]))


def _names(families: Sequence[Family], count: int, letter: str) -> pl.Series:
    named = partial(member_names, labels=_labels, brackets="[]", separator=", ")
    return all_names([named(family, family.name) for family in families], count, letter)


def _grouped(texts: pl.Series, starts: np.ndarray) -> pl.Series:
    """The texts from each start to the next, end to end."""
    count = len(starts) - 1
    frame = pl.DataFrame({"group": np.repeat(np.arange(count), np.diff(starts)), "text": texts})
    groups = frame.group_by("group", maintain_order=True).agg(pl.col("text").str.join(""))
    return pl.repeat("", count, eager=True).scatter(groups["group"], groups["text"])


def _sums(matrix: sparse.csr_array, names: pl.Series, constants: Floats | None = None) -> pl.Series:
    """Each row of `matrix @ x + constants` as a formula."""
    sums = _grouped(spelled(matrix.data, _coefficients) + names.gather(matrix.indices), matrix.indptr)
    if constants is not None:
        signs = either(constants < 0, f"{_BREAK}- ", f"{_BREAK}+ ")
        sums += either(constants == 0, "", signs + _numbers(np.abs(constants)))
    return either(sums == "", "0", sums.str.strip_prefix(f"{_BREAK}+ ").str.replace(f"^{_BREAK}- ", "-"))


def _laid_out(formulas: pl.Series) -> pl.Series:
    one_line, many = (formulas.str.replace_all(_BREAK, gap, literal=True) for gap in (" ", "\n      "))
    return either(formulas.str.len_chars() <= WIDTH, one_line, many)


def _bounded(formulas: pl.Series, lower: Floats, upper: Floats, gap: str) -> pl.Series:
    """Each formula with whichever bounds it has."""
    has_lower, has_upper, is_equal = lower > -np.inf, upper < np.inf, lower == upper
    least, most = _numbers(lower), _numbers(upper)
    one_side = either(has_upper, either(is_equal, "= ", "<= ") + most, either(has_lower, ">= " + least, "free"))
    return joined(either(has_lower & has_upper & ~is_equal, least + f" <={gap}", ""), formulas, gap, one_side)


def _rows(program: Program, names: pl.Series) -> pl.Series:
    rows = _bounded(_sums(program.matrix, names), program.row_lower, program.row_upper, _BREAK)
    return _laid_out(joined("  ", _names(program.row_families, program.row_count, "r"), f":{_BREAK}", rows))


def _columns(program: Program, names: pl.Series) -> pl.Series:
    is_binary = program.is_integer & (program.lower == 0) & (program.upper == 1)
    ranges = _bounded(names, program.lower, program.upper, " ") + either(program.is_integer, ", integer", "")
    return "  " + either(is_binary, names + " binary", ranges)


def _cones(cones: Cones, names: pl.Series) -> pl.Series:
    parts = _sums(cones.matrix, names, cones.constants).str.replace_all(_BREAK, " ", literal=True)
    squares = _grouped(joined(f"{_BREAK}+ (", parts, ") ^ 2"), cones.starts).str.strip_prefix(f"{_BREAK}+ ")
    room = names.gather(cones.heads) + either(
        cones.heads == cones.partners, " ^ 2", " * " + names.gather(cones.partners)
    )
    return _laid_out(joined("  ", either(squares == "", "0", squares), f"{_BREAK}<= ", room))


def _graph(graph: Graph, names: pl.Series) -> pl.Series:
    """Each node as `$1 = formula`, and then the links. Written out in full, shared nodes could fill any page."""
    nodes = "$" + numerals(np.arange(len(graph)) + 1)
    operands = _sums(graph.operands, pl.concat([names, nodes]), graph.constants)
    front, middle, back = (
        strings([_FORMULAS[operator][part] for operator in Operator]).gather(graph.operators) for part in range(3)
    )
    rights = either(graph.operators <= Operator.POWER, operands.gather_every(2, 1), "")
    formulas = joined(front, operands.gather_every(2), middle, rights, back)
    ranges = _bounded(nodes, graph.lower, graph.upper, " ")
    notes = either(np.isfinite(graph.lower) | np.isfinite(graph.upper), f",{_BREAK}with " + ranges, "")
    relations = strings([" <= ", " = ", " >= "]).gather(graph.senses + 1)
    links = joined("  ", names.gather(graph.columns), relations, nodes.gather(graph.nodes))
    return pl.concat([_laid_out(joined("  ", nodes, " = ", formulas, notes)), links])


def _by_family(noun: str, families: Sequence[Family], lines: pl.Series) -> Iterator[str]:
    """A block for each statement of each family, and one for the lines that belong to none."""
    start = 0
    for family in families:
        spans = family.spans or (None,)
        cells_of_a_member = prod(family.layout.shape[1:])
        cuts = np.searchsorted(family.cells, np.array(family.span_starts[1 : len(spans)]) * cells_of_a_member).tolist()
        for span, first, last in zip(spans, [0, *cuts], [*cuts, len(family)], strict=False):
            if first < last:
                yield _block(f"{noun} {family.name}", span, lines[start + first : start + last])
        start += len(family)
    if start < len(lines):
        yield _block(noun, None, lines[start:])


def _block(heading: str, span: Span | None, lines: pl.Series) -> str:
    # A Windows path splits at either kind of slash.
    source = f" ({Span(PureWindowsPath(span.file).name, span.line)})" if span else ""
    return f"{heading}{source}\n" + str(lines.str.join("\n").item())
