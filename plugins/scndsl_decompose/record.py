"""The best design and the best bound so far, and what it took to find them."""

import math
from collections import Counter

import attrs

from scndsl.plugin import Context, Program, Progress
from scndsl_common.problem import ROUND_OFF


class Record:
    """Values are to be minimised, with the goal's constant.

    `effort` adds up what each step would take on a typical core, in seconds. The search is steered by that and not by
    the clock, so one seed gives one answer where no time limit cuts in.
    """

    def __init__(self, context: Context, program: Program) -> None:
        self._context, self._program, self._sign = context, program, program.goals[0].sign
        self._wanted = context.request(program).gap
        self._claimed, self._progress = math.inf, Progress(None, None)
        self.best, self.bound, self.effort = math.inf, -math.inf, 0.0
        self.statistics: Counter[str] = Counter()
        self.history: list[dict[str, float | None]] = []

    @property
    def distance(self) -> float:
        return max(self.best - self.bound, 0.0)

    @property
    def is_proven(self) -> bool:
        return self.best < math.inf and self.distance <= (self._wanted + ROUND_OFF) * abs(self.best)

    def should_stop(self) -> bool:
        return self.is_proven or self._context.should_stop()

    def seconds_left(self) -> float:
        return self._context.request(self._program).seconds_left

    def spend(self, effort: float) -> None:
        self.effort += effort

    def count(self, name: str, number: int = 1) -> None:
        self.statistics[name] += number

    def note(self, best: float = math.inf, bound: float = -math.inf, claimed: float = math.inf) -> None:
        """What is `claimed` is shown as the best, and not relied on."""
        self.best, self.bound = min(self.best, best), max(self.bound, bound)
        self._claimed = min(self._claimed, claimed, best)
        progress = Progress(self.shown(self._claimed), self.shown(min(self.bound, self._claimed)))
        if progress != self._progress:
            self._progress = progress
            self.history.append({"seconds": self._context.elapsed, **attrs.asdict(progress)})
            self._context.show(progress)

    def shown(self, value: float) -> float | None:
        """In the goal's own sense."""
        return self._sign * value if math.isfinite(value) else None
