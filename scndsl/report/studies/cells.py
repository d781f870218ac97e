"""What the summaries of the studies share: their cells, and their first and last lines."""

import math
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from scndsl.report.text import WIDTH, clipped, number, percent, safe
from scndsl.studies.study import Study

Row: TypeAlias = Mapping[str, Any]  # an object in a study's JSON

_NAME = 36  # columns
_SMALLEST_P = 1e-4


def name(text: str) -> str:
    return clipped(text, _NAME)


def figure(value: float | None, shown: Callable[[float], str] = number) -> str:
    return "" if value is None or not math.isfinite(value) else shown(value)


def signed(value: float | None, shown: Callable[[float], str] = number) -> str:
    return ("+" if value is not None and value > 0 else "") + figure(value, shown)


def share(value: float | None) -> str:
    return figure(value, percent)


def p_value(p: float | None) -> str:
    return figure(p, lambda each: f"<{_SMALLEST_P:.4f}" if each < _SMALLEST_P else f"{each:.4f}")


def prose(*sentences: str) -> list[str]:
    return textwrap.wrap(safe(" ".join(filter(None, sentences))), WIDTH, break_on_hyphens=False)


def page(study: Study, parts: Sequence[Sequence[str]], folder: Path | None, *closing: str) -> str:
    tables = "Add --out DIR for the tables." if folder is None else f"The tables are in {os.fspath(folder)}."
    ending = prose("Interrupted." if study.interrupted else "", *closing, tables)
    title = [clipped(study.title)] if study.title else []
    return "\n\n".join("\n".join(part) for part in (title, *parts, ending) if part)
