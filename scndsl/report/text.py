"""Users' text made safe for a terminal, and numbers and lists made to fit it."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate


def _columns() -> int:
    """Up to 100, and down to 80 in a narrower terminal."""
    try:
        return max(80, min(os.get_terminal_size().columns or 100, 100))
    except OSError:
        return 100


WIDTH = _columns()

# Control characters, line separators, lone surrogates, and the marks that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_CUT = "..."


def safe(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def width(text: str) -> int:
    """The columns that a terminal gives to some safe text."""
    if text.isascii():
        return len(text)
    visible = (each for each in text if unicodedata.category(each) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(each) in ("W", "F") else 1 for each in visible)


def clipped(text: str, columns: int = WIDTH) -> str:
    """Safe text that is no wider than `columns`."""
    text = safe(text)
    if width(text) <= columns:
        return text
    text = text[:columns]
    while text and width(text) > columns - len(_CUT):
        text = text[:-1]
    return text + _CUT


def padded(text: str, columns: int) -> str:
    return text + " " * (columns - width(text))


def fitted(items: Iterable[str], count: int, columns: int) -> str:
    """As many of `count` items as fit, and how many more there are. Those that do not fit are never made."""
    line = ""
    shown: list[str] = []
    for item in items:
        rest = count - len(shown) - 1
        more = f" and {rest:,} more" if rest else ""
        shown.append(safe(item) if shown else clipped(item, columns - len(more)))
        if width(longer := ", ".join(shown) + more) <= columns or not line:
            line = longer
        elif width(", ".join(shown)) > columns:
            break
    return line


def headed(head: str, items: Iterable[str], count: int) -> str:
    """`head: a, b and 3 more` on one line."""
    head = clipped(head, WIDTH * 2 // 3)
    return f"{head}: {fitted(items, count, WIDTH - width(head) - 2)}" if count else head


def headed_lines(head: str, items: Sequence[str], count: int, most: int) -> list[str]:
    """As `headed`, running on to at most `most` lines. `items` are the first few of `count`."""
    lines: list[str] = []
    lead = f"{clipped(head, WIDTH * 2 // 3)}: "
    while len(lines) < most - 1:
        ends = accumulate(width(safe(item)) + len(", ") for item in items)
        taken = sum(width(lead) + end <= WIDTH + 1 for end in ends)
        if not 0 < taken < len(items):
            break
        lines.append(f"{lead}{safe(', '.join(items[:taken]))},")
        lead, items, count = "  ", items[taken:], count - taken
    return [*lines, lead + fitted(items, count, WIDTH - width(lead))] if lines else [headed(head, items, count)]


def table(rows: Sequence[Sequence[str]], numeric: range) -> list[str]:
    """Lines of aligned columns: the `numeric` ones to the right, and the others to the left."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def aligned(n: int, cell: str) -> str:
        return " " * (widths[n] - width(cell)) + cell if n in numeric else padded(cell, widths[n])

    return ["   ".join(aligned(n, cell) for n, cell in enumerate(row)).rstrip() for row in rows]


def number(value: float) -> str:
    """Two decimals, or as many as a small number needs for three figures."""
    if 0 < abs(value) < 1:
        return _significant(value, 3, least_decimals=2)
    return _significant(value, 1, least_decimals=2)


def rounded(value: float) -> str:
    """As `number`, but with no decimals on a large figure."""
    return quantity(value) if abs(value) >= 1e5 else number(value)


def quantity(value: float) -> str:
    """Six figures, or every digit before the point, with no trailing zeros."""
    return _significant(value, 6, least_decimals=0)


def percent(share: float, least_decimals: int = 0) -> str:
    """Only 0 is shown as 0%, and only 1 as 100%."""
    points = 100 * share
    if share in (0, 1):
        return f"{points:.0f}%"
    if abs(points) < 1:
        return f"{_significant(points, 2, least_decimals)}%"
    decimals = max(1, -math.floor(math.log10(abs(100 - points) or 1e-14)))
    return f"{_trimmed(f'{points:,.{decimals}f}', least_decimals)}%"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds >= 0.05 else "under 0.1 s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 100 else f"{minutes // 60} h {minutes % 60} min"


def _significant(value: float, figures: int, least_decimals: int) -> str:
    if not math.isfinite(value):
        return "undefined"
    if value and not 1e-7 <= abs(value) < 1e15:
        return f"{value:.{max(3, figures)}g}"
    decimals = figures - 1 - math.floor(math.log10(abs(value))) if value else 0
    return _trimmed(f"{value + 0.0:,.{max(decimals, least_decimals)}f}", least_decimals)


def _trimmed(digits: str, least_decimals: int) -> str:
    whole, _, decimals = digits.partition(".")
    return f"{whole}.{decimals.rstrip('0').ljust(least_decimals, '0')}".rstrip(".")
