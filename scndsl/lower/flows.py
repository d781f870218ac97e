"""What moves, and the balance at every site, for each product, period and scenario:

opening_stock + inflow + yield made  =  outflow + served + used + disposed + stock
served = demand - shortage           throughput = outflow + served
"""

from functools import cached_property

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, along, positions, resized, scalar
from scndsl.arrays.linear import Linear
from scndsl.ir.layout import Key
from scndsl.ir.model import Model
from scndsl.lower import limits
from scndsl.lower.builder import EVERYWHERE, Builder, Origin
from scndsl.lower.origins import over
from scndsl.lower.topology import Topology
from scndsl.program.program import DESIGN


@attrs.frozen(eq=False)
class Columns:
    """Each cell's column, or -1. Scenarios that share a decision have the same one."""

    flow: Ints
    made: Ints
    stock: Ints
    disposed: Ints
    prestock: Ints
    shortage: Ints


@attrs.frozen(eq=False)
class Usage:
    """The recipes' rows, site by site: making one `products[r]` at `sites[r]` uses `quantities[r]` of `inputs[r]`."""

    sites: Ints
    products: Ints
    inputs: Ints
    quantities: Floats


class Flows:
    def __init__(self, model: Model, builder: Builder) -> None:
        self.model, self.builder, self.topology = model, builder, Topology(model)
        sites, lanes, size = model.sites, model.lanes, model.products.size
        self.shape = model.shape(len(sites))
        self.demand = sites.value("demand")
        self.owner = (
            positions(Axis.SCENARIO, len(model.scenarios)) if model.scenarios.owner is None else model.scenarios.owner
        )
        self.is_design: Bools = lanes.value("stage") == 1
        period_count = len(model.periods)
        self.lead = np.minimum(lanes.value("lead_time"), period_count).astype(np.intp)
        arrival = positions(Axis.PERIOD, period_count) + self.lead
        self.arrival = np.minimum(arrival, period_count - 1)
        self.most_throughput = limits.most_of_each(sites, "product_capacity", "capacity", size)

        def at_sites(name: str, attribute: str, upper: Floats, where: Bools) -> Ints:
            origin = over(model, sites, name, attribute, self.shape)
            return builder.add_columns(origin, where & (upper > 0), upper=upper, scenarios=self.owner)

        most = np.minimum(
            limits.most_of_each(lanes, "product_capacity", "capacity", size), self.most_throughput[lanes.tails]
        )
        flow = builder.add_columns(
            self._flow_origin(),
            lanes.carries & (arrival < period_count) & (most > 0),
            upper=most,
            is_integer=lanes.value("integer") == 1,
            scenarios=np.where(self.is_design, DESIGN, self.owner) if self.is_design.any() else self.owner,
        )
        storage = limits.most_of_each(sites, None, "storage", size)
        origin = over(model, sites, "prestock", "prestock_cost", (*self.shape[:3], 1, 1))
        self.columns = Columns(
            flow=flow,
            made=at_sites("made", "supply", limits.most_of_each(sites, "supply", "supply_capacity", size), EVERYWHERE),
            stock=at_sites("stock", "storage", storage, sites.may_stock),
            disposed=at_sites("disposed", "disposal_cost", scalar(np.inf), sites.given("disposal_cost")),
            prestock=builder.add_columns(
                origin,
                np.asarray(sites.given("prestock_cost").all(Axis.SCENARIO, keepdims=True)),
                upper=storage[:, :, :, :1].min(Axis.SCENARIO, keepdims=True),
            ),
            shortage=at_sites(
                "shortage", "shortage_cost", self.demand * (1 - sites.value("min_fill")), sites.may_fall_short
            ),
        )
        self.flow, self.made, self.stock, self.disposed, self.prestock, self.shortage = map(
            Linear.of_columns, attrs.astuple(self.columns, recurse=False)
        )

    @cached_property
    def served(self) -> Linear:
        return self.demand - self.shortage

    @cached_property
    def outflow(self) -> Linear:
        return self.flow.sum_into(self.shape, {Axis.MEMBER: along(Axis.MEMBER, self.model.lanes.tails)})

    @cached_property
    def inflow(self) -> Linear:
        heads = along(Axis.MEMBER, self.model.lanes.heads)
        return self.flow.sum_into(self.shape, {Axis.MEMBER: heads, Axis.PERIOD: self.arrival})

    @cached_property
    def throughput(self) -> Linear:
        return self.outflow + self.served

    @cached_property
    def opening_stock(self) -> Linear:
        return self.stock.previous(self.prestock + self.model.sites.value("initial_stock"))

    @cached_property
    def usage(self) -> Usage:
        sites = self.model.sites
        rows: list[tuple[np.ndarray, ...]] = [(np.zeros(0, np.intp),) * 3 + (np.zeros(0),)]
        for echelon, start in zip(sites.groups, sites.starts, strict=False):
            if (recipe := echelon.recipe) is not None:
                own = np.repeat(start + np.arange(len(echelon)), len(recipe.products))
                tiled = (np.tile(each, len(echelon)) for each in (recipe.products, recipe.inputs, recipe.quantities))
                rows.append((own, *tiled))
        return Usage(*map(np.concatenate, zip(*rows, strict=True)))

    @cached_property
    def used(self) -> Linear:
        usage = self.usage
        if not len(usage.sites):
            return Linear.of(0.0).broadcast(self.shape)
        sites, products, inputs = (along(Axis.MEMBER, each) for each in (usage.sites, usage.products, usage.inputs))
        needs = self.made.take({Axis.MEMBER: sites, Axis.PRODUCT: products}) * along(Axis.MEMBER, usage.quantities)
        return needs.sum_into(self.shape, {Axis.MEMBER: sites, Axis.PRODUCT: inputs})

    @cached_property
    def own_rows(self) -> Bools:
        """By period and scenario: false where a row would only repeat that of the scenario's parent."""
        return self.model.scenarios.owns

    def volume(self, quantity: Linear) -> Linear:
        """The room that all products take together."""
        return (quantity * self.model.products.size).sum(Axis.PRODUCT)

    def pooled(self, each: Floats) -> Floats:
        """The same of data."""
        return limits.volume(each, self.model.products)

    def write_balance(self) -> None:
        sites = self.model.sites
        sources = [self.opening_stock, self.inflow, self.made * sites.value("yield")]
        sinks = [self.outflow, self.served, self.used, self.disposed, self.stock]
        balance = Linear.added([*sources, *(-each for each in sinks)])
        self.builder.add_rows(over(self.model, sites, "balance", "", self.shape), balance.equals(0.0), self.own_rows)

    def _flow_origin(self) -> Origin:
        """A flow of the design has no scenario in its name."""
        model = self.model
        origin = over(model, model.lanes, "flow", "", resized(self.shape, Axis.MEMBER, len(model.lanes)))
        if not self.is_design.any() or len(model.scenarios) == 1:
            return origin
        codes = np.where(self.is_design, len(model.scenarios), model.scenarios.key.codes)
        key = Key("scenario", (*model.scenarios.labels, ""), codes, Axis.SCENARIO)
        return attrs.evolve(origin, layout=attrs.evolve(origin.layout, keys=(*origin.layout.keys[:-1], key)))
