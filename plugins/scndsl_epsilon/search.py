"""The search for a front: its ends, and then always the largest box that is left.

One goal, the lead, is minimised within a box's limits on the others. If its least score there is v, nothing within
those limits scores below v. So one solve both finds a point and clears the box that lies behind it.

A step that needs solves is a generator, which yields Questions and is sent Verdicts. So several boxes can be searched
at once, one on each worker.
"""

import math
from collections.abc import Generator
from contextlib import suppress
from typing import TypeAlias, TypeVar

import attrs
import numpy as np

from scndsl.plugin import Context, Findings, Program, Progress, Status
from scndsl_epsilon.archive import Archive
from scndsl_epsilon.region import Box, Region
from scndsl_epsilon.scale import MOST_STEPS, Bools, Floats, Point, Scale
from scndsl_epsilon.subproblem import BLURRED, RUNAWAY, STOPPED, Question, Setup, Subproblems, Verdict

Found = TypeVar("Found")
Step: TypeAlias = Generator[Question, Verdict, Found]

_TIME_SHARE = 1 / 3  # so that one hard subproblem leaves time for others
# A point that is found by splitting a box costs one more solve to prove that it has no neighbour. Where every point is
# wanted, only this share are found so. The rest come from searching a whole box, which finds the point at its edge.
_SPLIT_SHARE = 0.1
_MOST_MISSES = 3  # after which a box is searched whole. It is 1 where that may well prove it empty
_HOLDS = (1e-4, 0.5)  # how much of a tie a held score may give up: the second only if the first defeats the solver
_MOST_NAMED = 8
_INTERRUPTED = "the search was stopped early"


def search(program: Program, context: Context, most_points: int | None, resolution: float) -> Findings:
    if len(program.goals) == 1:
        return _optimum(program, context)
    return _Search(program, context, most_points, resolution).run()


def _optimum(program: Program, context: Context) -> Findings:
    scale, goal = Scale(program), program.goals[0]
    subproblems = Subproblems(context, Setup(program, scale, context.audit, time_share=1.0))
    subproblems.on_progress = lambda progress: context.show(
        Progress(*(None if x is None else goal.sign * x + goal.constant for x in (progress.best, progress.bound)))
    )
    verdict = subproblems.solve(Question(np.ones(1), np.full(1, np.inf)))
    if verdict.best is None or verdict.status is Status.ERROR:
        return _nothing(verdict)
    bound = float(scale.goal_values(np.array([verdict.floor]))[0]) if math.isfinite(verdict.floor) else None
    message = f"Nothing is proven: {RUNAWAY}." if verdict.doubt == RUNAWAY else ""
    return Findings(verdict.status, [verdict.best.values], bound, message=message)


def _nothing(verdict: Verdict) -> Findings:
    if verdict.status is Status.ERROR:
        return Findings(Status.ERROR, message=f"{verdict.doubt}.")
    return Findings(Status.NO_SOLUTION if verdict.is_settled and verdict.doubt else verdict.status)


class _Search:
    def __init__(self, program: Program, context: Context, most_points: int | None, resolution: float) -> None:
        self.program, self.context, self.most_points, self.resolution = program, context, most_points, resolution
        self.scale = Scale(program)
        self.goals = np.arange(len(program.goals))
        self.lead = self.scale.lead
        self.is_bounded: Bools = self.goals != self.lead
        self.is_provable = bool(self.scale.has_step[self.is_bounded].all())
        self.crew = context.crew(Subproblems, Setup(program, self.scale, context.audit, _TIME_SHARE))
        self.archive = Archive(len(self.goals))
        self.ideal = np.full(len(self.goals), -np.inf)  # each goal's least score, once the solver has settled it
        self.doubts: list[str] = []
        self.is_exact = True  # whether every box that was dropped was proven empty
        self.splits = self.solves = 0

    def run(self) -> Findings:
        firsts: list[Point] = []
        verdicts = []
        for goal in self.goals.tolist():
            start = min(firsts, key=lambda each: each.scores[goal], default=None)
            (verdict,) = self._ask([Question(self._only(goal), np.full(len(self.goals), np.inf), start)])
            self._note(verdict.doubt)
            if verdict.status is Status.UNBOUNDED:
                return Findings(Status.UNBOUNDED, message=f"{self.program.goals[goal].name} improves without end.")
            if verdict.status is Status.INFEASIBLE:
                return _nothing(verdict)
            verdicts.append(verdict)
            if verdict.best:
                firsts.append(verdict.best)
                if verdict.is_settled:
                    self.ideal[goal] = verdict.best.scores[goal]
                    self.is_exact &= not verdict.doubt
        if not firsts:
            return _nothing(verdicts[0])
        for goal, verdict in enumerate(verdicts):
            if verdict.best:
                self._take([self._find_end(goal, verdict.best, is_proven=not verdict.doubt)])

        if (self.scale.has_step & ~self.scale.has_exact_limits)[self.is_bounded].any() and not self._is_ideal():
            self.is_exact = False
            self.doubts.append(BLURRED)
        self._open_region()
        while len(self.region) and len(self.archive) < (self.most_points or math.inf):
            if self.context.should_stop():
                self.doubts.append(_INTERRUPTED)
                break
            count = min(self.crew.size, (self.most_points or math.inf) - len(self.archive))
            self._take([self._explore(box) for box in self.region.largest(int(count))])
            self._show()
        return attrs.evolve(self._findings(), statistics={"solves": self.solves})

    def _take(self, steps: list[Step[None]]) -> None:
        """Run them side by side, each to its end."""
        waiting = [(step, question) for step in steps if (question := next(step, None))]
        while waiting:
            asked, waiting = waiting, []
            for (step, _), verdict in zip(asked, self._ask([question for _, question in asked]), strict=True):
                with suppress(StopIteration):
                    waiting.append((step, step.send(verdict)))

    def _ask(self, questions: list[Question]) -> list[Verdict]:
        verdicts = self.crew.map(Subproblems.solve, questions)
        self.solves += sum(each.solves for each in verdicts)
        return verdicts

    def _find_end(self, first: int, point: Point, is_proven: bool) -> Step[None]:
        """From a point that is best in one goal, optimise each of the others in turn."""
        order = np.roll(self.goals, -first)
        limits = np.where(self.goals == first, point.scores + point.tie, np.inf)
        point = self.archive.best_within(limits, self._only(order[1])) or point
        for count, goal in enumerate(order[1:], 1):
            if point.scores[goal] <= self.ideal[goal] + point.tie[goal]:
                is_proven &= self.is_exact
            else:
                point, is_best = yield from self._improved(point, np.isin(self.goals, order[:count]), self._only(goal))
                is_proven &= is_best
        self.archive.add(point, is_proven)

    def _open_region(self) -> None:
        scores = self.archive.scores
        blur = np.max([point.blur for point in self.archive.points], axis=0)
        spans = np.ptp(scores, axis=0)
        # The ends may agree on a score in which other points differ.
        self.ranges = np.where(spans > blur, spans, np.maximum(np.abs(scores[0]), 1.0))
        self.region = Region(scores.min(axis=0), self.ranges)
        for goal in np.flatnonzero(np.isfinite(self.ideal)).tolist():
            self.region.clear(_below(np.where(self.goals == goal, self.ideal, np.inf), goal))
        for point, is_efficient in zip(self.archive.points, self.archive.is_efficient, strict=True):
            self._exclude(point, is_efficient)

    def _explore(self, box: Box) -> Step[None]:
        limits = self._part(box)
        is_part = bool((limits < box.limits).any())
        if is_part and self.region.is_empty(limits):
            self.region.note_miss(box)
            return
        self.splits += is_part
        asked = np.where(self.is_bounded, limits, np.inf)
        weights = self._weights(asked)
        verdict = yield Question(weights, asked, self.archive.best_within(asked, weights))
        self._note(verdict.doubt)
        found = verdict.best
        if verdict.is_settled:
            least = found.scores[self.lead] if found else np.inf
            self.region.clear(_below(np.where(self.is_bounded, asked, least), self.lead) if found else asked)
        self.is_exact &= not verdict.doubt

        is_new = found is not None and not self.archive.matches(found).any()
        if found is not None:
            is_efficient = not verdict.doubt and bool(weights.all())
            if is_new and verdict.is_settled and not weights.all():
                found, is_efficient = yield from self._improved(
                    found, np.ones(len(self.goals), bool), self._tie_breakers()
                )
                is_efficient &= not verdict.doubt
            self.archive.add(found, is_efficient)
            self._exclude(found, is_efficient)
        if not (verdict.is_settled or is_new):
            self.region.clear(limits)  # given up, which `is_exact` remembers
        self.region.note_miss(box)

    def _part(self, box: Box) -> Floats:
        """The limits to search within: half of the box, or more after each miss, or all of it."""
        is_thrifty = self.is_provable and self.most_points is None and len(self.region) >= self.crew.size
        if box.misses >= (1 if self.is_provable else _MOST_MISSES):
            return box.limits
        if is_thrifty and self.splits > _SPLIT_SHARE * len(self.archive):
            return box.limits
        top = box.limits + self._spacing()
        share = self._half(top - box.corner) / 2**box.misses
        middle = box.corner * share + top * (1 - share)
        middle = np.where(self.scale.has_step, np.floor(middle), middle)
        return np.where(self.is_bounded, np.minimum(middle, box.limits), box.limits)

    def _half(self, sides: Floats) -> float:
        """About a half. On a line, the box is due a whole number of the gaps between the points, as is each part."""
        due = float((sides / self.ranges)[self.is_bounded][0]) * ((self.most_points or 1) - 1)
        return round(due) // 2 / round(due) if len(self.goals) == 2 and 2 <= due < math.inf else 0.5

    def _weights(self, limits: Floats) -> Floats:
        """The lead alone, or every goal if a step of the lead can outweigh the rest: one solve then breaks ties too."""
        if self.scale.has_step.all() and np.isfinite(self.ideal).all():
            weight = (np.minimum(limits, self.scale.worst) - self.ideal)[self.is_bounded].sum() + 1
            size = max(np.abs(self.archive.scores[:, self.lead]).max(), self.scale.largest_costs[self.lead], 1.0)
            if 1 <= weight <= MOST_STEPS / size:
                return np.where(self.is_bounded, 1.0, math.ceil(weight))
        return self._only(self.lead)

    def _tie_breakers(self) -> Floats:
        return self.is_bounded * (1.0 if self.is_provable else self.ranges[self.is_bounded].max() / self.ranges)

    def _improved(self, point: Point, is_held: Bools, weights: Floats) -> Step[tuple[Point, bool]]:
        """The best point that is no worse in the held scores, and whether it is proven to be."""
        for hold in _HOLDS:
            verdict = yield Question(weights, np.where(is_held, point.scores + hold * point.tie, np.inf), point)
            if verdict.status is not Status.ERROR or not point.tie[is_held].any():
                break
        found, doubt = verdict.best or point, verdict.doubt
        if (found.scores >= point.scores + point.tie)[is_held & (found.scores > point.scores)].any():
            found, doubt = point, doubt or BLURRED
        self._note(doubt)
        return found if (found.scores < point.scores - point.tie).any() else point, not doubt

    def _exclude(self, point: Point, is_efficient: bool) -> None:
        if is_efficient:
            # That the other scores cannot be bettered rests on a limit on the lead.
            for goal in self.goals.tolist() if self.scale.has_exact_limits[self.lead] else [self.lead]:
                self.region.clear(_below(point.scores, goal))
        # A limit that the solver could meet with the same point, by its tolerance, would find nothing new.
        margins = np.maximum(self._spacing(), np.where(self.is_bounded, 4 * point.blur, point.tie))
        self.region.exclude(point.scores, margins)

    def _spacing(self) -> Floats:
        """The least by which a new point must beat an old one in each score."""
        coarse = self.ranges * self.is_bounded * (0.0 if self.is_provable else self.resolution)
        spacing: Floats = np.where(self.scale.has_step, np.maximum(np.floor(coarse), 1.0), coarse)
        return spacing

    def _note(self, doubt: str) -> None:
        self.doubts += [doubt] if doubt else []

    def _only(self, goal: int) -> Floats:
        weights: Floats = (self.goals == goal).astype(float)
        return weights

    def _show(self) -> None:
        best = self.scale.goal_values(self.archive.scores.min(axis=0, initial=np.inf))[0]
        self.context.show(Progress(float(best) if len(self.archive) else None, None))

    def _is_ideal(self) -> bool:
        """Whether one point is best in every goal."""
        first = self.archive.points[0]
        return len(self.archive) == 1 and bool((first.scores <= self.ideal + first.tie).all())

    def _findings(self) -> Findings:
        values = [point.values for point in self.archive.points]
        if self.is_exact and (self._is_ideal() or (self.is_provable and not len(self.region))):
            return Findings(Status.OPTIMAL, values, complete=True)
        if self.doubts:
            return Findings(Status.FEASIBLE, values, message=self._shortcomings())
        if len(self.region) or self.is_provable:
            return Findings(Status.OPTIMAL, values)
        names = [
            goal.name for goal, has_step in zip(self.program.goals, self.scale.has_step, strict=True) if not has_step
        ]
        message = (
            f"The front cannot be proven complete, as {' and '.join(names)} do not move in steps. "
            f"It was searched to a resolution of {100 * self.resolution:g}% of each range."
        )
        return Findings(Status.OPTIMAL, values, message=message)

    def _shortcomings(self) -> str:
        is_stopped = self.context.should_stop()
        reasons = dict.fromkeys(_INTERRUPTED if is_stopped and each == STOPPED else each for each in self.doubts)
        message = f"The front may be incomplete: {'; '.join(reasons)}."
        # Solutions are numbered in the order of their objectives' values.
        order = np.lexsort(self.scale.goal_values(self.archive.scores).T[::-1])
        unproven = np.flatnonzero(~self.archive.is_efficient[order]) + 1
        if len(unproven) > _MOST_NAMED:
            return f"{message} {len(unproven):,} of its solutions are not proven efficient."
        if len(unproven):
            return f"{message} Not proven efficient: solution {', '.join(map(str, unproven))}."
        return message


def _below(scores: Floats, goal: int) -> Floats:
    """The limits of all that is better in one score, and no worse in the others."""
    limits = scores.copy()
    limits[goal] = np.nextafter(limits[goal], -np.inf)
    return limits
