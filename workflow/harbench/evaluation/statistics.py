"""Uncertainty with the subject as the unit, since one person's windows are not independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from harbench.arrays import Array

LEVEL = 0.95
ALPHA = 0.05
RESAMPLES = 2000
FLIPS = 8192
FEWEST_UNITS = 6
"""With five, even unanimity has a two-sided chance of 1 in 16, which is over ALPHA."""


def interval(
    units: Array, score: Callable[[Array], Array], seed: int, resamples: int = RESAMPLES
) -> tuple[float, float]:
    """A bootstrap interval of a score of the sum over `units` (the first axis).

    Plain percentiles are too narrow for a dozen subjects, so the tails are moved out to where
    Student's t would put them (the expanded percentile interval).
    """
    n = len(units)
    if n < 2:
        return float("nan"), float("nan")
    drawn = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), size=resamples)
    tail = stats.norm.cdf(np.sqrt(n / (n - 1)) * stats.t.ppf((1 - LEVEL) / 2, n - 1))
    low, high = np.quantile(score(np.tensordot(drawn.astype(float), units, 1)), [tail, 1 - tail])
    return float(low), float(high)


@dataclass(frozen=True)
class SignedRank:
    p: float
    effect: float
    """Rank-biserial correlation: 1 when every subject favours the first method, -1 when none."""


def signed_rank(differences: Array) -> SignedRank:
    """Wilcoxon's two-sided test, exact even with ties. Differences of zero are dropped."""
    differences = differences[differences != 0]
    if not len(differences):
        return SignedRank(1.0, 0.0)
    twice_ranks = np.rint(2 * stats.rankdata(np.abs(differences))).astype(int)
    total, positive = twice_ranks.sum(), twice_ranks[differences > 0].sum()
    chances = np.zeros(min(positive, total - positive) + 1)
    chances[0] = 1
    for rank in twice_ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return SignedRank(min(1.0, 2 * float(chances.sum())), float(2 * positive / total - 1))


def holm(p: Array) -> Array:
    """P-values adjusted so that the chance of any false finding among them stays under alpha."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def behind_leader(scores: Array, leader: int, weights: Array, seed: int) -> Array:
    """From (units, methods) scores, a p-value for each method being behind the leader.

    The leader has the highest mean under `weights`. The family is the leader against each other
    method, on Wilcoxon's statistic, stepping down by its maximum as Westfall and Young do. A
    resample reverses the differences of a random set of units and then finds its own leader, so
    that a lead which comes from being the luckiest of several counts for nothing.
    """
    units, methods = scores.shape
    if 2**units <= FLIPS:
        signs = 1 - 2 * (np.arange(2**units)[:, None] >> np.arange(units) & 1)
    else:
        signs = np.random.default_rng(seed).choice([-1, 1], (FLIPS, units))
        signs[0] = 1
    gaps = (scores[:, :, None] - scores[:, None, :]).round(12)
    ranks = (stats.rankdata(np.abs(gaps), axis=0) - (gaps == 0).sum(axis=0)) * np.sign(gaps)
    # (resamples, leader, other), with the data as they are in the first resample.
    leads = np.tensordot(signs, ranks, 1) / np.sqrt(np.maximum((ranks * ranks).sum(axis=0), 1))
    means = (signs * weights) @ (scores - scores.mean(axis=1, keepdims=True))

    p, left, highest = np.ones(methods), np.ones(methods, dtype=bool), 0.0
    for method in np.argsort(-leads[0, leader], kind="stable"):
        if leads[0, leader, method] <= 0:
            break
        own = leads[np.arange(len(signs)), np.where(left, means, -np.inf).argmax(axis=1)]
        as_far = own[:, left].max(axis=1) >= leads[0, leader, method] - 1e-9
        as_far[0] = True
        p[method] = highest = max(highest, float(as_far.mean()))
        left[method] = False
    return p


def mean_ranks(scores: Array) -> Array:
    """Of each method, from (tasks, methods) scores. The best has rank 1."""
    return np.asarray(stats.rankdata(-scores, axis=1).mean(axis=0))


def critical_difference(tasks: int, methods: int) -> float:
    """Nemenyi's. No verdict rests on it, since it depends on which other methods took part."""
    if methods < 2:
        return float("nan")
    spread = stats.studentized_range.ppf(1 - ALPHA, methods, np.inf) / np.sqrt(2)
    return float(spread * np.sqrt(methods * (methods + 1) / (6 * tasks)))
