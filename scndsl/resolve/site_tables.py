"""Joining a table to sites and their builds, or to lanes."""

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Ints, first_appearances
from scndsl.resolve.placing import Keys, Placed
from scndsl.resolve.sheet import Sheet
from scndsl.resolve.universe import Universe, encode

_LONG_NAMES = {"lat": ("latitude",), "lon": ("longitude", "lng", "long")}


def with_coordinates(sheets: Sequence[Sheet], defined: Collection[str]) -> list[Sheet]:
    """Where nothing else gives an echelon's lat or lon, the first column such as `Latitude` does."""
    found = list(sheets)
    for name, others in _LONG_NAMES.items():
        if name in defined or any(name in sheet.columns for sheet in found):
            continue
        # `long` is a longitude only beside a latitude.
        fits = ((n, other) for other in others for n, sheet in enumerate(found) if other in sheet.columns)
        for n, other in fits:
            if other != "long" or "lat" in found[n].columns:
                found[n] = attrs.evolve(found[n], columns={**found[n].columns, name: found[n].columns[other]})
                break
    return found


def refuse_unknown_lanes(keys: Keys, rows: Bools, owner: str, hint: str, ends: Sequence[str] = ("from", "to")) -> None:
    def title(row: int) -> str:
        return f"{owner} has no lane {keys.text(ends[0], row)} -> {keys.text(ends[1], row)}."

    keys.refuse(rows, ends[0], title, lambda _: hint)


def place_sites(
    keys: Keys, members: Ints, others: Mapping[Axis, Ints], count: int, labels: Sequence[str], options: Ints | None
) -> Placed:
    """Join a table to an echelon's sites, and to their builds if it has an option column."""
    if "option" not in keys.sheet.columns:
        return keys.place(members, count, others)
    keys.used["option"] = None
    wanted = encode(keys.sheet.columns["option"].text.fill_null("")).found_in(Universe(labels or ("",)))
    lists = np.zeros((count, 1), np.intp) if options is None else options[:, :, 0, 0, 0]
    fits = (lists[members] == wanted[:, None]) & (wanted >= 0)[:, None]
    keys.refuse(
        (members >= 0) & ~fits.any(axis=1),
        "option",
        lambda row: f"{keys.text('id', row)} has no option called {keys.text('option', row)}.",
        lambda _: "A site's options are those in the first of its echelon's tables that has an option column.",
    )
    return keys.place(members, count, {**others, Axis.OPTION: fits.argmax(axis=1)}, lists.shape[1])


def option_lists(keys: Keys, members: Ints, count: int) -> tuple[tuple[str, ...], Ints]:
    """Each site's builds in order of appearance. A site with no row, or a blank option, has one without a name."""
    text = encode(keys.sheet.columns["option"].text.fill_null(""))
    labels = tuple(dict.fromkeys([*text.universe.labels, ""]))
    rows = np.flatnonzero(members >= 0)
    rows = rows[first_appearances(members[rows] * len(labels) + text.positions[rows])[0]]
    rows = rows[np.argsort(members[rows], kind="stable")]
    counts = np.bincount(members[rows], minlength=count)
    unnamed = np.zeros(len(members), bool)
    unnamed[rows] = (text.positions[rows] == labels.index("")) & (counts[members[rows]] > 1)
    keys.refuse(
        unnamed,
        "option",
        lambda row: f"This build of {keys.text('id', row)} has no name.",
        lambda _: "Fill in the cell.",
    )
    options = np.full((count, max(1, int(counts.max()))), -1)
    options[:, 0] = labels.index("")
    options[members[rows], np.arange(len(rows)) - (np.cumsum(counts) - counts)[members[rows]]] = text.positions[rows]
    return labels, options[:, :, None, None, None]
