"""Benders's master problem: some of the design's columns, and the scenarios' costs as their cuts see them."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from itertools import islice

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import DESIGN, Rows, Solvers, Status
from scndsl_common.problem import ROUND_OFF, Floats, Ints
from scndsl_decompose.designs import Designs
from scndsl_decompose.lp import Box, Lp, stacked
from scndsl_decompose.record import Record
from scndsl_decompose.scenario import Priced
from scndsl_decompose.worker import WARM_DUALS

_CUTS_EACH, _CUTS_ANYWAY = 6, 300  # beyond this many, those that have long been slack are dropped
_LONG, _KEPT = 3, 0.7  # solves, and the share of the cuts that is kept anyway
_MOST_GROUPS = 200  # a cut for each of more scenarios would slow the master more than it helped
_SOLVE_EFFORT, _ENTRY_EFFORT = 2e-3, 2e-6


@attrs.frozen(eq=False)
class Proposal:
    design: Floats | None  # None if there is none, or the solver gave none
    bound: float  # infinite if there is none
    slopes: Floats | None = None  # of the scenarios' cost, for every design column


@attrs.define(eq=False)
class _Cut:
    group: int
    level: float
    slopes: Floats
    idle: int = 0


class Master:
    """Only `columns` are free. The others are held as they are in `design`."""

    def __init__(
        self, designs: Designs, columns: Ints, design: Floats, scenarios: int, solvers: Solvers, record: Record
    ) -> None:
        count = min(scenarios, _MOST_GROUPS)
        self.groups = np.array_split(np.arange(scenarios), count)  # the scenarios of each share their cuts
        self._designs, self._columns, self._count = designs, columns, count
        self._solvers, self._record = solvers, record
        self._held = design.copy()
        self._held[columns] = 0.0
        self._cuts: list[_Cut] = []
        self._estimates = np.full(count, -np.inf)
        self._last = design
        whole = designs.lp
        rows = np.flatnonzero(np.diff(whole.matrix[:, columns].indptr))
        lp, used = whole.part(columns, rows), (whole.matrix @ self._held)[rows]
        self._program = Lp(
            costs=np.append(lp.costs, np.ones(count)),
            constant=lp.constant + float((whole.costs * self._held).sum()),
            lower=np.append(lp.lower, np.full(count, -np.inf)),
            upper=np.append(lp.upper, np.full(count, np.inf)),
            matrix=stacked([lp.matrix, sparse.csr_array((len(rows), count))]),
            row_lower=lp.row_lower - used,
            row_upper=lp.row_upper - used,
            column_scenarios=np.full(len(columns) + count, DESIGN),
            row_scenarios=lp.row_scenarios,
        ).program()
        self._session = solvers.open_session(self._program, WARM_DUALS)

    def copy(self) -> Master:
        twin = copy(self)
        twin._cuts = [attrs.evolve(each) for each in self._cuts]
        twin._session = self._solvers.open_session(self._program, WARM_DUALS)
        return twin

    @property
    def knows_all(self) -> bool:
        """Whether the last proposal had a cut for every scenario."""
        return bool(np.isfinite(self._estimates).all())

    def add(self, priced: Sequence[Priced], groups: Sequence[int] | None = None) -> int:
        """Take the cuts that the last proposal breaks, of these groups' scenarios or of all. Gives how many that is."""
        if len(self._cuts) > _CUTS_EACH * self._count + _CUTS_ANYWAY:
            limit = max(np.quantile([each.idle for each in self._cuts], _KEPT), _LONG)
            self._cuts = [each for each in self._cuts if each.idle < limit]
        before, scenarios = len(self._cuts), iter(priced)
        for group in groups or range(self._count):
            members = list(islice(scenarios, len(self.groups[group])))
            level, slopes = sum(each.level for each in members), np.sum([each.slopes for each in members], axis=0)
            cost, is_served = level + slopes @ self._last, all(each.values is not None for each in members)
            if is_served and cost > self._estimates[group] + ROUND_OFF * abs(cost):
                self._cuts.append(_Cut(group, level, slopes))
        return len(self._cuts) - before + sum(each.values is None for each in priced)

    def propose(self, box: Box, extra: Floats | None = None) -> Proposal:
        """With `extra` added to the design's costs, there is no bound."""
        columns, cuts, program = self._columns, self._cuts, self._program
        groups = np.array([each.group for each in cuts], np.intp)
        slopes = np.array([each.slopes for each in cuts]).reshape(len(cuts), len(self._held))
        levels = np.array([each.level for each in cuts]) + slopes @ self._held
        owners = sparse.csr_array((np.ones(len(cuts)), (np.arange(len(cuts)), groups)), (len(cuts), self._count))
        refuted = self._designs.cuts
        goal, costs = program.goals[0], program.goals[0].coefficients[: len(columns)]
        costs = costs if extra is None else costs + extra[columns]
        unit = _unit(costs, levels, slopes[:, columns])
        program = attrs.evolve(
            program, goals=(attrs.evolve(goal, coefficients=np.append(costs / unit, np.ones(self._count))),)
        )
        matrix = stacked([sparse.csr_array(-slopes[:, columns] / unit), owners], [-refuted.matrix[:, columns], None])
        lower = np.append(levels / unit, refuted.matrix @ self._held - refuted.upper)
        added = Rows(matrix, lower, np.full(len(lower), np.inf))
        # A group with no cut yet counts as 0, and then the optimum proves nothing.
        room = np.where(np.bincount(groups, minlength=self._count) > 0, np.inf, 0.0)
        bounds = np.append(box[0][columns], -room), np.append(box[1][columns], room)
        outcome = self._session.solve(
            self._solvers.request(program, column_bounds=bounds, added_rows=added, duals=True)
        )
        self._record.spend(_SOLVE_EFFORT + _ENTRY_EFFORT * added.matrix.nnz)
        if outcome.status is not Status.OPTIMAL or outcome.values is None or outcome.duals is None:
            return Proposal(None, np.inf if outcome.status is Status.INFEASIBLE else -np.inf)
        weights = outcome.duals[program.row_count :][: len(cuts)]
        for cut, weight in zip(cuts, weights.tolist(), strict=True):
            cut.idle = 0 if weight else cut.idle + 1
        self._last = self._held.copy()
        self._last[columns] = outcome.values[: len(columns)].clip(box[0][columns], box[1][columns])
        self._estimates = np.where(room > 0, unit * outcome.values[len(columns) :], -np.inf)
        is_true = extra is None and room.all()
        bound = unit * outcome.bound + goal.constant if is_true and outcome.bound is not None else -np.inf
        return Proposal(self._last, bound, weights @ slopes)


def _unit(*amounts: Floats) -> float:
    """What money is counted in: 1, unless all of it is so small that the solver's tolerances would spoil the bound."""
    most = max(np.abs(each).max(initial=0.0) for each in amounts)
    return float(np.exp2(np.floor(np.log2(most)))) if 0 < most < 1 else 1.0
