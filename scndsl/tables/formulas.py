"""Keeps a label such as `=SUM(A1)` from running when a CSV file is opened in a spreadsheet, and gets it back.

Such text is written after an apostrophe. So is such text that has apostrophes before it already, so that a reader gets
every label back by taking one apostrophe away.
"""

import polars as pl

_FORMULA = r"(?s)^'*[=+\-@\t\r]."
_SIGNED_NUMBER = r"^'*[+\-][0-9]*[.,]?[0-9]+$"


def guarded(text: pl.Expr) -> pl.Expr:
    """Labels that a spreadsheet will show, and not run."""
    return pl.when(_would_run(text)).then("'" + text).otherwise(text).name.keep()


def as_typed(text: pl.Expr) -> pl.Expr:
    """Labels as they were before they were guarded."""
    return pl.when(text.str.starts_with("'") & _would_run(text)).then(text.str.slice(1)).otherwise(text).name.keep()


def _would_run(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)
