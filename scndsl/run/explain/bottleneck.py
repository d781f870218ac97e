"""A minimum cut in words: who goes short, and which of the user's values is the limit."""

from collections.abc import Iterator

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Floats, Ints, along, picked, scalar
from scndsl.arrays.linear import times
from scndsl.diagnostics import Diagnostic, Span, listed
from scndsl.ir.model import Model
from scndsl.ir.network import Lanes, Sites
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.lower import limits
from scndsl.run.explain.cuts import Arc, Shortfall
from scndsl.run.explain.design import DESIGN, Design
from scndsl.run.explain.sources import source_of
from scndsl.run.explain.switches import closed_name
from scndsl.run.explain.words import MOST_NAMED, figure, member_name, named, scenario_names

# For each kind of arc: the limit on one product, and that on all together.
_LIMITS = {
    Arc.SUPPLY: ("supply", "supply_capacity"),
    Arc.INITIAL_STOCK: ("initial_stock", ""),
    Arc.THROUGHPUT: ("product_capacity", "capacity"),
    Arc.STORAGE: ("storage", ""),
    Arc.LANE: ("product_capacity", "capacity"),
}
_PHRASES = {
    DESIGN: "the design (which leaves {} closed)",
    "status": "the closure of {}",
    "availability": "the outage of {}",
}


@attrs.frozen
class Cause:
    text: str  # "the capacity of Crewe"
    span: Span | None
    limits: tuple[str, ...]  # the names of those that it belongs to


@attrs.frozen(eq=False)
class Bottleneck:
    model: Model
    found: Shortfall
    design: Design | None

    def reason(self) -> tuple[Diagnostic, list[str]]:
        """With the names of the limits that are in the cut."""
        found, causes = self.found, sorted(self._causes(), key=lambda each: DESIGN not in each.limits)
        hint = f"The limit is {listed((each.text for each in causes), MOST_NAMED)}." if causes else self._cut_off()
        if len(others := found.other_scenarios):
            hint += f" Demand also falls short in {scenario_names(self.model, others.tolist())}."
        place = next(
            (each.span for each in causes if each.span), self._place(self.model.sites, "demand", found.needy[0])
        )
        reason = Diagnostic(
            f"No plan can meet demand{self._when()}. {self._amounts()}", place, hint, _tidy(found.need - found.reach)
        )
        return reason, [name for each in causes for name in each.limits]

    def _when(self) -> str:
        model, found = self.model, self.found
        periods = np.unique(found.needy[:, 1])
        labels = model.periods.labels
        when = []
        if len(periods) > 2 and (np.diff(periods) == 1).all():
            when.append(f"periods {labels[periods[0]]} to {labels[periods[-1]]}")
        elif len(labels) > 1:
            when.append(f"period{'s' * (len(periods) > 1)} {named(periods.tolist(), lambda number: labels[number])}")
        if len(model.scenarios) > 1 and found.is_by_scenario:
            when.append(f"scenario {model.scenarios.labels[found.scenario]}")
        is_one_product = found.product is not None and len(model.products) > 1
        product = f" for {model.products.labels[found.product or 0]}" * is_one_product
        return product + f" in {', '.join(when)}" * bool(when)

    def _amounts(self) -> str:
        model, found = self.model, self.found
        sites = np.unique(found.needy[:, 0])
        who, is_one = self._names(model.sites, sites), len(sites) == 1
        need = f"{who} need{'s' * is_one} {figure(_tidy(found.need))}"
        if found.product is None:
            need += " of all products together" + ", by size" * bool((model.products.size != 1).any())
        if self._at(model.sites.may_fall_short * (model.sites.value("min_fill") < 1), found.needy).any():
            need += " to reach min_fill"
        reach = f"at most {figure(_tidy(found.reach))}" if found.reach else "nothing"
        return f"{need}, but {reach} can reach {'it' if is_one else 'them'}."

    def _cut_off(self) -> str:
        sites = np.unique(self.found.needy[:, 0])
        what = "that carries it " * (len(self.model.products) > 1)
        if np.isin(self.model.lanes.heads, sites).any():
            return f"No chain of lanes {what}leads there from any supply."
        return "No lane leads there. Check the routes' tables, and any `where`."

    def _causes(self) -> Iterator[Cause]:
        model, cut = self.model, self.found.cut
        kinds: dict[tuple[bool, str], list[Ints]] = {}
        for arc, cells in cut.items():
            members = model.lanes if arc is Arc.LANE else model.sites
            names = self._attributes(arc, members, cells)
            for name in np.unique(names[names != ""]).tolist():
                kinds.setdefault((arc is not Arc.LANE, name), []).append(cells[names == name])
            if arc in (Arc.SUPPLY, Arc.THROUGHPUT, Arc.LANE):
                up = self._at(members.value("availability").max(Axis.OPTION, keepdims=True), cells)
                kinds.setdefault((arc is not Arc.LANE, "availability"), []).append(cells[(up > 0) & (up < 1)])
        supplies = cut[Arc.SUPPLY]
        kinds[True, "yield"] = [supplies[self._at(model.sites.value("yield"), supplies) < 1]]
        kinds[False, "lead_time"] = [self._too_slow()]
        for (is_site, name), parts in kinds.items():
            if len(cells := np.concatenate(parts)):
                yield self._cause(model.sites if is_site else model.lanes, name, cells)

    def _too_slow(self) -> Ints:
        """The lanes on which nothing can arrive in a period in which it is wanted."""
        lanes, is_wanted = self.model.lanes, self.found.starved[self.model.lanes.heads]
        cells = np.argwhere(np.ones_like(is_wanted))
        arrival = cells[:, 1] + self._at(lanes.value("lead_time"), cells).astype(np.intp)
        is_in_time = arrival < is_wanted.shape[1]
        is_wanted[cells[is_in_time, 0], arrival[is_in_time]] = False
        late = np.argwhere(is_wanted)
        return late[self._at(lanes.carries, late) > 0]

    def _attributes(self, arc: Arc, members: Sites | Lanes, cells: Ints) -> np.ndarray:
        """What holds each arc back. It is empty for a product that a site never supplies, or has no stock of."""
        each, pool = _LIMITS[arc]
        products, value = self.model.products, members.value(each)
        if arc is Arc.INITIAL_STOCK:
            is_bought = self._at(members.given("prestock_cost"), cells) > 0
            return np.where(is_bought, "storage", np.where(self._at(value, cells) > 0, each, ""))
        closures = [(members.status == OpeningStatus.CLOSED, "status")]
        if pool:
            closures += [((value == 0).all(Axis.OPTION, keepdims=True) & (self.found.product is not None), each)]
            closures += [(self.design.is_closed(isinstance(members, Sites)), DESIGN)] if self.design else []
            closures += [((members.value("availability") == 0).all(Axis.OPTION, keepdims=True), "availability")]
            own, pooled = (limits.scaled(members, name).max(Axis.OPTION, keepdims=True) for name in (each, pool))
            own = limits.volume(own, products) if self.found.product is None else times(own, products.size)
            closures += [(pooled < own, pool)]
        names = np.select([self._at(marks, cells) > 0 for marks, _ in closures], [name for _, name in closures], each)
        ever = self._at(value.max((Axis.PERIOD, Axis.SCENARIO), keepdims=True), cells) > 0
        return np.where(ever, names, "") if arc is Arc.SUPPLY and ever.any() else names

    def _cause(self, members: Sites | Lanes, name: str, cells: Ints) -> Cause:
        numbers = np.unique(cells[:, 0])
        text = _PHRASES.get(name, f"the {name} of {{}}").format(self._names(members, numbers))
        if name == DESIGN:
            return Cause(text, None, (DESIGN,))
        firsts = numbers[np.unique(members.group_of[numbers], return_index=True)[1]]
        groups = [source_of(self.model, members, each, name) for each in firsts]
        place = self._place(members, name, cells[cells[:, 0] == firsts[0]][-1])
        return Cause(text, place, tuple(closed_name(each) if name == "status" else each.name for each in groups))

    def _place(self, members: Sites | Lanes, attribute: str, cell: Ints) -> Span:
        member, period = cell.tolist()
        source = source_of(self.model, members, member, attribute)
        return source.place_of(member, 0, self.found.product or 0, period, self.found.scenario)

    def _at(self, values: np.ndarray, cells: Ints) -> Floats:
        """For each row of (member, period). For all products together, it is the largest of theirs."""
        product = self.found.product
        values = values.max(Axis.PRODUCT, keepdims=True) if product is None and len(cells) else values
        member, period = (along(Axis.MEMBER, each) for each in cells.T)
        found = picked(values, [member, scalar(0), scalar(product or 0), period, scalar(self.found.scenario)])
        return np.broadcast_to(found.reshape(-1), len(cells)).astype(float)

    @staticmethod
    def _names(members: Sites | Lanes, numbers: Ints) -> str:
        """A whole echelon or route by its own name."""
        group = int(members.group_of[numbers[0]])
        if len(numbers) > 1 and np.array_equal(numbers, np.flatnonzero(members.group_of == group)):
            return members.groups[group].name
        return named(numbers.tolist(), lambda number: member_name(members, number))


def _tidy(value: float) -> float:
    """Six figures, or every digit before the point."""
    return float(round(value) if value >= 1e5 else f"{value:.6g}")
