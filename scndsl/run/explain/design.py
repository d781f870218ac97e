"""A design that is held fixed, as rows of the Model and as something that can give."""

import attrs
import numpy as np

from scndsl.arrays.axes import KEY_AXES, Axis, Bools, Floats, Ints, along, scalar
from scndsl.ir.algebra import Constant, Quantity
from scndsl.ir.model import Model
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.run.explain.limits import Switch, added, with_rows
from scndsl.run.explain.sources import every_group
from scndsl.run.explain.words import Change, member_name, named

DESIGN = "the design"
_ROWS = {"option_open": "the design's sites", "lane_open": "the design's lanes"}


@attrs.frozen(eq=False)
class Design:
    """What is open, as in an Answer, and NaN where that is left to be chosen."""

    sites: Floats
    lanes: Floats

    @staticmethod
    def of(model: Model, site_open: Floats, lane_open: Floats | None) -> "Design":
        """A lane whose status is "open" follows its ends."""
        sites, lanes, periods = model.sites, model.lanes, len(model.periods)
        chosen = np.where(
            lanes.status == OpeningStatus.OPEN, np.nan, scalar(np.nan) if lane_open is None else lane_open
        )
        return Design(
            np.broadcast_to(site_open, (len(sites), sites.option_count, 1, periods, 1)).astype(float),
            np.broadcast_to(chosen, (len(lanes), 1, 1, periods, 1)),
        )

    def held(self, model: Model, freed: Ints | None = None) -> Model:
        """Sites are numbered first, and then lanes. The lanes of a site that is freed are freed with it."""
        is_free = np.zeros(len(self.sites) + len(self.lanes), bool)
        is_free[[] if freed is None else freed] = True
        sites, lanes = np.split(is_free, [len(self.sites)])
        lanes = lanes | sites[model.lanes.tails] | sites[model.lanes.heads]
        model = released(model)
        for (quantity, name), values, free in zip(_ROWS.items(), (self.sites, self.lanes), (sites, lanes), strict=True):
            if (where := ~np.isnan(values) & ~along(Axis.MEMBER, free)).any():
                difference = added(Quantity(quantity, values.shape), Constant(-np.nan_to_num(values)))
                model = with_rows(model, name, difference, "==", where, model.sites.groups[0].span)
        return model

    def as_outages(self, model: Model) -> Model:
        """The Model in which what the design keeps closed is down instead, but for the lanes of closed sites."""
        is_closed = self.is_closed(is_site=True)
        lanes = np.where(is_closed[model.lanes.tails] | is_closed[model.lanes.heads], np.nan, self.lanes)
        for members, values in ((model.sites, self.sites), (model.lanes, lanes)):
            for source in every_group(model, members, "availability"):
                model = source.put(model, scalar(True), np.where(values[source.rows] == 0, 0.0, source.value(model)))
        return model

    def is_closed(self, is_site: bool) -> Bools:
        """By member and period."""
        return np.asarray(((self.sites if is_site else self.lanes) == 0).all(Axis.OPTION, keepdims=True))

    def limit(self, model: Model) -> Switch:
        count = len(self.sites)
        is_held = np.concatenate([~np.isnan(each).all(KEY_AXES) for each in (self.sites, self.lanes)])
        is_shut = np.concatenate([(each == 0).all(KEY_AXES) for each in (self.sites, self.lanes)])

        def name(number: int) -> str:
            return member_name(model.sites, number) if number < count else member_name(model.lanes, number - count)

        def say(cells: Ints, step: float) -> Change:
            verb = "opening" if is_shut[cells].all() else "choosing afresh what is open at"
            return Change(f"{verb} {named(cells.tolist(), name)}", None, len(cells))

        # The last are put back first, so what is closed is blamed before what is open, and a lane before its ends.
        order = np.lexsort((np.arange(len(is_held)) < count, ~is_shut))
        cells = order[is_held[order]]
        return Switch(
            name=DESIGN, span=None, cells=cells, apply=lambda model, cells, step: self.held(model, cells), say=say
        )


def released(model: Model) -> Model:
    return attrs.evolve(model, constraints=tuple(c for c in model.constraints if c.name not in _ROWS.values()))
