"""Linear discriminant analysis from moments that are computed once per subject."""

import time
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy import linalg
from scipy.special import softmax

from harbench.arrays import Array
from harbench.learners.base import Classifier

MAX_BLOCKS = 32


@dataclass(frozen=True)
class Moments:
    """Counts (classes,), means (classes, features) and within-class scatter (features, features)."""

    counts: Array
    means: Array
    scatter: Array

    @classmethod
    def of(cls, X: Array, index: Array, n_classes: int) -> "Moments":
        means, centred = np.zeros((n_classes, X.shape[1])), X.astype(np.float64)
        for label in np.unique(index):
            means[label] = centred[index == label].mean(axis=0)
        centred -= means[index]
        return cls(np.bincount(index, minlength=n_classes), means, centred.T @ centred)

    @classmethod
    def pooled(cls, parts: list["Moments"]) -> "Moments":
        counts, means = np.array([p.counts for p in parts]), np.array([p.means for p in parts])
        total = counts.sum(axis=0)
        mean = np.einsum("pc,pcf->cf", counts, means) / np.maximum(total, 1)[:, None]
        between = (np.sqrt(counts)[..., None] * (means - mean))[counts > 0]
        scatter = between.T @ between
        for part in parts:
            scatter += part.scatter
        return cls(total, mean, scatter)

    def subset(self, columns: Array) -> "Moments":
        return Moments(self.counts, self.means[:, columns], self.scatter[np.ix_(columns, columns)])

    def discriminant(self, shrinkage: float) -> tuple[Array, Array]:
        """Weights (features, classes) and offsets, as shrinkage LDA on standardised features."""
        priors = self.counts / self.counts.sum()
        centre = priors @ self.means
        means, within = self.means - centre, self.scatter / self.counts.sum()
        spread = np.sqrt(within.diagonal() + priors @ means**2)
        scale = np.where(spread > 1e-12 * np.maximum(np.abs(centre), 1), spread, 1.0)
        means /= scale
        within /= scale
        within /= scale[:, None]
        ridge = shrinkage * within.trace() / len(within) + 1e-12
        within *= 1 - shrinkage
        within[np.diag_indices_from(within)] += ridge
        factor = linalg.cho_factor(within.T, overwrite_a=True, check_finite=False)
        solved = linalg.cho_solve(factor, means.T, check_finite=False)
        with np.errstate(divide="ignore"):
            offsets = np.log(priors) - 0.5 * (means.T * solved).sum(axis=0)
        weights = solved / scale[:, None]
        return weights, offsets - centre @ weights


@dataclass
class MomentCache:
    """Each subject's moments, kept between folds that split one feature matrix by subject.

    A fold adds up its own training subjects' moments. It never subtracts from a grand total, so
    not even a rounding error of the test subject reaches it. With many subjects, neighbours share
    a block, which bounds the memory; a block that a fold breaks is computed afresh.
    """

    n_subjects: int
    n_classes: int
    seconds_saved: float = 0.0
    _blocks: dict[tuple[str, int], tuple[Moments, float]] = field(default_factory=dict)

    def moments(self, name: str, X: Array, y: Array, groups: Array) -> Moments:
        """Of all rows, which are sorted by subject. `name` tells apart different matrices."""
        size = -(-self.n_subjects // MAX_BLOCKS)
        firsts = np.arange(0, self.n_subjects, size)
        borders = np.append(np.searchsorted(groups, firsts), len(groups))
        parts = []
        for first, start, stop in zip(firsts, borders[:-1], borders[1:], strict=True):
            whole = len(np.unique(groups[start:stop])) == min(size, self.n_subjects - first)
            if whole and (name, first) in self._blocks:
                part, seconds = self._blocks[name, first]
                self.seconds_saved += seconds
            else:
                began = time.process_time()
                part = Moments.of(X[start:stop], y[start:stop], self.n_classes)
                if whole:
                    self._blocks[name, first] = (part, time.process_time() - began)
            parts.append(part)
        return Moments.pooled(parts)


class ShrinkageLda(Classifier):
    """The classifier of a `StandardScaler` and `LinearDiscriminantAnalysis("lsqr", shrinkage)`."""

    def __init__(self, shrinkage: float = 0.05) -> None:
        self.shrinkage = shrinkage

    def fit(
        self, X: Array, y: Array, groups: Array | None = None, cache: MomentCache | None = None
    ) -> Self:
        X, index = self._start_fit(X, y)
        if cache is None or groups is None:
            moments = Moments.of(X, index, len(self.classes_))
        else:
            moments = cache.moments("lda", X, y, groups)
        weights, offsets = moments.discriminant(self.shrinkage)
        seen = moments.counts > 0
        self.weights_, self.offsets_ = weights[:, seen], offsets[seen]
        return self

    def class_margins(self, X: Array) -> Array:
        return np.asarray(self._checked(X) @ self.weights_ + self.offsets_)

    def predict_proba(self, X: Array) -> Array:
        return np.asarray(softmax(self.class_margins(X), axis=1))
