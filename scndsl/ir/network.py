"""Echelons and routes, and views of all their sites and all their lanes end to end."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import attrs
import numpy as np

from scndsl.arrays.axes import (
    KEY_AXES,
    POINT,
    Axis,
    Bools,
    Floats,
    Ints,
    along,
    at,
    positions,
    resized,
    scalar,
    stack_members,
)
from scndsl.diagnostics import Span
from scndsl.ir.layout import Key
from scndsl.ir.vocabulary import LANE_WORDS, SITE_WORDS, Word


@attrs.frozen(eq=False)
class Places:
    """Where each cell of an attribute is written. It reads the tables, so a copy in another process has none."""

    find: Callable[[tuple[int, ...]], Span]
    scenarios: Ints  # each scenario's number as `find` knows it, which differs once some are left out

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()


@attrs.frozen(eq=False)
class Attribute:
    """A built-in attribute over only the keys that it has. It is NaN where it is not given."""

    values: Floats
    span: Span
    places: Places | None = None

    @staticmethod
    def located(values: Floats, span: Span, find: Callable[[tuple[int, ...]], Span]) -> "Attribute":
        return Attribute(values, span, Places(find, positions(Axis.SCENARIO, values.shape[Axis.SCENARIO])))

    def place(self, cell: Sequence[int]) -> Span:
        """The table cell or the line that gives one value. Members are numbered within their group."""
        if self.places is None:
            return self.span
        return self.places.find((*cell[: Axis.SCENARIO], int(at(self.places.scenarios, cell))))


@attrs.frozen(kw_only=True, eq=False)
class Group:
    """An echelon or a route. Its `status` is always among its attributes, with every default settled."""

    name: str
    attributes: Mapping[str, Attribute]
    span: Span
    unread: tuple[str, ...] = ()  # its columns and block lines that nothing reads

    def __len__(self) -> int:
        raise NotImplementedError


@attrs.frozen(eq=False)
class Recipe:
    """A bill of materials. Row r says: making one `products[r]` uses `quantities[r]` of `inputs[r]`."""

    products: Ints
    inputs: Ints
    quantities: Floats  # a vector
    span: Span


@attrs.frozen(kw_only=True, eq=False)
class Echelon(Group):
    ids: tuple[str, ...]
    option_labels: tuple[str, ...] = ()
    options: Ints | None = None  # by site and option: a position in `option_labels`, or -1 past the site's last
    recipe: Recipe | None = None

    def __len__(self) -> int:
        return len(self.ids)


@attrs.frozen(kw_only=True, eq=False)
class Route(Group):
    """The lanes from one echelon to another. Without `as`, its name is `Origin -> Destination`."""

    origin: str
    destination: str
    tails: Ints  # a vector: for each lane, its site's position among all sites
    heads: Ints
    carries: Bools  # by lane and product

    def __len__(self) -> int:
        return len(self.tails)


GroupT = TypeVar("GroupT", bound=Group)


@attrs.frozen(eq=False, slots=False)
class Members(Generic[GroupT]):
    """The members of all groups, numbered in order. Arrays from here have the full member axis."""

    groups: tuple[GroupT, ...]
    words: ClassVar[Mapping[str, Word]]

    def __len__(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def starts(self) -> Ints:
        """Each group's first member, and then the count of all."""
        return np.cumsum([0, *map(len, self.groups)])

    @cached_property
    def group_of(self) -> Ints:
        return np.repeat(np.arange(len(self.groups)), np.diff(self.starts))

    @cached_property
    def status(self) -> Ints:
        """Each member's `OpeningStatus`."""
        return self.value("status").astype(np.intp)

    @property
    def option_count(self) -> int:
        return 1

    def has(self, name: str) -> bool:
        return any(name in group.attributes for group in self.groups)

    def value(self, name: str) -> Floats:
        """A built-in attribute, with its "not given" value wherever it is not given."""
        if name not in self._values:
            raw = self._raw(name)
            self._values[name] = np.where(np.isnan(raw), self.words[name].not_given, raw)
            self._values[name].flags.writeable = False
        return self._values[name]

    def given(self, name: str) -> Bools:
        return ~np.isnan(self._raw(name))

    def spans(self, name: str) -> tuple[Span, ...]:
        """For each group: where it gives this attribute, or else where it is declared."""
        return tuple(group.attributes.get(name, group).span for group in self.groups)

    @cached_property
    def _values(self) -> dict[str, Floats]:
        return {}

    def _raw(self, name: str) -> Floats:
        if not self.has(name):
            return np.full(resized(POINT, Axis.MEMBER, len(self)), np.nan)
        blocks = [g.attributes[name].values if name in g.attributes else scalar(np.nan) for g in self.groups]
        return stack_members([self._padded(block, np.nan) for block in blocks], [len(g) for g in self.groups])

    def _padded(self, block: Floats, filler: float) -> Floats:
        missing = self.option_count - block.shape[Axis.OPTION]
        if block.shape[Axis.OPTION] == 1 or not missing:
            return block
        return np.pad(block, [(0, missing * (axis is Axis.OPTION)) for axis in Axis], constant_values=filler)


@attrs.frozen(eq=False, slots=False)
class Sites(Members[Echelon]):
    words: ClassVar[Mapping[str, Word]] = SITE_WORDS

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(label for echelon in self.groups for label in echelon.ids)

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        """The fewest keys that tell sites apart: `id`, after `echelon` where two echelons share an id."""
        return self.table_keys[len(set(self.ids)) == len(self) :]

    @cached_property
    def table_keys(self) -> tuple[Key, Key]:
        echelons = Key("echelon", [echelon.name for echelon in self.groups], along(Axis.MEMBER, self.group_of))
        return echelons, Key("id", self.ids, along(Axis.MEMBER, np.arange(len(self))))

    @property
    def option_count(self) -> int:
        return max([1, *(e.options.shape[Axis.OPTION] for e in self.groups if e.options is not None)])

    @cached_property
    def option_key(self) -> Key:
        """Each site's builds. A site without options has one, whose label is empty."""
        labels = [""]
        codes = np.zeros((len(self), self.option_count, 1, 1, 1), np.intp)
        for echelon, start in zip(self.groups, self.starts, strict=False):
            if echelon.options is not None:
                own = np.where(echelon.options < 0, 0, echelon.options + len(labels))
                codes[start : start + len(echelon), : own.shape[Axis.OPTION]] = own
                labels += echelon.option_labels
        return Key("option", labels, codes, Axis.OPTION)

    @cached_property
    def has_option(self) -> Bools:
        """By site and option: whether the site has such a build. Attributes mean nothing where it has not."""
        has: Bools = (self.option_key.codes > 0) | (positions(Axis.OPTION, self.option_count) == 0)
        return has

    @property
    def may_stock(self) -> Bools:
        """By site: whether any attribute allows it to hold stock."""
        names = ("storage", "holding_cost", "initial_stock", "prestock_cost")
        given = [self.given(name).any(KEY_AXES, keepdims=True) for name in names]
        allowed: Bools = np.logical_or.reduce(given)
        return allowed

    @property
    def may_fall_short(self) -> Bools:
        return self.given("shortage_cost") | self.given("min_fill")


@attrs.frozen(eq=False, slots=False)
class Lanes(Members[Route]):
    sites: Sites
    words: ClassVar[Mapping[str, Word]] = LANE_WORDS

    @cached_property
    def tails(self) -> Ints:
        """A vector: the site that each lane leaves."""
        return np.concatenate([np.zeros(0, np.intp), *(route.tails for route in self.groups)])

    @cached_property
    def heads(self) -> Ints:
        return np.concatenate([np.zeros(0, np.intp), *(route.heads for route in self.groups)])

    @cached_property
    def carries(self) -> Bools:
        """By lane and product."""
        blocks = [scalar(True), *(route.carries for route in self.groups)]
        return stack_members(blocks, [0, *map(len, self.groups)])

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        """The fewest keys that tell lanes apart: `from` and `to`, after `route` where those are not enough."""
        if len(self.groups) <= 1:
            return self.table_keys[1:]
        names = np.unique(np.array(self.sites.ids, object), return_inverse=True)[1]
        pairs = np.sort(names[self.tails] * len(self.sites) + names[self.heads])
        return self.table_keys[bool(np.diff(pairs).all()) :]

    @cached_property
    def table_keys(self) -> tuple[Key, Key, Key]:
        return (
            Key("route", [route.name for route in self.groups], along(Axis.MEMBER, self.group_of)),
            Key("from", self.sites.ids, along(Axis.MEMBER, self.tails)),
            Key("to", self.sites.ids, along(Axis.MEMBER, self.heads)),
        )
