"""One subproblem, of which no more is believed than the audit confirms.

minimise  weights @ scores   subject to   scores <= limits
"""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import sparse

from scndsl.plugin import Outcome, Program, Progress, Rows, Solvers, Status
from scndsl_epsilon.scale import Floats, Point, Scale

_MOST_BRANCHES = 24
_MOST_CUTS = 8
_ROW_TOLERANCE = 1e-6  # a solver may let a row miss by this share of its size
_LEAST_LEAK = 1e-8
_AS_GOOD_AS_INFINITE = 1e15  # where a nonlinear solver gives up on a decision that keeps improving
_SECONDS_TO_MEND = 5.0  # an answer that the time limit cut short is still worth this long

STOPPED = "a solve stopped at a limit"
_GAP = "a solve stopped within --gap of its bound"
BLURRED = "the solver's tolerances are too wide to tell some points apart"
RUNAWAY = "a decision has grown without limit, so an objective may have no best value (give the variables bounds)"
_UNAUDITED = "an answer of the solver's failed the audit"
_CONTRADICTED = "the solver overlooked an answer that it had found before"


@attrs.frozen(eq=False)
class Verdict:
    """OPTIMAL and INFEASIBLE mean that the solver finished. Either is a proof only if there is no `doubt`."""

    status: Status
    best: Point | None = None
    floor: float = -math.inf  # of `weights @ scores`
    doubt: str = ""
    solves: int = 0

    @property
    def is_settled(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)


@attrs.frozen(eq=False)
class _Branch:
    lower: Floats
    upper: Floats
    limits: Floats
    cuts: tuple[tuple[Floats, float], ...] = ()  # each is `entries @ x <= most`
    floor: float = -math.inf
    is_narrowed: bool = False  # its limits are tighter than those asked for, so it proves nothing


@attrs.frozen(eq=False)
class Question:
    weights: Floats
    limits: Floats
    start: Point | None = None  # within the limits


@attrs.frozen(eq=False)
class Setup:
    """What each worker is sent once."""

    program: Program
    scale: Scale
    audit: Callable[[Floats], Sequence[float] | None]
    time_share: float  # the part of the time left that any one subproblem may take


class Subproblems:
    """They share one session."""

    def __init__(self, solvers: Solvers, setup: Setup) -> None:
        self._solvers, self._setup, self._program, self._scale = solvers, setup, setup.program, setup.scale
        self._session = solvers.open_session(setup.program)
        self._run = solvers.request(setup.program)
        self._solves = 0
        self.on_progress: Callable[[Progress], None] = self._run.on_progress

    def solve(self, question: Question) -> Verdict:
        self._solves = 0
        verdict = self._branched(question.weights, question.limits, question.start)
        return attrs.evolve(verdict, solves=self._solves)

    def _branched(self, weights: Floats, limits: Floats, start: Point | None) -> Verdict:
        """Where the solver's tolerances spoil an answer, it branches to get past that."""
        waiting = [_Branch(self._program.lower, self._program.upper, limits)]
        best, floor, doubt, is_cut_short = start, math.inf, "", False
        for _ in range(_MOST_BRANCHES):
            if not waiting:
                break
            branch = waiting.pop()
            outcome = self._ask(weights, branch, start)
            if outcome.status is Status.UNBOUNDED:
                return Verdict(Status.UNBOUNDED, best, doubt="the solver called a part of the front unbounded")
            if outcome.status is Status.ERROR:
                return Verdict(Status.ERROR, best, doubt=f"the solver failed ({outcome.message.rstrip('.')})")
            doubt = doubt or (BLURRED if branch.is_narrowed else "")
            if outcome.status is Status.INFEASIBLE:
                continue
            branch = attrs.evolve(branch, floor=max(branch.floor, self._floor(outcome, weights)))
            is_cut_short |= outcome.status is not Status.OPTIMAL
            children: list[_Branch] = []
            if outcome.values is not None:
                found = self._audited(outcome.values) or self._mended(outcome.values, weights, branch)
                is_within = found is not None and bool((found.scores <= limits + found.blur).all())
                if found and is_within and (best is None or weights @ found.scores < weights @ best.scores):
                    best = found
                claimed = weights @ self._scale.costs @ outcome.values
                is_true = found and is_within and weights @ found.scores <= claimed + self._slack(weights, found)
                if not (is_true or is_cut_short):
                    children = self._unleaked(outcome.values, branch) or self._excluding(found, limits, branch)
                    if found is None and not children:
                        return Verdict(Status.ERROR, best, doubt=_UNAUDITED)
            waiting += children
            floor = floor if children else min(floor, branch.floor)
        floor = min([floor, *(branch.floor for branch in waiting)])
        if is_cut_short or (waiting and best is None):
            status = Status.NO_SOLUTION if best is None else Status.FEASIBLE
            return Verdict(status, best, floor, STOPPED if is_cut_short else BLURRED)
        return self._finished(weights, best, floor, doubt)

    def _floor(self, outcome: Outcome, weights: Floats) -> float:
        if outcome.bound is not None:
            return outcome.bound
        if outcome.status is not Status.OPTIMAL or outcome.values is None:
            return -math.inf
        claimed = float(weights @ self._scale.costs @ outcome.values)
        return claimed - self._run.gap * abs(claimed + float(weights @ (self._scale.constants / self._scale.units)))

    def _finished(self, weights: Floats, best: Point | None, floor: float, doubt: str) -> Verdict:
        if best is None:
            return Verdict(Status.INFEASIBLE, doubt=doubt if floor == math.inf else BLURRED)
        if self._scale.is_nonlinear and np.abs(best.values).max() >= _AS_GOOD_AS_INFINITE:
            return Verdict(Status.FEASIBLE, best, doubt=RUNAWAY)
        excess, slack = weights @ best.scores - floor, self._slack(weights, best)
        if excess < -slack and not doubt:
            return Verdict(Status.ERROR, best, doubt=_CONTRADICTED)
        if excess > slack:
            doubt = _GAP if self._run.gap else BLURRED
        return Verdict(Status.OPTIMAL, best, floor, doubt)

    def _slack(self, weights: Floats, point: Point) -> float:
        """Goals that all have steps are given whole weights, so that any better sum is better by 1."""
        return float(weights @ point.blur) or 0.5

    def _ask(self, weights: Floats, branch: _Branch, start: Point | None, **changes: object) -> Outcome:
        scale = self._scale
        # Half a step of room keeps the solver's rounding from cutting off a point that is on the limit.
        worst = scale.goal_values(branch.limits + scale.has_step / 2)
        cuts = None
        if branch.cuts:
            entries, most = (np.array(part) for part in zip(*branch.cuts, strict=True))
            cuts = Rows(sparse.csr_array(entries), np.full(len(most), -np.inf), most)
        request = self._solvers.request(
            self._program,
            weights=(weights / np.abs(scale.units)).tolist(),
            goal_limits={int(goal): float(worst[goal]) for goal in np.flatnonzero(np.isfinite(worst))},
            column_bounds=(branch.lower, branch.upper),
            added_rows=cuts,
            start=start.values if start else None,
            on_progress=self.on_progress,
        )
        seconds = max(request.seconds_left * self._setup.time_share, min(request.seconds_left, 1.0))
        self._solves += 1
        return self._session.solve(attrs.evolve(request, **{"seconds_left": seconds, **changes}))  # type: ignore[arg-type]

    def _audited(self, values: Floats) -> Point | None:
        audited = self._setup.audit(values)
        return None if audited is None else self._scale.point(values, np.array(audited))

    def _mended(self, values: Floats, weights: Floats, branch: _Branch) -> Point | None:
        """Fix the whole numbers, and solve the rest again."""
        whole, rounded = self._program.is_integer, values.round()
        lower, upper = np.where(whole, rounded, branch.lower), np.where(whole, rounded, branch.upper)
        seconds = max(self._solvers.request(self._program).seconds_left, _SECONDS_TO_MEND)
        fixed = attrs.evolve(branch, lower=lower, upper=upper)
        mended = self._ask(weights, fixed, None, seconds_left=seconds, should_stop=lambda: False).values
        return None if mended is None else self._audited(mended)

    def _unleaked(self, values: Floats, branch: _Branch) -> list[_Branch]:
        """A solver lets a binary be 0.000001, which under a large coefficient counts. Hold it to each side in turn."""
        program = self._program
        reach = np.abs(self._scale.costs).max(axis=0)
        np.maximum.at(reach, program.matrix.indices, np.abs(program.matrix.data))
        is_free = program.is_integer & (values > branch.lower) & (values < branch.upper)
        leaks = np.abs(values - values.round()) * reach * is_free
        if leaks.max(initial=0.0) <= _LEAST_LEAK:
            return []
        column = int(leaks.argmax())
        lower, upper = branch.lower.copy(), branch.upper.copy()
        lower[column], upper[column] = math.ceil(values[column]), math.floor(values[column])
        return [attrs.evolve(branch, upper=upper), attrs.evolve(branch, lower=lower)]

    def _excluding(self, found: Point | None, limits: Floats, branch: _Branch) -> list[_Branch]:
        """Shut out a point that breaks a limit by less than the solver can see.

        To meet the limit some column must improve. Where all that can are at their worst bounds, that is a row with
        small entries, which loses nothing. Otherwise the limit has to be tightened.
        """
        if found is None or not len(broken := np.flatnonzero(found.scores > limits + found.blur)):
            return []
        goal, values = broken[0], found.values.round()
        signs = np.sign(self._scale.costs[goal])
        signs[values == np.where(signs > 0, branch.lower, branch.upper)] = 0
        is_at_worst = values == np.where(signs > 0, branch.upper, branch.lower)
        if self._scale.has_step[goal] and is_at_worst[signs != 0].all() and len(branch.cuts) < _MOST_CUTS:
            return [attrs.evolve(branch, cuts=(*branch.cuts, (signs, float(signs @ values) - 1)))]
        narrowed = branch.limits.copy()
        unseen = max(found.scores[goal] - narrowed[goal], _ROW_TOLERANCE * self._scale.sizes(values)[goal])
        narrowed[goal] -= 2 * unseen
        return [attrs.evolve(branch, limits=narrowed, is_narrowed=True)]
