"""An echelon's sites and a route's lanes, with the attributes that the language works out for them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, Shape, along, at, scalar, spread
from scndsl.diagnostics import Span, fault
from scndsl.ir.vocabulary import LANE_WORDS, RELIABILITY_WORDS, SITE_WORDS, OpeningStatus
from scndsl.resolve import attributes
from scndsl.resolve.entity import Entity
from scndsl.resolve.fields import Field, ValueField
from scndsl.resolve.masks import Cell, anywhere, first_cell
from scndsl.resolve.scope import label_at
from scndsl.resolve.universe import Labels, Universe
from scndsl.syntax import nodes

EARTH_RADIUS = 6371.0088  # km
_NEED_A_STATUS = ("operating_cost", "closing_cost", "min_volume", "min_product_volume")


def great_circle(*degrees: Floats) -> Floats:
    """The kilometres from a lat and lon to another."""
    lat, lon, to_lat, to_lon = map(np.radians, degrees)
    haversine = np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    kilometres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return kilometres


class Group(Entity):
    is_provisional = False  # it holds every lane that a route could have, only for its `where` to choose among

    def holder(self, name: str) -> Entity | None:
        if self.has(name) or name not in RELIABILITY_WORDS:
            return super().holder(name)
        random = [each for each in self.resolver.outages.of(self) if each.is_random]
        if len(random) > 1:
            hint = "Give each its own param, and use that."
            raise fault(f"Several `reliability` statements give the {name} of {self.name}.", random[1].span, hint)
        return random[0] if random else None

    def in_spec(self, name: str) -> Field:
        field = super().in_spec(name)
        if name != "availability" or self.is_provisional or not (outages := self.resolver.outages.of(self)):
            return field
        factors = [attributes.checked(self, field), *(factor for each in outages for factor in each.factors())]
        values = scalar(1.0)
        for factor in factors:
            values = values * factor.numbers

        def source(cell: Cell) -> Span:
            shares = [at(each.numbers, cell) for each in factors]
            blamed = min(range(len(factors)), key=lambda n: (not 0 < shares[n] < 1, shares[n]))
            return factors[blamed].locate(cell)

        return ValueField(self, name, values, outages[0].span, source=source)

    def checked(self, field: Field) -> Field:
        found = super().checked(field)
        return self._with_default_status(found) if field.name == "status" and not found.given.all() else found

    def is_given(self, name: str) -> Bools:
        """By member."""
        return anywhere(self.field(name).given)

    @property
    def is_flexible_by_default(self) -> Bools:
        return scalar(False)

    def _with_default_status(self, stated: Field) -> Field:
        default = np.where(self.is_flexible_by_default, OpeningStatus.FLEXIBLE, OpeningStatus.OPEN)
        default = np.where(self.is_given("fixed_cost"), OpeningStatus.CANDIDATE, default)
        for name in _NEED_A_STATUS:
            if (unsettled := self.is_given(name) & ~stated.given & (default == OpeningStatus.OPEN)).any():
                member = int(unsettled.argmax())
                title = f"{self.describe(member)} has {name} but no fixed_cost, so it needs a status."
                hint = f'Add `status = "open"`, "existing", "flexible" or "candidate" to {self.name}.'
                raise fault(title, self.field(name).locate(first_cell(member)), hint)
        status = Labels(stated.labels.universe, np.where(stated.given, stated.labels.positions, default))
        return ValueField(self, "status", status, stated.span, source=stated.locate)


class SiteGroup(Group):
    words = SITE_WORDS
    option_labels: tuple[str, ...] = ()
    options: Ints | None = None  # as in the IR

    @property
    def relevant(self) -> Bools:
        return scalar(True) if self.options is None else self.options >= 0

    @property
    def option_count(self) -> int:
        return 1 if self.options is None else self.options.shape[Axis.OPTION]

    @property
    def own_keys(self) -> Mapping[str, Labels]:
        if self.options is None:
            return super().own_keys
        return {**super().own_keys, "option": Labels(Universe(self.option_labels, "option"), self.options)}

    def describe_cell(self, cell: Cell, shape: Shape) -> str:
        where = super().describe_cell(cell, shape)
        label = label_at(self.own_keys["option"], cell) if shape[Axis.OPTION] > 1 else ""
        return f"{where}, option {label}" if label else where


class LaneGroup(Group):
    words = LANE_WORDS
    origin: SiteGroup
    destination: SiteGroup
    tails: Ints  # positions among all sites
    heads: Ints
    carries: Bools

    @property
    def relevant(self) -> Bools:
        return self.carries

    @property
    def own_keys(self) -> Mapping[str, Labels]:
        ends = {"from": self.tails, "to": self.heads}
        return {name: Labels(self.origin.universe, along(Axis.MEMBER, sites)) for name, sites in ends.items()}

    @property
    def is_flexible_by_default(self) -> Bools:
        is_limited = anywhere(np.isfinite(self.destination.settled("max_sources").numbers))
        return self._at_end(is_limited, self.destination, self.heads)

    def gives(self, name: str) -> bool:
        return name == "distance" or super().gives(name)

    def describe(self, member: int) -> str:
        if not self.count:  # a value in the block can still be at fault
            return self.name
        sites = self.origin.universe.labels
        return f"{sites[self.tails[member]]} -> {sites[self.heads[member]]}"

    def changes_to(self, name: str) -> Sequence[nodes.Change]:
        lines = super().changes_to(name)
        if self.is_provisional and lines:
            title = f"The `where` of {self.name} chooses its lanes before this change."
            self.resolver.errors.warn(title, lines[0].span, "To change which lanes exist, put a param in the `where`.")
        return () if self.is_provisional else lines

    def in_tables(self, name: str) -> Field | None:
        field = super().in_tables(name)
        if field is None and name == "distance":
            return self.resolver.once((self, "great circle"), self._great_circle, name, self.span)
        return field

    def _great_circle(self) -> Field:
        (lat, lon), (to_lat, to_lon) = (
            [self._at_end(self._coordinate(end, name), end, sites) for name in ("lat", "lon")]
            for end, sites in ((self.origin, self.tails), (self.destination, self.heads))
        )
        return ValueField(self, "distance", great_circle(lat, lon, to_lat, to_lon), self.span)

    def _coordinate(self, end: SiteGroup, name: str) -> np.ndarray:
        values = end.settled(name).numbers
        if not np.isnan(values).any():
            return values
        title = f"{self.name} has no distance, and {end.name} has no {name} to work it out from."
        hint = "Give the route a distance, or both its echelons lat and lon."
        raise fault(title, self.span, hint)

    @staticmethod
    def _at_end(values: np.ndarray, end: SiteGroup, sites: Ints) -> np.ndarray:
        return spread(values, (end.count, 1, 1, 1, 1))[sites - end.start]
