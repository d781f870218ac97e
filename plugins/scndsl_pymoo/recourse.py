"""Solves for the columns that the genes leave open, in sessions that stay warm from one genome to the next.

With several goals in the solve, it comes as near as it can to an aim for each, measured in the goals' ranges:

    minimise  t + AUGMENTATION * sum_k goal[k] / range[k]    where    goal[k] - aim[k] <= t * range[k]
"""

from functools import cached_property

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import Capability, Goal, Program, Rows, Session, Solvers, Status
from scndsl_pymoo.genome import Genome
from scndsl_pymoo.points import Floats, infeasibility, settled, signed_goals
from scndsl_pymoo.split import Split
from scndsl_pymoo.tangents import Tangents, has_tangents, stacked, widened, with_column

_AUGMENTATION = 1e-4  # enough to rule out a point that is only weakly efficient
_GAP = 1e-4  # where the run has none, as for a front
_MOST_ROUNDS = 60  # of tangents
_WARM = frozenset({Capability.WARM_LP, Capability.DUALS})

Bounds = tuple[Floats, Floats]


@attrs.frozen(eq=False)
class Solved:
    status: Status
    point: Floats | None = None
    reduced_costs: Floats | None = None  # of an LP
    message: str = ""
    is_at_limit: bool = False


@attrs.frozen(eq=False)
class _Wish:
    weights: Floats
    surcharges: Floats | float = 0.0  # on the columns
    target: tuple[Floats, Floats] | None = None  # aims and ranges

    def score(self, reached: Floats) -> float:
        worst_miss = 0.0 if self.target is None else ((reached - self.target[0]) / self.target[1]).max()
        return float(self.weights @ reached + worst_miss)


def is_by_lp(genome: Genome) -> bool:
    """Whether a decode needs nothing but LPs."""
    program = genome.program
    if program.cones or program.graph:
        return has_tangents(program, genome.is_held)
    return not program.is_integer[~genome.is_held].any()


class Recourse:
    def __init__(self, solvers: Solvers, genome: Genome, seconds: float) -> None:
        """`seconds` limits each solve that is not an LP, unless it is the whole search."""
        self._solvers, self._program = solvers, genome.program
        self.split = Split(genome.program, genome.is_held)
        self.goals, self.constants = (each[genome.solved_goals] for each in signed_goals(genome.program))
        self.solves = 0
        rest = self.split.rest
        self._tangents = Tangents(rest, genome.is_held) if has_tangents(genome.program, genome.is_held) else None
        rest = self._tangents.linear if self._tangents else rest
        self._posed = with_column(rest) if len(self.goals) > 1 else rest
        self._is_lp = is_by_lp(genome)
        self._seconds = seconds if seconds and len(genome) and not self._is_lp else np.inf
        self._gap = solvers.request(rest).gap or _GAP

    def least(self, bounds: Bounds, weights: Floats, surcharges: Floats | float = 0.0) -> Solved:
        """The least weighted sum of the goals."""
        return self._refined(bounds, _Wish(weights, surcharges))

    def nearest(self, bounds: Bounds, aims: Floats, ranges: Floats) -> Solved:
        return self._refined(bounds, _Wish(_AUGMENTATION / ranges, target=(aims, ranges)))

    def shortfall(self, bounds: Bounds) -> tuple[float, Solved]:
        """The least by which the linear rows must be missed in all, each as a share of its limit."""
        program, session = self._elastic
        found = self._asked(session, program, bounds, program.goals[0], duals=True)
        return 0.0 if found.point is None else float(program.goals[0].coefficients @ found.point), found

    def _refined(self, bounds: Bounds, wish: _Wish) -> Solved:
        """Concave costs have local optima, so it then tries doing without each term, or with one that is idle."""
        best = self._converged(bounds, wish, (self.goals, self.constants), np.inf)
        if (tangents := self._tangents) is None or best.point is None:
            return best
        for term in tangents.lightest(best.point):
            assert best.point is not None
            score = wish.score(self.goals @ best.point + self.constants)
            rival = self._converged(
                bounds, wish, tangents.straightened(self.goals, self.constants, best.point, term), score
            )
            best = best if rival.point is None else rival
        return best

    def _converged(self, bounds: Bounds, wish: _Wish, linear: Bounds, to_beat: float) -> Solved:
        """Solves with the `linear` goals and their constants, and then with better tangents until none are needed."""
        tangents, (goals, constants), count = self._tangents, linear, self._program.column_count
        best = Solved(Status.NO_SOLUTION)
        for _ in range(_MOST_ROUNDS):
            costs = np.pad(wish.weights @ goals + wish.surcharges, (0, self._posed.column_count - count))
            rows, constant = tangents.cuts if tangents else None, float(wish.weights @ constants)
            if wish.target is not None:
                aims, ranges = wish.target
                costs[-1], rows = 1.0, self._with_aims(rows, goals, aims - constants, ranges)
                constant = 1.0  # t may be near 0, so the gap is a share of the ranges
            goal = Goal(name="", maximize=False, coefficients=costs, constant=constant)
            found = self._asked(self._session, self._posed, bounds, goal, added_rows=rows, duals=self._is_lp)
            if (values := found.point) is None:
                return found if best.point is None else best
            true = settled(self._program, values[None, :count])[0]
            if tangents is None:
                return attrs.evolve(found, point=np.where(np.isfinite(true), true, values[:count]))
            with np.errstate(invalid="ignore"):  # a term may be outside its domain as yet
                reached = self.goals @ true + self.constants
            room = self._gap * np.abs(reached)
            if to_beat < np.inf and not wish.score(reached + room) < to_beat:
                break
            if not infeasibility(self._program, true[None])[0]:
                best = attrs.evolve(found, point=true)
                if (np.abs(goals @ values[:count] + constants - reached) <= room).all():
                    break
            tangents.cut_off(values, true)
            goals, constants = tangents.straightened(self.goals, self.constants, true)
        return best

    def _with_aims(self, cuts: Rows | None, goals: Floats, aims: Floats, ranges: Floats) -> Rows:
        width = self._posed.column_count
        entries = np.pad(goals, [(0, 0), (0, width - goals.shape[1])])
        entries[:, -1] = -ranges
        rows = Rows(sparse.csr_array(entries), np.full(len(aims), -np.inf), aims)
        return rows if cuts is None else stacked(rows, attrs.evolve(cuts, matrix=widened(cuts.matrix, width)))

    def _asked(self, session: Session, program: Program, bounds: Bounds, goal: Goal, **changes: object) -> Solved:
        lower, upper = (
            np.append(ours, every[len(ours) :])
            for ours, every in zip(bounds, (program.lower, program.upper), strict=True)
        )
        program = attrs.evolve(program, goals=(goal,))
        request = self._solvers.request(program, column_bounds=(lower, upper), gap=self._gap, **changes)
        if is_limited := session is self._session and self._seconds < request.seconds_left:
            request = attrs.evolve(request, seconds_left=self._seconds)
        outcome, reduced_costs = session.solve(request), None
        self.solves += 1
        if outcome.duals is not None:
            own, added = np.split(outcome.duals, [program.row_count])
            reduced_costs = request.costs - own @ program.matrix - added @ request.extra_rows.matrix
        is_at_limit = is_limited and outcome.status in (Status.FEASIBLE, Status.NO_SOLUTION)
        return Solved(outcome.status, outcome.values, reduced_costs, outcome.message, is_at_limit)

    @cached_property
    def _session(self) -> Session:
        return self._solvers.open_session(self._posed, _WARM if self._is_lp else frozenset())

    @cached_property
    def _elastic(self) -> tuple[Program, Session]:
        rest = self.split.rest
        sides = [np.flatnonzero(np.isfinite(each)) for each in (rest.row_lower, rest.row_upper)]
        limits = np.append(rest.row_lower[sides[0]], rest.row_upper[sides[1]])
        signs, count = np.repeat([1.0, -1.0], [len(each) for each in sides]), len(limits)
        slacks = sparse.csr_array((signs, (np.concatenate(sides), np.arange(count))), (rest.row_count, count))
        costs = np.append(np.zeros(rest.column_count), 1 / np.maximum(np.abs(limits), 1.0))
        program = Program(
            lower=np.append(rest.lower, np.zeros(count)),
            upper=np.append(rest.upper, np.full(count, np.inf)),
            is_integer=np.zeros(len(costs), bool),
            matrix=sparse.csr_array(sparse.hstack([rest.matrix, slacks], format="csr")),
            row_lower=rest.row_lower,
            row_upper=rest.row_upper,
            goals=(Goal(name="shortfall", maximize=False, coefficients=costs, constant=0.0),),
        )
        return program, self._solvers.open_session(program, _WARM)
