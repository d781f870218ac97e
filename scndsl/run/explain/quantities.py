"""The built-in numbers that can give: capacities and supply, minimums, demand and initial stock.

quantity <= availability (limit + slack)          quantity >= availability (minimum open - slack)
served >= demand (min_fill - slack)               shortage = slack, where demand must be met
disposed = slack in the first period, which is as if so much less stock were there
"""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Shape, at, positions, resized, scalar
from scndsl.arrays.linear import Sense, times
from scndsl.ir.algebra import Constant, Expression, Quantity, SumAxes, SumRows, Take
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.network import Echelon, Route
from scndsl.lower.limits import volume
from scndsl.run.explain.limits import Elastic, added, any_within, scaled, with_rows
from scndsl.run.explain.sources import Source, sources
from scndsl.run.explain.trials import plenty
from scndsl.run.explain.words import Change, moving

_AT_A_SITE = {"supply": "made", "supply_capacity": "made", "min_supply": "made", "storage": "stock"}
_UNFAMILIAR = 2.0  # a unit of a product that a site never supplies counts as this many


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _Number(Elastic):
    source: Source
    sign = -1.0  # the way in which it gives

    @cached_property
    def gives(self) -> Bools:
        """The cells in which it limits anything."""
        return self.source.values > 0

    @property
    def shape(self) -> Shape:
        return resized(self.source.values.shape, Axis.OPTION, 1)

    def lifted(self, model: Model) -> Model:
        return self.source.put(model, self.gives, np.inf if self.sign > 0 else 0.0)

    def changed(self, model: Model, amounts: Floats) -> Model:
        return self.source.put(model, amounts != 0, np.maximum(self.source.values + self.sign * amounts, 0.0))

    def change(self, amounts: Floats) -> Change:
        source = self.source
        return moving(
            f"the {source.attribute} of",
            self.sign * (amounts if self.sign > 0 else np.fmin(amounts, source.values)),
            lambda cell: source.whose(amounts.shape, cell),
            source.place,
            lambda cell: float(at(source.values, cell)),
            is_share=source.attribute == "min_fill",
        )

    def _giving(
        self, model: Model, excess: Expression, sense: Sense, where: Bools, scale: Floats | float = 1.0
    ) -> Model:
        """Lifted, and then held by the rows  excess SENSE scale slack."""
        most = None if self.sign > 0 else np.nan_to_num(self.source.values)
        model = self.with_slack(self.lifted(model), where, most=most, is_whole=self.source.attribute == "max_sources")
        difference = added(excess, scaled(self.slack, scalar(-1.0) * scale))
        return with_rows(model, self.name, difference, sense, where, self.span)

    def _quantity(self, model: Model) -> Expression:
        source = self.source
        name = _AT_A_SITE.get(source.attribute, "throughput") if source.is_site else "flow"
        return self._counted(model, source.decision(name))

    def _counted(self, model: Model, quantity: Expression) -> Expression:
        """By size and all together, if the limit is of that kind."""
        if not self.source.members(model).words[self.source.attribute].pools_products:
            return quantity
        return SumAxes(scaled(quantity, model.products.size), (Axis.PRODUCT,), resized(quantity.shape, Axis.PRODUCT, 1))

    def _availability(self, model: Model) -> Floats:
        """By member and build. It is 0 for a build that a site lacks, and a product that a lane does not carry."""
        source = self.source
        up = scalar(1.0) if source.attribute == "storage" else source.value(model, "availability")
        up = up * (source.group.carries if isinstance(source.group, Route) else model.sites.has_option[source.rows])
        is_pooled = source.members(model).words[source.attribute].pools_products
        return up.max(Axis.PRODUCT, keepdims=True) if is_pooled else up

    def _while_open(self, values: Floats) -> Expression:
        builds = scaled(self.source.decision("option_open" if self.source.is_site else "lane_open"), values)
        return SumAxes(builds, (Axis.OPTION,), resized(builds.shape, Axis.OPTION, 1))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _Ceiling(_Number):
    sign = 1.0

    @cached_property
    def gives(self) -> Bools:
        return np.isfinite(self.source.values)

    def stretched(self, model: Model) -> Model:
        up, limit = self._availability(model), self.source.value(model)
        room = times(np.where(np.isinf(limit), plenty(model), limit), up)
        less_room = self._while_open(-room) if room.shape[Axis.OPTION] > 1 else Constant(-room)
        where, up = any_within(self.gives, self.shape), up.max(Axis.OPTION, keepdims=True)
        found = self._giving(model, added(self._quantity(model), less_room), "<=", where & (up > 0), up)
        if self.source.attribute != "storage" or "prestock_cost" not in self.source.group.attributes:
            return found
        opening = added(self._counted(model, self.source.decision("opening_stock")), less_room, scaled(self.slack, -up))
        stocked = volume(self.source.value(model, "initial_stock"), model.products)
        fits = np.asarray(stocked <= room.max(Axis.OPTION, keepdims=True))
        where = where & _is_first_period(model) & fits
        return with_rows(found, f"{self.name} at the start", opening, "<=", where, self.span)

    def amounts(self, answer: Answer) -> Floats:
        """Where builds differ, only those that the plan uses."""
        slack, builds = answer.variables[self.name], self.source.values.shape[Axis.OPTION]
        if builds == 1:
            return slack
        is_used = any_within(answer.site_open[self.source.rows, :builds] > 0, self.source.values.shape)
        return np.where(is_used & self.gives, slack, 0.0)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _Supply(_Ceiling):
    @cached_property
    def gives(self) -> Bools:
        """A site is not told to make its own recipe's input from nothing."""
        group, values = self.source.group, self.source.values
        assert isinstance(group, Echelon)
        inputs = group.recipe.inputs if group.recipe else np.zeros(0, np.intp)
        is_input = np.isin(positions(Axis.PRODUCT, values.shape[Axis.PRODUCT]), inputs)
        return np.isfinite(values) & (self._is_familiar | ~is_input)

    @property
    def weights(self) -> Floats:
        return np.where(self._is_familiar, 1.0, _UNFAMILIAR)

    @property
    def _is_familiar(self) -> Bools:
        return np.asarray((self.source.values > 0).any((Axis.PERIOD, Axis.SCENARIO), keepdims=True))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _MaxSources(_Ceiling):
    def stretched(self, model: Model) -> Model:
        rows, heads, shape = self.source.rows, model.lanes.heads, (1, 1, len(model.periods), 1)
        inbound = np.flatnonzero((heads >= rows.start) & (heads < rows.stop))
        picks = {Axis.MEMBER: inbound.reshape(-1, 1, 1, 1, 1)}
        lanes = Take(Quantity("lane_open", (len(heads), *shape)), picks, (len(inbound), *shape))
        count = SumRows(lanes, heads[inbound] - rows.start, None, (len(self.source.group), *shape))
        return self._giving(
            model, added(count, Constant(-np.where(self.gives, self.source.values, 0))), "<=", self.gives
        )


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _Minimum(_Number):
    def stretched(self, model: Model) -> Model:
        up = self._availability(model)
        missing = added(self._while_open(self.source.value(model) * up), scaled(self._quantity(model), scalar(-1.0)))
        return self._giving(model, missing, "<=", self.gives, up.max(Axis.OPTION, keepdims=True))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _MinFill(_Number):
    def stretched(self, model: Model) -> Model:
        demand = self.source.value(model, "demand")
        excess = added(self.source.decision("shortage"), Constant(demand * (np.nan_to_num(self.source.values) - 1)))
        return self._giving(model, excess, "<=", self.gives & (demand > 0), demand)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _Demand(_Number):
    @cached_property
    def gives(self) -> Bools:
        return (self.source.values > 0) & ~self.source.model.sites.may_fall_short[self.source.rows]

    def lifted(self, model: Model) -> Model:
        return self.source.beside("min_fill").put(model, self.gives, 0.0)

    def stretched(self, model: Model) -> Model:
        return self._giving(model, self.source.decision("shortage"), "==", self.gives)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class _InitialStock(_Number):
    @cached_property
    def gives(self) -> Bools:
        """Stock that may be disposed of is in nobody's way."""
        may_dispose = self.source.model.sites.given("disposal_cost")[self.source.rows, :, :, :1]
        return (self.source.values > 0) & ~may_dispose & _is_first_period(self.source.model)

    def lifted(self, model: Model) -> Model:
        return self.source.beside("disposal_cost").put(model, self.gives, 0.0)

    def stretched(self, model: Model) -> Model:
        return self._giving(model, self.source.decision("disposed"), "==", self.gives)


_KINDS: dict[str, type[_Ceiling | _Minimum | _MinFill | _Demand | _InitialStock]] = {
    **dict.fromkeys(("capacity", "product_capacity", "supply_capacity", "storage"), _Ceiling),
    "supply": _Supply,
    "max_sources": _MaxSources,
    **dict.fromkeys(("min_volume", "min_product_volume", "min_supply"), _Minimum),
    "min_fill": _MinFill,
    "initial_stock": _InitialStock,
    "demand": _Demand,
}


def quantities(model: Model) -> Iterator[Elastic]:
    for attribute, kind in _KINDS.items():
        for source in sources(model, attribute):
            is_fact, is_last_resort = kind is _InitialStock, kind in (_MinFill, _Demand)
            limit = kind(
                name=source.name, span=source.span, source=source, is_fact=is_fact, is_last_resort=is_last_resort
            )
            if limit.gives.any():
                yield limit


def _is_first_period(model: Model) -> Bools:
    first: Bools = positions(Axis.PERIOD, len(model.periods)) == 0
    return first
