"""Cells, amounts and changes, in the planner's words."""

from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import TypeAlias

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, Shape
from scndsl.diagnostics import Span, listed
from scndsl.ir.layout import Layout
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites

Cell: TypeAlias = tuple[int, ...]
MOST_NAMED = 4
_MOST_MOVES = 8  # more than for names, since a repair can be typed in only if it is all there


@attrs.frozen
class Change:
    """One edit to the spec or its tables, such as "raising the capacity of Crewe by 30"."""

    text: str
    span: Span | None
    size: int  # how many values it changes
    amount: float | None = None


def figure(value: float) -> str:
    return f"{value + 0.0:,.10g}"


def share(value: float) -> str:
    return f"{figure(100 * value)}%"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}"


def named(numbers: Sequence[int], name: Callable[[int], str], most: int = MOST_NAMED) -> str:
    """`a, b and 3 more`. Only those that are shown are put into words."""
    shown = most if len(numbers) > most + 1 else len(numbers)
    rest = [f"{len(numbers) - shown:,} more"] if len(numbers) > shown else []
    return listed([*(name(int(each)) for each in numbers[:shown]), *rest], most + 1)


def qualified(name: str, details: Sequence[str]) -> str:
    return f"{name} ({', '.join(details)})" if details else name


def member_name(members: Sites | Lanes, number: int, details: Sequence[str] = ()) -> str:
    """With its echelon or route, where that is needed to tell it from another."""
    if isinstance(members, Sites):
        name, is_shared = members.ids[number], len(members.keys) > 1
    else:
        ids = members.sites.ids
        name, is_shared = f"{ids[members.tails[number]]} -> {ids[members.heads[number]]}", len(members.keys) > 2
    return qualified(name, [members.groups[members.group_of[number]].name, *details] if is_shared else details)


def scenario_names(model: Model, numbers: Sequence[int]) -> str:
    return f"scenario{'s' * (len(numbers) > 1)} {named(numbers, model.scenarios.labels.__getitem__)}"


def circumstances(model: Model, shape: Shape, cell: Cell) -> list[str]:
    """Such as `product A` and `period 2`, on only the axes that the shape has."""
    sets = (each for each in (model.products, model.periods, model.scenarios) if shape[each.axis] > 1)
    return [f"{each.axis.noun} {each.labels[cell[each.axis]]}" for each in sets]


def placed(text: str, span: Span | None) -> str:
    """`the constraint few (depots.scn, line 9)`."""
    return f"{text} ({attrs.evolve(span, file=PurePath(span.file).name)})" if span else text


def row_name(layout: Layout, shape: Shape, cell: Cell) -> str:
    """` (Leeds, period 2)`: a cell of a `var` or a constraint, by only the keys that vary within the shape."""
    keys = (key for key in layout.keys if all(shape[axis] > 1 or key.codes.shape[axis] == 1 for axis in Axis))
    words = Layout(shape, tuple(keys)).describe(cell)
    return f" ({words})" * bool(words)


def cell_of(number: int, shape: Shape) -> Cell:
    return tuple(int(each) for each in np.unravel_index(number, shape))


def moving(
    noun: str,
    amounts: Floats,
    name: Callable[[Cell], str],
    place: Callable[[Cell], Span],
    value: Callable[[Cell], float] | None = None,
    *,
    is_share: bool = False,
) -> Change:
    """Adding some amounts to some cells, the largest first. `name` gives what follows the noun."""
    flat = amounts.reshape(-1)
    moved = np.flatnonzero(flat)
    moved = moved[np.argsort(-np.abs(flat[moved]), kind="stable")]
    verb = "raising" if (flat >= 0).all() else "lowering" if (flat <= 0).all() else "changing"
    first, total = cell_of(moved[0], amounts.shape), float(np.abs(flat).sum())

    def spelt(amount: float) -> str:
        return f"{figure(100 * amount)} points" if is_share else figure(amount)

    def step(number: int) -> str:
        amount = flat[number] if verb == "changing" else abs(flat[number])
        return f"{name(cell_of(number, amounts.shape)).strip()} by {spelt(amount)}".strip()

    text = f"{verb} {noun} {named(moved.tolist(), step, _MOST_MOVES)}"
    if len(moved) > _MOST_MOVES + 1:
        text += f" by no more than {spelt(abs(flat[moved[_MOST_MOVES]]))} each"
    elif len(moved) == 1 and value is not None:
        old, new = map(share if is_share else figure, (value(first), value(first) + amounts[first]))
        text += f" (from {old} to {new})"
    if len(moved) > 2 and not is_share:
        text += f" ({figure(total)} in all)"
    return Change(text, place(first), len(moved), float(f"{total:.12g}"))
