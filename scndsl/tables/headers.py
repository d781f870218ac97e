"""Headers: their folded names, and which row of a file holds them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import median_high

from scndsl.tables.numbers import CURRENCY_SIGNS

ROWS_SEARCHED = 50  # titles and notes are shorter than this

_UNIT = re.compile(
    r"\([^()]*\)|\[[^\[\]]*\]"  # Cost ($), Capacity [t]
    rf"|(?<=\s)[{CURRENCY_SIGNS}]\s?/.*"  # Rate €/t
    r"|,\s*(?:\w+/\S+|[km]?[gmlt]|m[23²³]|h|mi|lbs?|pcs|(?:unit|ton|tonne|pallet|mile|hour|day)s?|eur|usd|gbp)\s*$",
    re.IGNORECASE,
)
# Over a header in which A stands for a capital, a for a small letter and 0 for a digit. `SKUs` is one word.
_WORD = re.compile(r"(?:(?!(?<=a)A|(?<=[A0])Aaa)\S)+|A(?:(?!(?<=a)A|(?<=[A0])Aaa)\S)*")
_FIGURE = re.compile(r"\W*\d[\d\W]*(?:[eE][-+]?\d+)?")


def fold(header: str) -> str:
    """A header in lower snake case, without its unit: `Fixed Cost ($)` and `fixedCost` are `fixed_cost`."""
    header = unicodedata.normalize("NFC", header)
    return _snake_case(_UNIT.sub(" ", header)) or _snake_case(header)


def quoted(text: str) -> str:
    """As it is typed in a spec."""
    return '"{}"'.format(text.replace('"', '\\"'))


def _snake_case(text: str) -> str:
    shape = "".join(map(_shape, text))
    return "_".join(text[word.start() : word.end()] for word in _WORD.finditer(shape)).lower()


def _shape(character: str) -> str:
    category = unicodedata.category(character)
    return {"Lu": "A", "Ll": "a"}.get(category, "0" if category[0] in "LMN" else " ")


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number or a date, and so not like a name."""
    return _FIGURE.fullmatch(cell) is not None


def count_expected(row: Sequence[str], expected: Collection[str]) -> int:
    """How many of the expected names a row holds."""
    return len({fold(cell) for cell in row if cell and not is_figure(cell)}.intersection(expected))


def find_header(rows: Sequence[Sequence[str]], lines: Sequence[int], expected: Collection[str]) -> int:
    """Which of a file's first rows is its header. They are trimmed, none is empty, and each starts on its line."""
    has_figures = [any(map(is_figure, row)) for row in rows]
    after_gap = [True, *(below - above > 1 for above, below in pairwise(lines))]
    by_shape = _first_full_row(rows, has_figures, after_gap)

    def could_be_header(index: int) -> bool:
        # A row of data may hold a label such as ID, for Idaho.
        if index <= by_shape:
            return True
        if has_figures[index]:
            return after_gap[index] and not has_figures[index - 1]
        return after_gap[index] or sum(has_figures[by_shape:index]) < 2

    def merit(index: int) -> tuple[bool, int, bool]:
        is_named = found[index] > 0 and not _is_note(rows[index][0])
        return is_named, found[index], index >= by_shape

    # The keys come early in a wide matrix, whose other cells would be slow to fold.
    found = {index: count_expected(row[:40], expected) for index, row in enumerate(rows) if could_be_header(index)}
    best = max(found, key=merit)
    return best if found[best] else by_shape


def _first_full_row(rows: Sequence[Sequence[str]], has_figures: Sequence[bool], after_gap: Sequence[bool]) -> int:
    """The first row that spans the table, unless that is data under a header which is too short."""
    filled = [[place for place, cell in enumerate(row) if cell] for row in rows]
    candidates = [index for index, row in enumerate(rows) if not _is_note(row[filled[index][0]])] or [0]
    last_column = median_high(filled[index][-1] for index in candidates)
    full = next(index for index in candidates if filled[index][-1] >= last_column)
    above = full - 1
    if above not in candidates or has_figures[above] or not has_figures[full] or after_gap[full]:
        return full
    # A matrix's header has figures too, but it starts with a word or a blank.
    is_title = len(filled[above]) == 1 and not is_figure(rows[full][filled[full][0]])
    return full if is_title or filled[full][0] > filled[above][0] else above


def _is_note(first_cell: str) -> bool:
    return first_cell.startswith("# ") or first_cell.endswith(":")
