"""XGBoost with labels re-encoded per fit, and its trees kept in XGBoost's own stable format."""

from functools import lru_cache
from typing import Self

import numpy as np
import xgboost

from harbench.arrays import Array
from harbench.learners.base import Classifier


class BoostedTrees(Classifier):
    """Softmax gradient boosting on one thread, which keeps its sums in one order."""

    def __init__(
        self,
        rounds: int = 50,
        depth: int = 4,
        learning_rate: float = 0.3,
        row_share: float = 0.5,
        column_share: float = 0.3,
        bins: int = 32,
        random_state: int | None = None,
    ) -> None:
        self.rounds = rounds
        self.depth = depth
        self.learning_rate = learning_rate
        self.row_share = row_share
        self.column_share = column_share
        self.bins = bins
        self.random_state = random_state

    def fit(self, X: Array, y: Array) -> Self:
        X, index = self._start_fit(X, y)
        settings = {
            "objective": "multi:softprob",
            "num_class": len(self.classes_),
            "max_depth": self.depth,
            "eta": self.learning_rate,
            "subsample": self.row_share,
            "colsample_bynode": self.column_share,
            "max_bin": self.bins,
            "seed": self.random_state or 0,
            "nthread": 1,
        }
        data = xgboost.QuantileDMatrix(X, index, max_bin=self.bins, nthread=1)
        self.trees_ = bytes(xgboost.train(settings, data, self.rounds).save_raw("ubj"))
        return self

    def predict_proba(self, X: Array) -> Array:
        X = self._checked(X)
        return np.asarray(_booster(self.trees_).inplace_predict(X), dtype=float).reshape(len(X), -1)


@lru_cache(maxsize=2)
def _booster(trees: bytes) -> xgboost.Booster:
    return xgboost.Booster({"nthread": 1}, model_file=bytearray(trees))
