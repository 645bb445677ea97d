"""Kononenko's multi-class Relief-F."""

from typing import Any

import numpy as np
from numba import njit

from harbench.arrays import Array
from harbench.compiling import compiled
from harbench.selection.filters import Selector

BLOCK = 64


class ReliefF(Selector):
    """Rewards a feature that differs from a row's nearest misses and agrees with its nearest hits.

    Distances are Manhattan on features scaled by their range, and each other class's misses weigh
    by its prior. `n_targets` rows are drawn as targets (None is all of them), while neighbours are
    always sought among all rows. Time grows with targets times rows; memory, with rows alone.
    """

    def __init__(
        self,
        k: int = 10,
        n_neighbors: int = 10,
        n_targets: int | None = None,
        random_state: int | None = None,
    ) -> None:
        self.k = k
        self.n_neighbors = n_neighbors
        self.n_targets = n_targets
        self.random_state = random_state

    def _scores(self, X: Array, index: Array) -> Array:
        low = X.min(axis=0)
        span = X.max(axis=0) - low
        scaled = np.subtract(X, low, order="C")
        scaled /= np.where(span > 0, span, 1)
        targets = np.arange(len(X))
        if self.n_targets is not None and self.n_targets < len(X):
            targets = np.random.default_rng(self.random_state).permutation(targets)[
                : self.n_targets
            ]
        priors = np.bincount(index) / len(index)
        # On whole numbers, a distance is the same in whatever order a processor sums it.
        steps = 1 << min(23, 30 - X.shape[1].bit_length())
        scaled *= steps
        whole = np.rint(scaled, out=scaled).astype(np.int32)
        weights = _weights(whole, index, targets, priors, self.n_neighbors)
        return np.asarray(weights / (steps * len(targets)))


@njit(inline="always")
def _plus_gap(total: Any, first: Any, second: Any) -> Any:
    """Numba widens integers unless told not to, and half as many would fit in a vector."""
    return np.int32(total + np.int32(max(first, second) - min(first, second)))


@compiled()
def _distances(block: Array, X: Array, out: Array) -> None:
    """From a block of targets to every row. Each row is read once for eight targets."""
    for row in range(len(X)):
        x = X[row]
        for at in range(0, len(block), 8):
            a = b = c = d = e = f = g = h = np.int32(0)
            for column in range(len(x)):
                a = _plus_gap(a, block[at, column], x[column])
                b = _plus_gap(b, block[at + 1, column], x[column])
                c = _plus_gap(c, block[at + 2, column], x[column])
                d = _plus_gap(d, block[at + 3, column], x[column])
                e = _plus_gap(e, block[at + 4, column], x[column])
                f = _plus_gap(f, block[at + 5, column], x[column])
                g = _plus_gap(g, block[at + 6, column], x[column])
                h = _plus_gap(h, block[at + 7, column], x[column])
            for offset, total in enumerate((a, b, c, d, e, f, g, h)):
                out[at + offset, row] = total


@compiled()
def _nearest(distance: Array, index: Array, target: int, classes: int, neighbours: int) -> Array:
    """(classes, neighbours): each class's rows nearest to the target; -1 where it has too few."""
    rows = np.full((classes, neighbours), -1)
    found = np.full((classes, neighbours), np.iinfo(np.int32).max, dtype=np.int32)
    for row in range(len(distance)):
        label, place = index[row], neighbours - 1
        if distance[row] < found[label, place] and row != target:
            while place and distance[row] < found[label, place - 1]:
                found[label, place] = found[label, place - 1]
                rows[label, place] = rows[label, place - 1]
                place -= 1
            found[label, place], rows[label, place] = distance[row], row
    return rows


@compiled()
def _weights(X: Array, index: Array, targets: Array, priors: Array, neighbours: int) -> Array:
    weights = np.zeros(X.shape[1])
    block, distances = np.zeros((BLOCK, X.shape[1]), X.dtype), np.empty((BLOCK, len(X)), X.dtype)
    for first in range(0, len(targets), BLOCK):
        own = targets[first : first + BLOCK]
        for at, target in enumerate(own):
            for column in range(X.shape[1]):
                block[at, column] = X[target, column]
        _distances(block, X, distances)
        for at, target in enumerate(own):
            nearest = _nearest(distances[at], index, target, len(priors), neighbours)
            for label, rows in enumerate(nearest):
                is_hit = label == index[target]
                share = -1.0 if is_hit else priors[label] / (1 - priors[index[target]])
                present = rows[rows >= 0]
                for row in present:
                    each = share / len(present)
                    for column in range(X.shape[1]):
                        weights[column] += each * abs(X[target, column] - X[row, column])
    return weights
