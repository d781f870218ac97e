"""The way back: from a point of the Program to an Answer, and from the design to its columns."""

from collections.abc import Mapping

import attrs
import numpy as np

from scndsl.arrays.axes import Axis, Bools, Floats, Ints, positions, renumbered
from scndsl.ir.answer import Answer
from scndsl.ir.model import Model
from scndsl.ir.vocabulary import OpeningStatus
from scndsl.lower.finish import Folding
from scndsl.lower.flows import Columns
from scndsl.program.program import Openings


@attrs.frozen(kw_only=True, eq=False)
class Readout:
    """Its columns are numbered as before the folding."""

    model: Model
    folding: Folding
    site_columns: Ints
    site_fixed: Bools
    lane_columns: Ints
    columns: Columns
    variables: Mapping[str, Ints]

    def answer(self, point: Floats) -> Answer:
        values, lanes, columns = self.folding.unfolded(point), self.model.lanes, self.columns
        builds = values[self.site_columns] + self.site_fixed
        is_open = builds.sum(Axis.OPTION, keepdims=True)
        with_ends = (lanes.status == OpeningStatus.OPEN) * is_open[lanes.tails] * is_open[lanes.heads]
        return Answer(
            site_open=builds,
            lane_open=values[self.lane_columns] + with_ends,
            prestock=values[columns.prestock],
            flow=values[columns.flow],
            made=values[columns.made],
            served=self.model.sites.value("demand") - values[columns.shortage],
            shortage=values[columns.shortage],
            stock=values[columns.stock],
            disposed=values[columns.disposed],
            variables={name: values[each] for name, each in self.variables.items()},
        )

    def openings(self) -> Openings:
        model, is_kept = self.model, self.folding.is_kept
        numbers = np.append(renumbered(is_kept), -1)
        is_on = np.append(self.folding.fixed, 0.0) == 1
        flows = numbers[self.columns.flow]

        def by_flow(places: Ints) -> Ints:
            found = np.full(int(is_kept.sum()) + 1, -1)  # the last entry takes what has no column
            found[flows] = places
            return found[:-1]

        return Openings(
            site_columns=numbers[self.site_columns][:, :, 0, :, 0],
            site_fixed=(is_on[self.site_columns] | self.site_fixed)[:, :, 0, :, 0],
            site_status=model.sites.status.reshape(-1),
            lane_columns=numbers[self.lane_columns][:, 0, 0, :, 0],
            lane_fixed=is_on[self.lane_columns][:, 0, 0, :, 0],
            lane_status=model.lanes.status.reshape(-1),
            tails=model.lanes.tails,
            heads=model.lanes.heads,
            flow_lanes=by_flow(positions(Axis.MEMBER, len(model.lanes))),
            flow_periods=by_flow(positions(Axis.PERIOD, len(model.periods))),
        )
