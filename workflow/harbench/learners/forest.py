"""A random forest on quantile bins, several times faster to fit than one on exact values."""

from typing import Literal, Self

import numpy as np

from harbench.arrays import Array
from harbench.learners import trees
from harbench.learners.base import Classifier

EDGE_ROWS = 4096


class Forest(Classifier):
    """Breiman's forest: bootstrap samples, pure leaves, and probabilities as shares of votes.

    Each feature is split only at 63 of its training quantiles.
    """

    def __init__(
        self,
        n_estimators: int = 50,
        max_features: Literal["sqrt", "log2"] | None = "sqrt",
        random_state: int | None = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.max_features = max_features
        self.random_state = random_state

    def fit(self, X: Array, y: Array) -> Self:
        X, index = self._start_fit(X, y)
        X, (rows, columns) = _single(X), X.shape
        ordered = np.sort(X[:: -(-rows // EDGE_ROWS)].T, axis=1)
        positions = np.arange(1, trees.BINS) * len(ordered.T) // trees.BINS
        edges = np.ascontiguousarray(ordered[:, positions])
        bins, labels = trees.to_bins(X, edges), index.astype(np.uint32)
        tries = {"sqrt": np.sqrt(columns), "log2": np.log2(columns), None: columns}[
            self.max_features
        ]
        rng, grown = np.random.default_rng(self.random_state), []
        for seed in rng.integers(1 << 31, size=self.n_estimators):
            weight = np.bincount(rng.integers(rows, size=rows), minlength=rows).astype(np.uint8)
            grown.append(
                trees.grow(bins, labels, weight, len(self.classes_), max(1, int(tries)), seed)
            )
        self.feature_, cut, self.child_ = (
            np.concatenate(part) for part in zip(*grown, strict=True)
        )
        self.threshold_ = edges[self.feature_, cut]
        self.roots_ = np.cumsum([0, *(len(tree[0]) for tree in grown[:-1])])
        return self

    def predict_proba(self, X: Array) -> Array:
        X = _single(self._checked(X))
        nodes = (self.roots_, self.feature_, self.threshold_, self.child_)
        return np.asarray(trees.votes(X, *nodes, len(self.classes_)) / len(self.roots_))


def _single(X: Array) -> Array:
    """One memory layout, so that Numba compiles one version."""
    return np.require(X, np.float32, ["C_CONTIGUOUS", "WRITEABLE"])
