"""The points found so far, of which none beats another."""

import numpy as np

from scndsl_epsilon.scale import Bools, Floats, Point


class Archive:
    def __init__(self, goal_count: int) -> None:
        self.points: list[Point] = []
        self.scores: Floats = np.zeros((0, goal_count))
        self.is_efficient: Bools = np.zeros(0, bool)  # proven to be

    def __len__(self) -> int:
        return len(self.points)

    def matches(self, point: Point) -> Bools:
        """Which are at least as good in every score."""
        matches: Bools = np.asarray((self.scores <= point.scores + point.tie).all(axis=1))
        return matches

    def add(self, point: Point, is_efficient: bool) -> None:
        if (matches := self.matches(point)).any():
            self.is_efficient |= matches & is_efficient
            return
        kept = np.flatnonzero((self.scores < point.scores - point.tie).any(axis=1))
        self.points = [*(self.points[number] for number in kept), point]
        self.scores = np.vstack([self.scores[kept], point.scores])
        self.is_efficient = np.append(self.is_efficient[kept], is_efficient)

    def best_within(self, limits: Floats, weights: Floats) -> Point | None:
        within = np.flatnonzero((self.scores <= limits).all(axis=1))
        return self.points[within[(self.scores[within] @ weights).argmin()]] if len(within) else None
