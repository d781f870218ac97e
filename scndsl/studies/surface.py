"""Response surfaces: a face-centred central composite design, and the full quadratic in coded factors.

y = b0 + sum_i b_i x_i + sum_i<j b_ij x_i x_j + sum_i b_ii x_i^2,    where each x runs from -1 to 1
"""

from collections.abc import Sequence
from itertools import combinations, product

import attrs
import numpy as np

from scndsl.arrays.axes import Floats

_MOST_FOR_ALL_CORNERS = 4  # with more factors, half the corners still tell every term apart
_FLAT = 1e-9  # of the largest response: differences this small are rounding


def face_centred(factors: int, centres: int) -> Floats:
    """A row for each run: the corners, the middle of each face, and the centre several times."""
    corners = np.array(list(product((-1.0, 1.0), repeat=factors)))
    if factors > _MOST_FOR_ALL_CORNERS:
        corners = corners[corners.prod(axis=1) > 0]
    return np.vstack([corners, -np.eye(factors), np.eye(factors), np.zeros((centres, factors))])


def term_names(factors: Sequence[str]) -> list[str]:
    pairs = [f"{first}*{second}" for first, second in combinations(factors, 2)]
    return ["intercept", *factors, *pairs, *(f"{each}^2" for each in factors)]


def terms_of(points: Floats) -> Floats:
    first, second = np.triu_indices(points.shape[1], 1)
    return np.hstack([np.ones((len(points), 1)), points, points[:, first] * points[:, second], points**2])


@attrs.frozen(eq=False)
class Surface:
    """Each `f` tests one term against the residual, given all the others. NaN where the fit is exact."""

    coefficients: Floats
    std_errors: Floats
    f: Floats
    p: Floats
    quality: dict[str, float]  # of the whole fit
    is_flat: bool

    def at(self, point: Floats) -> float:
        return float(terms_of(point[None])[0] @ self.coefficients)

    def best(self, starts: Floats, *, maximize: bool) -> Floats:
        """Within the box. The surface may be a saddle, so each start is followed downhill."""
        from scipy.optimize import minimize

        if self.is_flat:
            return np.zeros(starts.shape[1])
        count, terms = starts.shape[1], self.coefficients[1:]
        terms = (-terms if maximize else terms) / np.abs(terms).max()
        slope, upper = terms[:count], np.diag(terms[-count:])
        upper[np.triu_indices(count, 1)] = terms[count:-count]

        def height_and_gradient(point: Floats) -> tuple[float, Floats]:
            return float((slope + upper @ point) @ point), slope + (upper + upper.T) @ point

        box = [(-1, 1)] * count
        ends = [minimize(height_and_gradient, start, jac=True, bounds=box) for start in np.unique(starts, axis=0)]
        return np.asarray(min(ends, key=lambda each: each.fun).x)


def fit(points: Floats, responses: Floats) -> Surface | None:
    """By least squares. None if these points cannot tell the terms apart and leave a residual."""
    from scipy import stats

    terms = terms_of(points)
    runs, count = terms.shape
    if runs <= count or np.linalg.matrix_rank(terms) < count:
        return None
    inverse, freedom = np.linalg.pinv(terms), runs - count
    noise = _FLAT * np.abs(responses).max()
    coefficients = inverse @ responses
    residual, total = np.sum((responses - terms @ coefficients) ** 2), np.sum((responses - responses.mean()) ** 2)
    is_flat, is_exact = np.sqrt(total) <= noise, np.sqrt(residual) <= noise
    coefficients[np.abs(coefficients) <= noise] = 0.0
    variance, total = np.nan if is_exact else residual / freedom, np.nan if is_flat else total
    std_errors = np.sqrt(variance * np.sum(inverse**2, axis=1))
    f, whole_f = (coefficients / std_errors) ** 2, (total - residual) / (count - 1) / variance
    quality = {
        "r_squared": 1 - residual / total,
        "adjusted_r_squared": 1 - residual / freedom / (total / (runs - 1)),
        "f": whole_f,
        "p": float(stats.f.sf(whole_f, count - 1, freedom)),
        "df": freedom,
    }
    return Surface(coefficients, std_errors, f, stats.f.sf(f, 1, freedom), quality, not coefficients[1:].any())
