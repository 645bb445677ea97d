"""The sums that a linear discriminant needs, computed once per subject and shared by all folds."""

import time
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import linalg

from harbench.arrays import Array

MAX_BLOCKS = 32


@dataclass(frozen=True)
class Moments:
    """A cell is one subject's rows of one class.

    Each cell has a label, a weight and a mean (cells, features). `scatter` is the weighted
    scatter of all rows about their own cell's mean, in the precision of the data.
    """

    labels: Array
    weights: Array
    means: Array
    scatter: Array

    @classmethod
    def of(cls, X: Array, y: Array, groups: Array | None = None, balance: float = 0) -> "Moments":
        """A cell of n rows weighs n ** (1 - balance). Labels and groups are integers from 0."""
        classes = y.max(initial=0) + 1
        cell = y if groups is None else groups * classes + y
        cells, counts = np.unique(cell, return_counts=True)
        centred, means = X[np.argsort(cell, kind="stable")], np.empty((len(cells), X.shape[1]))
        for at, stop in enumerate(np.cumsum(counts)):
            own = centred[stop - counts[at] : stop]
            means[at] = own.mean(axis=0, dtype=np.float64)
            own -= means[at].astype(X.dtype)
            own *= X.dtype.type(float(counts[at]) ** (-balance / 2))
        return cls(cells % classes, counts ** (1.0 - balance), means, centred.T @ centred)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            np.append(self.labels, other.labels),
            np.append(self.weights, other.weights),
            np.vstack([self.means, other.means]),
            self.scatter + other.scatter,
        )

    def subset(self, columns: Array) -> "Moments":
        scatter = self.scatter[np.ix_(columns, columns)]
        return replace(self, means=self.means[:, columns], scatter=scatter)

    def discriminant(
        self, shrinkage: float, subject_weight: float = 1
    ) -> tuple[Array, Array, Array]:
        """The classes, weights (features, classes) and offsets of LDA on standardised features.

        Differences between subjects count `subject_weight` times in the within-class covariance.
        """
        classes, index = np.unique(self.labels, return_inverse=True)
        total, precision = self.weights.sum(), self.scatter.dtype
        membership = (index == np.arange(len(classes))[:, None]) * self.weights / total
        priors = membership.sum(axis=1)
        means = membership @ self.means / priors[:, None]
        centre = priors @ means
        apart = (self.means - means[index]) * np.sqrt(subject_weight * self.weights)[:, None]
        means -= centre
        within = apart.astype(precision)
        within = within.T @ within
        within += self.scatter
        variance = within.diagonal() / total
        spread = variance + priors @ means**2
        spread[np.sqrt(spread) <= 1e-12 * np.maximum(np.abs(centre), 1)] = 1
        # A ridge on standardised features is one in proportion to each variance on the raw ones.
        ridge = (shrinkage * (variance / spread).mean() + 1e-9) * spread
        within[np.diag_indices_from(within)] += ridge * total / (1 - shrinkage)
        factor = linalg.cho_factor(within.T, lower=True, overwrite_a=True, check_finite=False)
        solved = linalg.cho_solve(factor, means.T.astype(precision), check_finite=False)
        weights = solved.astype(np.float64) * (total / (1 - shrinkage))
        return classes, weights, np.log(priors) - ((centre + means / 2).T * weights).sum(axis=0)


@dataclass
class MomentCache:
    """Moments of ranges of subjects, kept between folds that split one matrix by subject.

    The ranges form a binary tree, so a fold adds up a handful of them. It never subtracts from a
    grand total: not even a rounding error of the test subject reaches it. The tree has at most
    MAX_BLOCKS leaves, which bounds the memory; a leaf that a fold breaks is computed afresh.
    """

    n_subjects: int
    seconds_saved: float = 0.0
    _stride: int = 1
    _kept: dict[tuple[int, int], tuple[Moments, float]] = field(default_factory=dict)

    def use(self, stride: int) -> None:
        """Folds that thin their rows differently have nothing to share."""
        if stride != self._stride:
            self._stride, self._kept = stride, {}

    def moments(self, X: Array, y: Array, groups: Array, balance: float = 0) -> Moments:
        """Of all the rows, which are sorted by subject."""
        present = np.bincount(groups, minlength=self.n_subjects) > 0

        def of_range(first: int, last: int) -> Moments:
            whole = present[first:last].all()
            if whole and (first, last) in self._kept:
                self.seconds_saved += self._kept[first, last][1]
                return self._kept[first, last][0]
            began = time.process_time() + self.seconds_saved
            if last - first <= -(-self.n_subjects // MAX_BLOCKS):
                rows = slice(*np.searchsorted(groups, [first, last]))
                made = Moments.of(X[rows], y[rows], groups[rows], balance)
            else:
                ranges = ((first, (first + last) // 2), ((first + last) // 2, last))
                parts = [of_range(a, b) for a, b in ranges if present[a:b].any()]
                made = sum(parts[1:], parts[0])
            if whole:
                self._kept[first, last] = (made, time.process_time() + self.seconds_saved - began)
            return made

        return of_range(0, self.n_subjects)
