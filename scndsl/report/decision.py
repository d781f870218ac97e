"""What an answer decides, in a line for each echelon, route and variable."""

from collections.abc import Callable, Iterator

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, at
from scndsl.ir.answer import Answer
from scndsl.ir.layout import Layout
from scndsl.ir.model import Model
from scndsl.ir.network import Echelon, Group, Sites
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.report.text import headed, quantity
from scndsl.results.activity import Openings, openings
from scndsl.results.frames import NOISE

_MOST_SPELLS = 3  # of one site's or lane's being open, beyond which they are only counted


def decisions(model: Model, answer: Answer) -> list[str]:
    lines = [
        line
        for design in openings(model, answer)
        for n, group in enumerate(design.members.groups)
        if _is_a_choice(design, n)
        for line in _openings(model, design, group, design.members.group_of == n)
    ]
    if model.sites.has("prestock_cost"):
        layout = model.layout(answer.prestock.shape, model.sites.keys)
        lines.append(_largest(f"Prestock {quantity(answer.prestock.sum())} units", answer.prestock, layout))
    if not lines and len(model.lanes):
        moved = (answer.flow.sum((Axis.PRODUCT, Axis.PERIOD), keepdims=True) * model.scenarios.probability).sum(
            Axis.SCENARIO, keepdims=True
        )
        head = "Largest expected flows" if len(model.scenarios) > 1 else "Largest flows"
        is_idle = not (moved > NOISE).any()
        lines.append("Nothing is moved" if is_idle else _largest(head, moved, Layout(moved.shape, model.lanes.keys)))
    return lines + [_variable(each.name, answer.variables[each.name], each.layout) for each in model.variables]


def chosen_sites(model: Model, answer: Answer) -> tuple[Iterator[str], int]:
    """The sites that are open by choice, and how many they are."""
    sites = openings(model, answer)[0]
    is_a_choice = np.array([_is_a_choice(sites, n) for n in range(len(model.sites.groups))], np.bool_)
    chosen = np.flatnonzero(_ever(sites.is_open) & is_a_choice[model.sites.group_of])
    return (_with_spells(model, sites, int(site)) for site in chosen), len(chosen)


def _is_a_choice(design: Openings, group: int) -> bool:
    """Whether an echelon or a route is more than a given part of the network."""
    members = design.members
    each = members.groups[group]
    has_options = isinstance(each, Echelon) and each.options is not None
    is_settled = design.has_status(OpeningStatus.OPEN).ravel()[members.group_of == group].all()
    return has_options or "fixed_cost" in each.attributes or not is_settled


def _openings(model: Model, design: Openings, group: Group, is_own: Bools) -> Iterator[str]:
    noun = group.name if isinstance(group, Echelon) else f"lanes of {group.name}"
    exists = design.has_status(OpeningStatus.EXISTING).ravel()

    def line(verb: str, among: Bools, happens: Bools, what: str, name: Callable[[Model, Openings, int], str]) -> str:
        chosen = np.flatnonzero(among & happens)
        head = f"{verb} {f'{len(chosen):,}' if len(chosen) else 'none'} of {among.sum():,} {what}"
        return headed(head, (name(model, design, int(member)) for member in chosen), len(chosen))

    if (new := is_own & ~exists).any():
        yield line("Open", new, _ever(design.is_open), noun, _with_spells)
    if (old := is_own & exists).any():
        closes, moves = _ever(design.closes), _ever(design.moves)
        if (old & closes).any():
            yield line("Close", old, closes, f"existing {noun}", _with_closing)
        else:
            yield line("Keep", old, old, f"existing {noun}", _name)
        if (old & moves).any():
            yield line("Rebuild", old, moves, f"existing {noun}", _with_spells)


def _ever(happens: Bools) -> Bools:
    return np.asarray(happens.any(Axis.PERIOD)).ravel()


def _name(model: Model, design: Openings, member: int) -> str:
    ids, lanes = model.sites.ids, model.lanes
    return ids[member] if design.members is model.sites else f"{ids[lanes.tails[member]]} -> {ids[lanes.heads[member]]}"


def _with_closing(model: Model, design: Openings, member: int) -> str:
    period = model.periods.labels[np.argmin(design.is_open[member])]
    return _name(model, design, member) + (f" (in period {period})" if len(model.periods) > 1 else "")


def _with_spells(model: Model, design: Openings, member: int) -> str:
    """`Leeds`, `Leeds (large)` or `Leeds (small in periods 1 to 2, large from period 3)`."""
    name, periods = _name(model, design, member), model.periods.labels
    state = np.where(design.is_open[member], design.build[member], -1).ravel()
    starts = np.flatnonzero(np.diff(state, prepend=-2)).tolist()
    spells = [(start, end) for start, end in zip(starts, [*starts[1:], len(periods)], strict=True) if state[start] >= 0]
    if len(spells) > _MOST_SPELLS:
        return f"{name} (in {(state >= 0).sum()} of {len(periods)} periods)"

    def words(start: int, end: int) -> str:
        build = ""
        if isinstance(design.members, Sites):
            options = design.members.option_key
            build = options.labels[at(options.codes, (member, state[start], 0, 0, 0))]
        if end == len(periods):
            when = f"from period {periods[start]}" if start else ""
        elif end == start + 1:
            when = f"in period {periods[start]}"
        else:
            when = f"in periods {periods[start]} to {periods[end - 1]}"
        return f"{build} {when}".strip()

    note = ", ".join(words(start, end) for start, end in spells)
    return f"{name} ({note})" if note else name


def _largest(head: str, amounts: Floats, layout: Layout) -> str:
    flat = amounts.ravel()
    cells = np.flatnonzero(flat > NOISE)
    cells = cells[np.argsort(-flat[cells], kind="stable")]
    return headed(head, (f"{_cell(layout, cell)} ({quantity(flat[cell])})" for cell in cells), len(cells))


def _variable(name: str, values: Floats, layout: Layout) -> str:
    flat = values.ravel()
    cells = np.flatnonzero(np.abs(flat) > NOISE)
    if not layout.keys:
        return f"{name} = {quantity(flat[0]) if len(cells) else 0}"
    if not len(cells):
        return f"{name} = 0 everywhere"
    head = name if len(cells) == len(flat) else f"{name}, where it is not 0"
    return headed(head, (f"{_cell(layout, cell)} = {quantity(flat[cell])}" for cell in cells), len(cells))


def _cell(layout: Layout, cell: np.intp) -> str:
    """Without commas, which part the entries of a list."""
    return layout.describe([int(n) for n in np.unravel_index(cell, layout.shape)]).replace(", ", " / ")
