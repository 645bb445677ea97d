"""XGBoost with labels re-encoded per fit, and its trees kept in XGBoost's own stable format."""

from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import softmax

from harbench.arrays import Array
from harbench.errors import HarbenchError
from harbench.learners.base import Classifier
from harbench.rounding import to_grid, to_single

try:
    import xgboost
except ValueError as error:  # XGBoost's own error, when its library cannot be loaded
    raise HarbenchError(
        "XGBoost cannot load its library, which most often lacks OpenMP. On macOS, run "
        "`brew install libomp`; on Debian or Ubuntu, `apt-get install libgomp1`. Or leave "
        "xgboost out of `methods`."
    ) from error


class BoostedTrees(Classifier):
    """Softmax gradient boosting that grows the same trees on every machine.

    XGBoost draws rows and columns, and takes exponentials, with the system's C++ and C libraries.
    So the draws and the gradients are made here: rows for each tree, columns for each round.
    """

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
        classes, (rows, columns) = len(self.classes_), X.shape
        settings = {
            "objective": "multi:softprob",
            "num_class": classes,
            "base_score": 0.5,
            "max_depth": self.depth,
            "eta": self.learning_rate,
            "colsample_bytree": self.column_share,
            "max_bin": self.bins,
            "nthread": 1,
        }
        data = xgboost.QuantileDMatrix(X, index, max_bin=self.bins, nthread=1)
        booster = xgboost.Booster(settings, [data])
        rng, truth = np.random.default_rng(self.random_state or 0), np.eye(classes)[index]
        drawn = max(1, int(np.float32(self.column_share) * np.float32(columns)))
        for number in range(self.rounds):
            # Against such odds, XGBoost's own draw of columns can only be ours.
            data.set_info(feature_weights=np.where(rng.permutation(columns) < drawn, 1e30, 0))
            margins = booster.predict(data, output_margin=True, training=True)
            shares = softmax(margins.reshape(rows, classes).astype(float), axis=1)
            seen = rng.random(shares.shape) < self.row_share
            slope, curvature = (
                to_single(to_grid(each, 22) * seen)
                for each in (shares - truth, 2 * shares * (1 - shares))
            )
            booster.boost(data, number, grad=slope, hess=curvature)
        self.trees_ = bytes(booster.save_raw("ubj"))
        return self

    def predict_proba(self, X: Array) -> Array:
        X = self._checked(X)
        return np.asarray(_booster(self.trees_).inplace_predict(X), dtype=float).reshape(len(X), -1)


@lru_cache(maxsize=2)
def _booster(trees: bytes) -> xgboost.Booster:
    return xgboost.Booster({"nthread": 1}, model_file=bytearray(trees))
