"""How good a front is, beside all those that were found for the same instance."""

from collections.abc import Sequence

import attrs
import numpy as np

from scndsl.arrays.axes import Floats

_REFERENCE = 1.1  # in every scaled objective: a little beyond the worst, so that a front's ends count
_SAME = 1e-6  # as a share of an objective: a range this small is a solver's rounding


@attrs.frozen(eq=False)
class Yardstick:
    """Points are rows of objectives to minimise. Each is scaled from 0 at the best found to 1 at the worst."""

    least: Floats
    spans: Floats
    best_known: Floats  # the scaled points that no other beats

    @classmethod
    def of(cls, fronts: Sequence[Floats]) -> "Yardstick":
        import moocore

        points = np.vstack(fronts)
        least, spans, sizes = points.min(axis=0), np.ptp(points, axis=0), np.abs(points).max(axis=0)
        spans = np.where(spans > _SAME * sizes, spans, np.maximum(sizes, 1.0))
        return cls(least, spans, moocore.filter_dominated((points - least) / spans))

    def hypervolume(self, front: Floats) -> float:
        """As a share of the box from the best of each objective to the reference point."""
        import moocore

        count = front.shape[1]
        return float(moocore.hypervolume(self._scaled(front), ref=[_REFERENCE] * count) / _REFERENCE**count)

    def igd_plus(self, front: Floats) -> float:
        import moocore

        return float(moocore.igd_plus(self._scaled(front), ref=self.best_known))

    def spacing(self, front: Floats) -> float | None:
        """Schott's: the standard deviation of each point's city-block distance to its nearest neighbour."""
        from scipy.spatial import KDTree

        if len(front) < 2:
            return None
        points = self._scaled(front)
        return float(np.std(np.asarray(KDTree(points).query(points, k=2, p=1)[0])[:, 1], ddof=1))

    def _scaled(self, front: Floats) -> Floats:
        return (front - self.least) / self.spans
