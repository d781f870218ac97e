"""Where the front may still have points: a union of boxes, each all the scores that are within some limits.

The limits are the local upper bounds of Klamroth, Lacour and Vanderpooten (2015), less a margin, so no bound on the
front's worst values is needed. A box is dropped as soon as it lies within one that is known to be empty.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

from scndsl_epsilon.scale import Floats

_THINNEST = 1e-6  # of a range, so that a flat box is still ranked by its other sides


@attrs.frozen(eq=False)
class Box:
    limits: Floats
    corner: Floats  # opposite the limits: as low as the points around the box reach
    misses: int  # how many parts of it were searched in vain


class Region:
    def __init__(self, lows: Floats, ranges: Floats) -> None:
        """`lows` and `ranges` are those of the ends. They only rank and split boxes, and prove nothing."""
        count = len(lows)
        self._lows, self._ranges = lows, ranges
        self._limits = np.full((1, count), np.inf)
        self._corners = lows[None, :].copy()
        self._misses = np.zeros(1, int)
        self._empty = np.zeros((0, count))
        self._scores = np.zeros((0, count))
        self._reaches = np.zeros((0, count))

    def __len__(self) -> int:
        return len(self._limits)

    def largest(self, count: int) -> list[Box]:
        sides = ((self._limits - self._corners) / self._ranges).clip(_THINNEST, 1)
        numbers = np.argsort(-sides.prod(axis=1) / 2.0**self._misses, kind="stable")[:count]
        return [Box(self._limits[each], self._corners[each], int(self._misses[each])) for each in numbers]

    def note_miss(self, box: Box) -> None:
        self._misses[(self._limits == box.limits).all(axis=1)] += 1

    def is_empty(self, limits: Floats) -> bool:
        return bool((limits <= self._empty).all(axis=1).any())

    def clear(self, limits: Floats) -> None:
        """No point is within these limits."""
        self._empty = np.vstack([self._empty, limits])
        self._keep(np.flatnonzero((self._limits > limits).any(axis=1)))

    def exclude(self, scores: Floats, margins: Floats) -> None:
        """Leave only what beats a point by its margin in some score."""
        reach = scores - margins
        self._scores, self._reaches = np.vstack([self._scores, scores]), np.vstack([self._reaches, reach])
        is_hit = (self._limits > reach).all(axis=1)
        parents = self._limits[is_hit]
        self._keep(np.flatnonzero(~is_hit))
        for goal in range(len(scores)):
            children = parents.copy()
            children[:, goal] = reach[goal]
            # In this order, a child comes after any that holds it.
            for child in np.unique(children, axis=0)[::-1]:
                if not (self.is_empty(child) or (child <= self._limits).all(axis=1).any()):
                    self._limits = np.vstack([self._limits, child])
                    self._corners = np.vstack([self._corners, self._corner(child)])
                    self._misses = np.append(self._misses, 0)

    def _corner(self, limits: Floats) -> Floats:
        corner = self._scores[(self._reaches <= limits).all(axis=1)].min(axis=0)
        corner = np.where(corner < limits, corner, self._lows)
        # An empty box that spans all sides but one cuts that side short.
        is_short = self._empty < limits
        cuts = np.where(is_short & (is_short.sum(axis=1, keepdims=True) == 1), self._empty, -np.inf)
        raised: Floats = np.minimum(np.maximum(corner, cuts.max(axis=0, initial=-np.inf)), limits)
        return raised

    def _keep(self, kept: NDArray[np.intp]) -> None:
        self._limits, self._corners, self._misses = self._limits[kept], self._corners[kept], self._misses[kept]
