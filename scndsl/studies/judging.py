"""Which of several algorithms is better: paired tests, their correction, and a ranking on several measures."""

import math

import attrs
import numpy as np

from scndsl.arrays.axes import Floats

LEVEL = 0.05  # a p-value below this is significant
_TIE = 1e-6  # as a share of the figures: a difference this small is a solver's rounding


@attrs.frozen
class Paired:
    """Of second - first, with a 95% interval. Where the differences do not vary, there is no t."""

    pairs: int
    mean_difference: float
    sd: float
    std_error: float
    low: float
    high: float
    t: float
    p_t: float
    p_wilcoxon: float


def paired(first: Floats, second: Floats) -> Paired:
    """Two-sided tests on at least two pairs."""
    from scipy import stats

    noise = _TIE * np.maximum(np.abs(first), np.abs(second))
    differences = np.where(np.abs(second - first) <= noise, 0.0, second - first)
    count, mean, sd = len(differences), float(differences.mean()), float(differences.std(ddof=1))
    if not differences.any():
        return Paired(count, 0.0, 0.0, 0.0, 0.0, 0.0, math.nan, 1.0, 1.0)
    p_wilcoxon = float(stats.wilcoxon(differences).pvalue)
    if sd <= _TIE * abs(mean):
        return Paired(count, mean, 0.0, 0.0, mean, mean, math.nan, math.nan, p_wilcoxon)
    test = stats.ttest_1samp(differences, 0.0)
    low, high = map(float, test.confidence_interval(1 - LEVEL))
    return Paired(
        count, mean, sd, sd / math.sqrt(count), low, high, float(test.statistic), float(test.pvalue), p_wilcoxon
    )


def is_significant(p_t: float, p_wilcoxon: float) -> bool:
    """By the t-test, or by Wilcoxon's where there is none."""
    return (p_wilcoxon if math.isnan(p_t) else p_t) < LEVEL


def holm(p: Floats) -> Floats:
    """Holm's correction: the k-th smallest of n is multiplied by n - k + 1, and the order is kept. NaN is no test."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def entropy_weights(means: Floats) -> Floats:
    """For positive means, with a row for each of m entrants and a column for each measure.

    A measure's weight is proportional to 1 + sum q ln q / ln m, where q is each entrant's share of its column.
    """
    shares = means / means.sum(axis=0)
    # The same sum, written so that nearly equal shares lose no digits.
    divergence = np.sum(shares * np.log(shares * len(means)), axis=0).clip(min=0)
    divergence[np.ptp(means, axis=0) <= _TIE * means.max(axis=0)] = 0.0
    return np.asarray(
        divergence / divergence.sum() if divergence.any() else np.full(len(divergence), 1 / len(divergence))
    )


def additive_scores(means: Floats, weights: Floats, maximize: list[bool]) -> Floats:
    """Simple additive weighting: the weighted sum of best / own, or of own / best where more is better."""
    return np.asarray(np.where(maximize, means / means.max(axis=0), means.min(axis=0) / means) @ weights)
