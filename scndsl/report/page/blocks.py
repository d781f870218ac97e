"""What a report is made of, before it becomes a page, a sheet or a notebook's cell. All text here is plain."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias

import attrs

from scndsl.report.studies.cells import p_value
from scndsl.report.text import number, percent, quantity

_NO_DECIMALS = 10_000  # in a column with a figure this large, decimals are only clutter
MOST_ROWS = 15  # of a table that is always in view
MOST_FOLDED = 500  # of a table that is shown on request


class Stretch(NamedTuple):
    """A part of a cell's width, in shares of it."""

    start: float
    length: float
    text: str = ""
    kind: str = "bar"  # or "minus", "faint", "peak", "spell" or "tick"


@attrs.frozen
class Cell:
    text: str = ""
    value: float | None = None  # the figure that `text` rounds
    kind: str = ""  # "figure", "aside" or "picture"
    stretches: Sequence[Stretch] = ()
    design: int | None = None  # the solution that choosing this cell shows

    @property
    def is_picture(self) -> bool:
        return self.kind == "picture"


class Tile(NamedTuple):
    label: str
    figure: Cell
    note: str = ""


@attrs.frozen
class Words:
    form: ClassVar[str] = "words"
    text: str
    kind: str = ""  # "lead", "sure", "aside", or "summarised" where the page shows less than the tables have


@attrs.frozen
class Items:
    form: ClassVar[str] = "items"
    texts: Sequence[str]


@attrs.frozen
class Tiles:
    form: ClassVar[str] = "tiles"
    tiles: Sequence[Tile]


@attrs.frozen
class Table:
    form: ClassVar[str] = "table"
    head: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    totals: Sequence[Sequence[Cell]] = ()
    folded: str = ""  # if it is shown only on request: what the request says


@attrs.frozen
class Chart:
    form: ClassVar[str] = "chart"
    title: str
    traces: Sequence[Mapping[str, Any]]  # these two are plotly's, so labels in them are escaped
    layout: Mapping[str, Any]
    is_half: bool = False


@attrs.frozen
class Network:
    form: ClassVar[str] = "network"
    data: Mapping[str, Any]


Block: TypeAlias = Words | Items | Tiles | Table | Chart | Network


def _gathered(blocks: Iterable[Block]) -> Sequence[Block]:
    return list(blocks)


@attrs.frozen
class Section:
    title: str
    blocks: Sequence[Block] = attrs.field(converter=_gathered)


@attrs.frozen(kw_only=True)
class Page:
    title: str
    kind: str
    variant: str = ""  # the cases and changes that were applied to the spec
    sections: Sequence[Section]
    designs: Mapping[int, Sequence[Section]] = attrs.field(factory=dict)  # by solution; one is shown at a time
    chosen: int = 0
    closing: Sequence[Section] = ()
    places: Mapping[str, Any] | None = None  # the sites and outlines that all its networks share


def filled(*sections: Section) -> list[Section]:
    return [each for each in sections if each.blocks]


def summarised(text: str) -> Words:
    return Words(f"Summarised: {text}", "summarised")


def figure(value: float | None) -> Cell:
    return figures([value])[0]


def amount(value: float) -> str:
    """A figure in a sentence, rounded as it is in a table."""
    return figure(value).text


def figures(values: Iterable[float | None]) -> list[Cell]:
    """A column of numbers, rounded alike."""
    column = list(values)
    known = [abs(each) for each in column if each]
    has_no_decimals = max(known, default=0) >= _NO_DECIMALS or all(round(each, 6) % 1 == 0 for each in known)

    def text(value: float) -> str:
        is_whole = has_no_decimals and (value == 0 or 1 <= round(abs(value), 6) < 1e15)
        return f"{value + 0:,.0f}" if is_whole else number(value)

    return [Cell("–" if each is None else text(each), each, "figure") for each in column]


def changes(values: Iterable[float | None]) -> list[Cell]:
    return [attrs.evolve(each, text=f"+{each.text}") if (each.value or 0) > 0 else each for each in figures(values)]


def share(value: float | None) -> Cell:
    """What is within rounding of none or all is shown as that."""
    return Cell("–" if value is None else percent(round(value, 9), least_decimals=1), value, "figure")


def quantities(values: Iterable[float | None]) -> list[Cell]:
    """With six figures each, and no trailing zeros."""
    return [Cell("–" if each is None else quantity(each), each, "figure") for each in values]


def p_values(values: Iterable[float | None]) -> list[Cell]:
    return [Cell(p_value(each) or "–", each, "figure") for each in values]


def bars(values: Iterable[float | None]) -> list[Cell]:
    """A column of bars on one scale, those of negative values going left."""
    column = [each or 0.0 for each in values]
    low, high = min([0.0, *column]), max([0.0, *column])
    span = high - low or 1.0
    return [
        picture(Stretch((min(each, 0) - low) / span, abs(each) / span, kind="minus" if each < 0 else "bar"))
        for each in column
    ]


def picture(*stretches: Stretch) -> Cell:
    return Cell(kind="picture", stretches=stretches)


def table(
    columns: Iterable[tuple[str, Iterable[Cell | str | None]]], totals: Sequence[Sequence[Cell]] = (), folded: str = ""
) -> Table:
    """From each column's heading and cells. A heading is set as its first cell is."""
    named = [
        (name, [each if isinstance(each, Cell) else Cell(each or "") for each in cells]) for name, cells in columns
    ]
    head = [Cell(name, kind=cells[0].kind if cells else "") for name, cells in named]
    return Table(head, list(zip(*(cells for _, cells in named), strict=True)), totals, folded)


def shortened(whole: Table, count: int, noun: str, file: str) -> Iterable[Block]:
    """A table's first rows, and on request the rest. It was made from the first of `count`."""
    yield attrs.evolve(whole, rows=whole.rows[:MOST_ROWS])
    if len(whole.rows) > MOST_ROWS:
        yield Table(whole.head, whole.rows[MOST_ROWS:], folded=f"{len(whole.rows) - MOST_ROWS:,} more {noun}")
    if count > len(whole.rows):
        yield summarised(f"these are the first {len(whole.rows):,} of {count:,} {noun}. All are in {file}.")


def called(noun: str, label: str) -> str:
    """A small number needs its noun, as in `period 3`, and a year or a name does not."""
    return f"{noun} {label}" if label.lstrip("-").isdigit() and len(label) < 4 else label


def aim(maximises: bool) -> str:
    return f"{'higher' if maximises else 'lower'} is better"


def arrows(lanes: str) -> str:
    return lanes.replace(" -> ", " → ")


def spoken(name: str) -> str:
    """`fill_rate` as `Fill rate`."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]
