"""A one-against-one support vector machine on standardised features."""

from itertools import combinations
from typing import Literal, Self

import numpy as np
from scipy.special import expit
from sklearn.svm import SVC

from harbench.arrays import Array
from harbench.learners.base import Classifier, Scaling

KERNEL_BLOCK = 1 << 20


class Svm(Classifier):
    """The classifier of `make_pipeline(StandardScaler(), SVC(...))`.

    `gamma=None` is one over the number of features. Prediction is two matrix products per block
    of rows.
    """

    def __init__(
        self, c: float = 1.0, kernel: Literal["rbf", "linear"] = "rbf", gamma: float | None = None
    ) -> None:
        self.c = c
        self.kernel = kernel
        self.gamma = gamma

    def fit(self, X: Array, y: Array) -> Self:
        X, index = self._start_fit(X, y)
        if len(self.classes_) < 2:
            raise ValueError("An SVM needs more than one class.")
        self.scaling_ = Scaling.of(X)
        self.gamma_ = 1 / X.shape[1] if self.gamma is None else self.gamma
        points = self.scaling_(X)
        weights, self.intercepts_ = self._solve(points, index)
        support = weights.any(axis=1)
        self.vectors_, self.weights_ = points[support], weights[support]
        return self

    @property
    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.classes_)), 2))

    def _solve(self, points: Array, index: Array) -> tuple[Array, Array]:
        """Signed dual weights (rows, pairs) and intercepts; positive favours a pair's first."""
        weights, intercepts = np.zeros((len(points), len(self._pairs))), np.zeros(len(self._pairs))
        for at, pair in enumerate(self._pairs):
            rows = np.flatnonzero(np.isin(index, pair))
            machine = SVC(C=self.c, kernel=self.kernel, gamma=self.gamma_)
            machine.fit(points[rows], index[rows] == pair[0])
            weights[rows[machine.support_], at] = machine.dual_coef_[0]
            intercepts[at] = machine.intercept_[0]
        return weights, intercepts

    def _pair_margins(self, X: Array) -> Array:
        X = self._checked(X)
        if self.kernel == "linear":
            return np.asarray(
                self.scaling_(X) @ (self.vectors_.T @ self.weights_) + self.intercepts_
            )
        norms = np.square(self.vectors_).sum(axis=1)
        step = max(1, KERNEL_BLOCK // len(norms))
        margins = np.empty((len(X), len(self.intercepts_)))
        for at in range(0, len(X), step):
            points = self.scaling_(X[at : at + step])
            kernel = 2 * points @ self.vectors_.T
            kernel -= norms
            kernel -= np.square(points).sum(axis=1)[:, None]
            kernel *= self.gamma_
            margins[at : at + step] = np.exp(kernel, out=kernel) @ self.weights_ + self.intercepts_
        return margins

    def _duels(self, X: Array) -> Array:
        """(rows, classes, classes): the margin of each class over each other; inf over itself."""
        margins, size = self._pair_margins(X), len(self.classes_)
        duels = np.full((len(margins), size, size), np.inf)
        first, second = np.array(self._pairs).T
        duels[:, first, second], duels[:, second, first] = margins, -margins
        return duels

    def class_margins(self, X: Array) -> Array:
        """(rows, classes): each class's narrowest margin over any other."""
        return np.asarray(self._duels(X).min(axis=2))

    def predict(self, X: Array) -> Array:
        votes = (self._duels(X) > 0).sum(axis=2)
        return np.asarray(self.classes_[votes.argmax(axis=1)])

    def confidence(self, X: Array) -> Array:
        return np.asarray(expit(2 * self.class_margins(X).max(axis=1)))
