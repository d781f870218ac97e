"""What an answer decides, in a list for each echelon, route and variable."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, at
from scndsl.ir.algebra import Variable
from scndsl.ir.answer import Answer
from scndsl.ir.layout import Layout
from scndsl.ir.model import Model
from scndsl.ir.network import Echelon, Group, Sites
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.report.spells import Spell, with_spells
from scndsl.report.text import headed_lines, quantity
from scndsl.results.activity import Openings, openings
from scndsl.results.frames import NOISE

TRACE = 1e-6  # of the amount beside it: too little to show in six figures, or for the audit to tell from 0
LARGEST_TRACE = 1e-3
_MOST_ITEMS = 100  # more than a list could show


def _first_few(items: Iterable[str]) -> list[str]:
    return list(islice(items, _MOST_ITEMS))


@attrs.frozen
class Decision:
    head: str
    items: list[str] = attrs.field(default=(), converter=_first_few)
    count: int = 0

    def lines(self, most: int) -> list[str]:
        return headed_lines(self.head, self.items, self.count, most)


def decisions(model: Model, answer: Answer) -> list[Decision]:
    lines = [
        line
        for design in openings(model, answer)
        for n, group in enumerate(design.members.groups)
        if _is_a_choice(design, n)
        for line in _openings(model, design, group, design.members.group_of == n)
    ]
    if model.sites.has("prestock_cost"):
        bought = answer.prestock.sum(Axis.PRODUCT, keepdims=True)
        layout = Layout(bought.shape, model.sites.keys)
        lines.append(_largest(f"Prestock {quantity(bought.sum())} units", bought, layout))
    if not lines and len(model.lanes):
        moved = (answer.flow.sum((Axis.PRODUCT, Axis.PERIOD), keepdims=True) * model.scenarios.probability).sum(
            Axis.SCENARIO, keepdims=True
        )
        head = "Largest expected flows" if len(model.scenarios) > 1 else "Largest flows"
        is_idle = not (moved > NOISE).any()
        layout = Layout(moved.shape, model.lanes.keys)
        lines.append(Decision("Nothing is moved") if is_idle else _largest(head, moved, layout))
    return lines + [_variable(each.name, answer.variables[each.name], each.layout) for each in model.variables]


def changes(model: Model, before: Answer | None, after: Answer) -> tuple[Iterator[str], int]:
    """What one answer decides otherwise than another, or than doing nothing, and how many such things there are.

    That is the sites and lanes that are open by choice, and the variables.
    """
    parts = [
        _changed_openings(model, None if before is None else openings(model, before)[n], design)
        for n, design in enumerate(openings(model, after))
    ]
    for each in sorted(model.variables, key=lambda each: not each.is_integer):
        parts.append(
            _changed_cells(each, None if before is None else before.variables[each.name], after.variables[each.name])
        )
    return chain.from_iterable(words for words, _ in parts), sum(count for _, count in parts)


def _changed_openings(model: Model, old: Openings | None, new: Openings) -> tuple[Iterator[str], int]:
    members, is_open = new.members, _ever(new.is_open)
    is_a_choice = np.array([_is_a_choice(new, n) for n in range(len(members.groups))], np.bool_)[members.group_of]
    differs = is_open if old is None else _ever(old.builds != new.builds, (Axis.OPTION, Axis.PERIOD))
    changed = np.flatnonzero(differs & is_a_choice)

    def words(member: int) -> str:
        if not is_open[member]:
            return f"-{_name(model, new, member)}"
        return ("" if old is None or old.is_open[member].any() else "+") + _with_spells(model, new, member)

    return (words(int(member)) for member in changed[np.argsort(~is_open[changed], kind="stable")]), len(changed)


def _changed_cells(variable: Variable, old: Floats | None, new: Floats) -> tuple[Iterator[str], int]:
    flat = new.ravel()
    changed = np.flatnonzero(~np.isclose(flat, 0.0 if old is None else old.ravel(), rtol=TRACE, atol=NOISE))
    is_binary = variable.is_integer and (variable.lower >= 0).all() and (variable.upper <= 1).all()

    def words(cell: np.intp) -> str:
        name = f"{variable.name}[{_cell(variable.layout, cell)}]" if variable.layout.keys else variable.name
        if not is_binary:
            return f"{name} = {quantity(flat[cell])}"
        return name if old is None else f"{'+' if flat[cell] else '-'}{name}"

    return map(words, changed), len(changed)


def _is_a_choice(design: Openings, group: int) -> bool:
    """Whether an echelon or a route is more than a given part of the network."""
    members = design.members
    each = members.groups[group]
    has_options = isinstance(each, Echelon) and each.options is not None
    is_settled = design.has_status(OpeningStatus.OPEN).ravel()[members.group_of == group].all()
    return has_options or "fixed_cost" in each.attributes or not is_settled


def _openings(model: Model, design: Openings, group: Group, is_own: Bools) -> Iterator[Decision]:
    noun = group.name if isinstance(group, Echelon) else f"lanes of {group.name}"
    exists = design.has_status(OpeningStatus.EXISTING).ravel()

    def line(
        verb: str, among: Bools, happens: Bools, what: str, name: Callable[[Model, Openings, int], str]
    ) -> Decision:
        chosen = np.flatnonzero(among & happens)
        head = f"{verb} {f'{len(chosen):,}' if len(chosen) else 'none'} of {among.sum():,} {what}"
        return Decision(head, (name(model, design, int(member)) for member in chosen), len(chosen))

    old, is_open, closes = is_own & exists, _ever(design.is_open), _ever(design.closes)
    if not old.any():
        yield line("Open", is_own, is_open, noun, _with_spells)
    elif (new := is_own & ~exists & ~design.has_status(OpeningStatus.CLOSED).ravel()).any():
        yield line("Open", new, is_open, f"new {noun}", _with_spells)
    fates = [("Keep", ~closes, _name), ("Close", closes, _with_closing), ("Rebuild", _ever(design.moves), _with_spells)]
    for verb, happens, name in fates:
        if (old & happens).any():
            yield line(verb, old, happens, f"existing {noun}", name)


def _ever(happens: Bools, over: tuple[Axis, ...] = (Axis.PERIOD,)) -> Bools:
    return np.asarray(happens.any(over)).ravel()


def _name(model: Model, design: Openings, member: int) -> str:
    ids, lanes = model.sites.ids, model.lanes
    return ids[member] if design.members is model.sites else f"{ids[lanes.tails[member]]} -> {ids[lanes.heads[member]]}"


def _with_closing(model: Model, design: Openings, member: int) -> str:
    period = model.periods.labels[np.argmin(design.is_open[member])]
    return _name(model, design, member) + (f" (in period {period})" if len(model.periods) > 1 else "")


def _with_spells(model: Model, design: Openings, member: int) -> str:
    def option(build: int) -> str:
        if not isinstance(design.members, Sites):
            return ""
        options = design.members.option_key
        return str(options.labels[at(options.codes, (member, build, 0, 0, 0))])

    builds = np.where(design.is_open[member], design.build[member], -1).ravel()
    edges = [*np.flatnonzero(np.diff(builds, prepend=-2)).tolist(), len(builds)]
    spells = [Spell(start, end, option(builds[start])) for start, end in pairwise(edges) if builds[start] >= 0]
    return with_spells(_name(model, design, member), spells, model.periods.labels)


def _beyond_traces(sizes: Floats) -> Ints:
    """A nonlinear solver leaves traces where it means 0: small, both in themselves and beside the largest."""
    return np.flatnonzero(sizes > np.clip(TRACE * sizes.max(initial=0.0), NOISE, LARGEST_TRACE))


def _largest(head: str, amounts: Floats, layout: Layout) -> Decision:
    flat = amounts.ravel()
    cells = _beyond_traces(flat)
    cells = cells[np.argsort(-flat[cells], kind="stable")]
    return Decision(head, (f"{_cell(layout, cell)} ({quantity(flat[cell])})" for cell in cells), len(cells))


def _variable(name: str, values: Floats, layout: Layout) -> Decision:
    flat = values.ravel()
    cells = _beyond_traces(np.abs(flat))
    if not layout.keys:
        return Decision(f"{name} = {quantity(flat[0]) if len(cells) else 0}")
    if not len(cells):
        return Decision(f"{name} = 0 everywhere")
    if (flat[cells] == 1).all():
        return Decision(f"{name} = 1 for", (_cell(layout, cell) for cell in cells), len(cells))
    head = name if len(cells) == len(flat) else f"{name}, where it is not 0"
    return Decision(head, (f"{_cell(layout, cell)} = {quantity(flat[cell])}" for cell in cells), len(cells))


def _cell(layout: Layout, cell: np.intp) -> str:
    """Without commas, which part the entries of a list."""
    return layout.describe([int(n) for n in np.unravel_index(cell, layout.shape)]).replace(", ", " / ")
