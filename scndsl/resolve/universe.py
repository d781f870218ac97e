"""Labelled sets. An index runs over a Domain, which is part of a Universe, and its values are Labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import attrs
import numpy as np
import polars as pl

from scndsl.arrays.axes import Axis, Floats, Ints, along, scalar
from scndsl.diagnostics import did_you_mean, listed
from scndsl.tables.dates import readings
from scndsl.tables.timelines import Timeline

if TYPE_CHECKING:
    from scndsl.resolve.entity import Entity

UNKNOWN = -1
AMBIGUOUS = -2  # several members have the label
SAY_DATE_ORDER = 'Write dates as in 2027-01-31, or add `(dates = "dmy")` or `(dates = "mdy")` after the file\'s name.'
_FEW_ROWS = 2000  # up to here a loop is quicker than starting polars' threads
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)", re.ASCII)
_NEAR_MISSES: tuple[tuple[Callable[[str], str], str], ...] = (
    (str.casefold, "capitals"),
    (lambda label: "".join(label.split()), "spaces"),
    (lambda label: label.lstrip("0"), "leading zeros, which a spreadsheet drops from a number"),
)


class Universe:
    """All the sites, all the lanes, a context set, a user's own set, or the distinct values of some text."""

    def __init__(
        self,
        labels: Sequence[str],
        noun: str = "",
        axis: Axis | None = None,
        *,
        read_numbers: Callable[[], Floats] | None = None,
    ) -> None:
        self.labels = labels
        self._read_numbers = read_numbers  # for a table's cells, where only the table knows what `1.200` is
        self.noun = noun  # "site" or "member of Kinds"; empty for plain text
        self.axis = axis  # for products, periods and scenarios
        self.entities: list[Entity] = []  # what holds its members' attributes

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_network(self) -> bool:
        return self.noun in ("site", "lane")

    def label(self, position: int | np.intp) -> str:
        """Empty for -1."""
        return self.labels[int(position)] if position >= 0 else ""

    def identity(self, position: int) -> str:
        """What random draws are keyed by. An id may be in two echelons, so its echelon is part of it."""
        if not self.is_network:
            return self.label(position)
        owner = next(each for each in reversed(self.entities) if each.start <= position)
        return owner.identity(position - owner.start)

    @cached_property
    def numbers(self) -> Floats:
        """Each label as a number, or NaN. One more entry serves position -1."""
        if self._read_numbers is not None:
            return np.append(self._read_numbers(), np.nan)
        return np.array([*(float(label) if _DECIMAL.fullmatch(label) else np.nan for label in self.labels), np.nan])

    def find(self, labels: Sequence[str], within: Ints | None = None) -> Ints:
        """Each label's position, UNKNOWN or AMBIGUOUS. One more entry serves position -1.

        A period is found by any spelling of its time.
        """
        index = self._index if within is None else self._indexed(within.tolist())
        found = [index.get(label, UNKNOWN) for label in labels]
        if self.axis is Axis.PERIOD and within is None and UNKNOWN in found:
            found = [AMBIGUOUS if len(e) > 1 else min(e, default=UNKNOWN) for e in self._timeline.candidates(labels)]
        return np.array([*found, UNKNOWN], np.intp)

    def doubt(self, label: str) -> tuple[str, str]:
        """The title and hint of the error for a period that is AMBIGUOUS."""
        periods = listed((self.labels[n] for n in sorted(*self._timeline.candidates([label]))), joint="or")
        has_letters = re.search(r"[^\W\d]", label)
        return f"{label} could be the period {periods}", "Add its year." if has_letters else SAY_DATE_ORDER

    def suggest(self, label: str, within: Ints | None = None) -> str:
        labels = self.labels if within is None else [self.labels[n] for n in within]
        for plain, cause in _NEAR_MISSES:
            if meant := next((each for each in labels if plain(each) == plain(label)), None):
                return f"Did you mean {meant}? The two differ in {cause}, and labels must match exactly."
        choices = f"The choices are {listed(labels)}." if any(labels) else ""
        # The month or year that is spelt most like another is no likelier to be meant.
        is_time = self.axis is Axis.PERIOD and any(times[0] for times in readings([label]))
        return choices if is_time else did_you_mean(label, labels, choices)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self.labels)

    @cached_property
    def _index(self) -> dict[str, int]:
        return self._indexed(range(len(self)))

    def _indexed(self, members: Sequence[int]) -> dict[str, int]:
        labels = [self.labels[n] for n in members]
        index = dict(zip(labels, members, strict=True))
        if len(index) < len(labels):
            index |= {label: AMBIGUOUS for label, n in zip(labels, members, strict=True) if index[label] != n}
        return index


@attrs.frozen(eq=False)
class Domain:
    universe: Universe
    members: Ints  # a vector of positions, in the set's own order
    name: str

    @staticmethod
    def whole(universe: Universe, name: str) -> Domain:
        return Domain(universe, np.arange(len(universe)), name)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def as_labels(self) -> Labels:
        return Labels(self.universe, along(Axis.MEMBER, self.members))

    def holds(self, positions: Ints) -> np.ndarray:
        inside = np.zeros(len(self.universe) + 2, bool)  # the spare entries serve UNKNOWN and AMBIGUOUS
        inside[self.members] = True
        return inside[positions]


@attrs.frozen(eq=False)
class Labels:
    """An array of members of one Universe, with -1 where there is none."""

    universe: Universe
    positions: Ints

    @staticmethod
    def literal(text: str) -> Labels:
        return Labels(Universe((text,)), scalar(0))

    @staticmethod
    def of_numbers(numbers: Floats) -> Labels:
        distinct, inverse = np.unique(numbers, return_inverse=True)
        labels = [str(int(number)) if number.is_integer() else repr(number) for number in distinct.tolist()]
        universe = Universe(labels, read_numbers=lambda: distinct)
        return Labels(universe, np.where(np.isnan(numbers), -1, inverse.reshape(numbers.shape)))

    def found_in(self, universe: Universe, within: Ints | None = None) -> Ints:
        """The positions of the same labels in another Universe."""
        if universe is self.universe:
            return self.positions
        return universe.find(self.universe.labels, within)[self.positions]

    def spelt_like(self, universe: Universe) -> Labels:
        """If the Universe is the periods, with each label that names one in that period's own spelling."""
        if universe.axis is not Axis.PERIOD or universe is self.universe or self.universe.is_network:
            return self
        own = self.universe.labels
        spelt = [universe.label(found) or label for label, found in zip(own, universe.find(own), strict=False)]
        return self if spelt == list(own) else Labels(Universe(spelt), self.positions)


def unify(parts: Sequence[Labels]) -> tuple[Universe, list[Ints]]:
    """One Universe that holds all these labels, and each array's positions in it."""
    if all(part.universe is parts[0].universe for part in parts):
        return parts[0].universe, [part.positions for part in parts]
    sources = [part.universe for part in parts]
    labels = tuple(dict.fromkeys(label for source in sources for label in source.labels))
    universe = Universe(labels, read_numbers=partial(_agreed_numbers, labels, sources))
    return universe, [part.found_in(universe) for part in parts]


def _agreed_numbers(labels: Sequence[str], sources: Sequence[Universe]) -> Floats:
    """NaN for a label that is one number in one table, and another in the next."""
    whole = Universe(labels)
    found = np.full((len(sources), len(labels) + 1), np.nan)
    for row, source in zip(found, sources, strict=True):
        row[whole.find(source.labels)] = source.numbers
    least, most = np.fmin.reduce(found), np.fmax.reduce(found)
    return np.where(least == most, least, np.nan)[:-1]


def encode(text: pl.Series) -> Labels:
    """A column of text as a vector of Labels, numbered in order of appearance."""
    if len(text) <= _FEW_ROWS:
        seen: dict[str, int] = {}
        numbers = [-1 if cell is None else seen.setdefault(cell, len(seen)) for cell in text.to_list()]
        return Labels(Universe(list(seen)), np.array(numbers, np.intp))
    distinct = text.drop_nulls().unique(maintain_order=True)
    codes = text.cast(pl.Enum(distinct)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
    return Labels(Universe(distinct.to_list()), codes.astype(np.intp, copy=False))
