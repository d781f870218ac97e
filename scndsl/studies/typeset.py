"""A table as Markdown and as LaTeX, with users' text kept as text."""

import math
import re
import unicodedata
from collections.abc import Callable

import polars as pl

_LATEX = {
    **{each: f"\\{each}" for each in "#$%&_{}"},
    **{each: f"{{{each}}}" for each in "[*"},  # which would otherwise belong to the `\\` that ends the row above
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def typeset(name: str, table: pl.DataFrame) -> dict[str, str]:
    """Both files, by name. LaTeX needs no package."""
    is_number = [kind.is_numeric() for kind in table.dtypes]
    head, *body = _cells(table, lambda text: re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text))
    rule = ["---:" if each else "---" for each in is_number]
    markdown = [f"| {' | '.join(row)} |" for row in (head, rule, *body)]
    first, *rest = (
        " & ".join(row) + r" \\" for row in _cells(table, lambda text: text.translate(str.maketrans(_LATEX)))
    )
    begin = rf"\begin{{tabular}}{{{''.join('r' if each else 'l' for each in is_number)}}}"
    latex = [begin, r"\hline", first, r"\hline", *rest, r"\hline", r"\end{tabular}"]
    return {f"{name}.md": "\n".join([*markdown, ""]), f"{name}.tex": "\n".join([*latex, ""])}


def _cells(table: pl.DataFrame, escaped: Callable[[str], str]) -> list[list[str]]:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return _figure(value)
        text = "" if value is None else str(value)
        return escaped("".join(" " if unicodedata.category(each)[0] in "CZ" else each for each in text))

    return [[cell(each) for each in row] for row in (table.columns, *table.rows())]


def _figure(value: float) -> str:
    if not math.isfinite(value):
        return ""
    # Costs differ in their later digits, and shares and p-values in their first.
    return f"{value:.4g}" if abs(value) < 10 else f"{value:.2f}" if abs(value) < 1e5 else f"{value:.0f}"
