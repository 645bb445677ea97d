"""Shrinkage linear discriminant analysis that knows which rows came from which subject."""

from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from harbench.arrays import Array
from harbench.learners.base import Classifier
from harbench.learners.moments import MomentCache, Moments

TEMPERATURE_ROWS = 2000
TEMPERATURES = (1.0, 300.0)


class ShrinkageLda(Classifier):
    """By default, a `StandardScaler` and then `LinearDiscriminantAnalysis("lsqr", shrinkage)`.

    `shrinkage=None` grows with features per training row. `balance` and `subject_weight` are
    explained in `Moments`. With `calibrate`, margins are divided by the temperature under which
    each half of the training subjects best predicts the other.
    """

    def __init__(
        self,
        shrinkage: float | None = None,
        balance: float = 0,
        subject_weight: float = 1,
        calibrate: bool = False,
    ) -> None:
        self.shrinkage = shrinkage
        self.balance = balance
        self.subject_weight = subject_weight
        self.calibrate = calibrate

    def fit(
        self, X: Array, y: Array, groups: Array | None = None, cache: MomentCache | None = None
    ) -> Self:
        X, index = self._start_fit(X, y)
        if cache is None or groups is None:
            groups = np.unique(np.zeros(len(X)) if groups is None else groups, return_inverse=True)[
                1
            ]
            order = np.argsort(groups, kind="stable")
            X, y, groups, cache = (
                X[order],
                index[order],
                groups[order],
                MomentCache(groups.max() + 1),
            )
        self.shrinkage_ = self.shrinkage
        if self.shrinkage is None:
            self.shrinkage_ = min(0.02 + 0.25 * X.shape[1] / len(X), 0.5)
        first, second = cache.halves(X, y, groups, self.balance)
        _, self.weights_, self.offsets_ = self._solve(first + second)
        self.temperature_ = 1.0
        if self.calibrate:
            border = np.searchsorted(groups, cache.middle)
            trials = [(first, X[border:], y[border:]), (second, X[:border], y[:border])]
            self.temperature_ = self._temperature(trials if 0 < border < len(X) else [])
        return self

    def _solve(self, moments: Moments) -> tuple[Array, Array, Array]:
        return moments.discriminant(float(self.shrinkage_ or 0), self.subject_weight)

    def _temperature(self, trials: list[tuple[Moments, Array, Array]]) -> float:
        """The one of least Brier score; with a single training subject, the range's midpoint."""
        scored = []
        for moments, X, y in trials:
            classes, weights, offsets = self._solve(moments)
            rows = slice(None, None, -(-len(X) // TEMPERATURE_ROWS))
            scored.append((X[rows] @ weights + offsets, y[rows, None] == classes))
        bounds = np.log(TEMPERATURES)

        def brier(log_temperature: float) -> float:
            errors = (softmax(m / np.exp(log_temperature), axis=1) - truth for m, truth in scored)
            return sum(np.square(error).sum() for error in errors)

        if not scored:
            return float(np.exp(bounds.mean()))
        return float(np.exp(minimize_scalar(brier, bounds=bounds, options={"xatol": 0.02}).x))

    def class_margins(self, X: Array) -> Array:
        return np.asarray(self._checked(X) @ self.weights_ + self.offsets_)

    def predict_proba(self, X: Array) -> Array:
        return np.asarray(softmax(self.class_margins(X) / self.temperature_, axis=1))
