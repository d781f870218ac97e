"""The best points so far, of which none beats another. With one goal there is one."""

import time

import numpy as np

from scndsl.plugin import Context, Program
from scndsl_pymoo.points import Bools, Floats

_TIE = 1e-9  # of a score's size
_PROGRESS = 1e-4  # of a score's size: a smaller gain does not count as progress
_FRONT_PROGRESS = 2e-3  # nor does one smaller than this share of the front's range
_SPARE = 5  # this many times the points to report are kept


class Archive:
    """Scores are the goals' values, signed so that less is better.

    An audit takes as long as a decode, and most points of a front are beaten later. So of each batch only the first
    to enter is audited at once, until one fails. The rest are audited if they come to be reported.
    """

    def __init__(self, program: Program, context: Context, size: int) -> None:
        self._context, self._size = context, size
        self.signs = np.array([goal.sign for goal in program.goals])
        self.scores: Floats = np.zeros((0, len(self.signs)))
        self._points: list[Floats] = []
        self._milestone = self.scores
        self._audits, self._audit_seconds, self._has_failures = 0, 0.0, False

    def offer(self, points: list[Floats], scores: Floats) -> Bools:
        """Take those that nothing matches. It tells which failed the audit."""
        has_failed, is_first = np.zeros(len(points), bool), True
        for number in np.lexsort(scores.T[::-1]):
            if _is_matched(scores[number], self.scores):
                continue
            score = self._audited(points[number]) if is_first or self._has_failures else scores[number]
            has_failed[number], is_first = score is None, False
            if score is not None:
                self._points, self.scores = _with(self._points, self.scores, points[number], score)
        if len(self._points) > _SPARE * self._size:
            kept = np.flatnonzero(_spread(self.scores, (_SPARE - 1) * self._size))
            self._points, self.scores = [self._points[each] for each in kept], self.scores[kept]
        return has_failed

    def has_progressed(self) -> bool:
        """Since the last time that it had."""
        if not len(self.scores):
            return False
        margin = np.maximum(_FRONT_PROGRESS * np.ptp(self.scores, axis=0), _PROGRESS * np.abs(self.scores).min(axis=0))
        if all(_is_matched(each + margin, self._milestone) for each in self.scores):
            return False
        self._milestone = self.scores
        return True

    @property
    def seconds_to_report(self) -> float:
        """Each point is audited here, and again by scndsl."""
        return 2 * min(len(self._points), self._size) * self._audit_seconds / max(self._audits, 1)

    def reported(self) -> list[Floats]:
        """An even spread of the points, all of which pass the audit, and none beaten by the audit's figures."""
        points: list[Floats] = []
        scores = self.scores[:0]
        for number in np.flatnonzero(_spread(self.scores, self._size)):
            if (score := self._audited(self._points[number])) is not None:
                points, scores = _with(points, scores, self._points[number], score)
        return points

    def _audited(self, point: Floats) -> Floats | None:
        began, values = time.monotonic(), self._context.audit(point)
        self._audits, self._audit_seconds = self._audits + 1, self._audit_seconds + time.monotonic() - began
        self._has_failures |= values is None
        return None if values is None else self.signs * np.array(values)


def _is_matched(score: Floats, scores: Floats) -> bool:
    return bool((scores <= score + _TIE * np.abs(score)).all(axis=1).any())


def _with(points: list[Floats], scores: Floats, point: Floats, score: Floats) -> tuple[list[Floats], Floats]:
    """With one more point, unless it is matched, and without those that it beats."""
    if _is_matched(score, scores):
        return points, scores
    kept = np.flatnonzero((scores < score - _TIE * np.abs(score)).any(axis=1))
    return [*(points[each] for each in kept), point], np.vstack([scores[kept], score])


def _spread(scores: Floats, count: int) -> Bools:
    """The best in each goal, and then again and again the point that is farthest from those taken."""
    is_taken = np.full(len(scores), len(scores) <= count)
    if is_taken.all():
        return is_taken
    ranges = np.ptp(scores, axis=0)
    scaled = scores / np.where(ranges > 0, ranges, 1.0)
    ends, distances = list(dict.fromkeys(scores.argmin(axis=0))), np.full(len(scores), np.inf)
    for _ in range(count):
        number = ends.pop(0) if ends else distances.argmax()
        is_taken[number] = True
        distances = np.minimum(distances, ((scaled - scaled[number]) ** 2).sum(axis=1))
    return is_taken
