"""One attribute of one echelon or route: its values, its cells in words, and a Model in which it differs."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Shape, along, at, resized, scalar
from scndsl.diagnostics import Span
from scndsl.ir.algebra import Expression, Quantity, Take
from scndsl.ir.model import Model
from scndsl.ir.network import Attribute, Group, Lanes, Sites
from scndsl.run.explain.words import Cell, circumstances, member_name, qualified


@attrs.frozen(eq=False, slots=False)
class Source:
    """It serves any Model that was made from this one by changing attributes."""

    model: Model
    is_site: bool
    number: int  # of the group
    attribute: str

    @property
    def name(self) -> str:
        return f"the {self.attribute} of {self.group.name}"

    @cached_property
    def group(self) -> Group:
        return self.members(self.model).groups[self.number]

    @property
    def values(self) -> Floats:
        """As the user gave them: NaN where they are not."""
        return self.group.attributes[self.attribute].values

    @property
    def span(self) -> Span:
        return self.group.attributes[self.attribute].span

    @cached_property
    def rows(self) -> slice:
        """The group's members, among all sites or all lanes."""
        return slice(*self.members(self.model).starts[self.number : self.number + 2].tolist())

    def members(self, model: Model) -> Sites | Lanes:
        return model.sites if self.is_site else model.lanes

    def place_of(self, member: int, *cell: int) -> Span:
        """For a member that is numbered among all sites or all lanes."""
        return self.place((member - self.rows.start, *cell))

    def beside(self, attribute: str) -> "Source":
        return attrs.evolve(self, attribute=attribute)

    def value(self, model: Model, attribute: str = "") -> Floats:
        """This attribute or another, for each of the group's members, with a value in every cell."""
        return self.members(model).value(attribute or self.attribute)[self.rows]

    def decision(self, name: str) -> Expression:
        """A built-in quantity, for the group's members."""
        shape = self.model.shape(len(self.members(self.model)))
        if name.endswith("_open"):
            builds = self.model.sites.option_count if name == "option_open" else 1
            shape = (shape[Axis.MEMBER], builds, 1, shape[Axis.PERIOD], 1)
        picks = {Axis.MEMBER: along(Axis.MEMBER, np.arange(self.rows.start, self.rows.stop))}
        return Take(Quantity(name, shape), picks, resized(shape, Axis.MEMBER, len(self.group)))

    def put(self, model: Model, where: Bools, values: Floats | float) -> Model:
        """The Model with other values in some cells."""
        group = self.members(model).groups[self.number]
        old = group.attributes.get(self.attribute) or Attribute(scalar(np.nan), group.span)
        new = attrs.evolve(old, values=np.where(where, values, old.values))
        return self.replacing(model, attrs.evolve(group, attributes={**group.attributes, self.attribute: new}))

    def replacing(self, model: Model, group: Group) -> Model:
        groups: list[Any] = list(self.members(model).groups)
        groups[self.number] = group
        sites = Sites(tuple(groups)) if self.is_site else model.sites
        return attrs.evolve(
            model, sites=sites, lanes=Lanes(model.lanes.groups if self.is_site else tuple(groups), sites)
        )

    def place(self, cell: Cell) -> Span:
        given = self.group.attributes.get(self.attribute)
        return given.place(cell) if given else self.group.span

    def whose(self, shape: Shape, cell: Cell) -> str:
        """`Leeds (period 2)`, or `all Depots` for a value that they share."""
        member, details = self.rows.start + cell[Axis.MEMBER], circumstances(self.model, shape, cell)
        if shape[Axis.MEMBER] < len(self.group):
            return qualified(f"all {self.group.name}", details)
        builds = self.model.sites.option_key
        if shape[Axis.OPTION] > 1 and (build := builds.labels[at(builds.codes, (member, *cell[1:]))]):
            details.insert(0, f"option {build}")
        return member_name(self.members(self.model), member, details)


def every_group(model: Model, members: Sites | Lanes, attribute: str) -> list[Source]:
    """Whether or not it gives the attribute."""
    is_site = isinstance(members, Sites)
    return [Source(model, is_site, number, attribute) for number, group in enumerate(members.groups) if len(group)]


def sources(model: Model, attribute: str) -> list[Source]:
    """For each echelon and route that gives the attribute."""
    groups = (*every_group(model, model.sites, attribute), *every_group(model, model.lanes, attribute))
    return [each for each in groups if attribute in each.group.attributes]


def source_of(model: Model, members: Sites | Lanes, member: int, attribute: str) -> Source:
    return Source(model, isinstance(members, Sites), int(members.group_of[member]), attribute)
