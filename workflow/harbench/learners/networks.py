"""Torres's two small binary networks. scikit-learn trains them; we keep their weights."""

import warnings
from typing import Self

import numpy as np
from scipy.special import expit
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import SGDClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.utils import Tags

from harbench.arrays import Array
from harbench.learners.base import Classifier, Scaling


class _Network(Classifier):
    """Layers of (weights, biases) with tanh between them. A positive output is the second class."""

    def _layers(self, points: Array, index: Array) -> list[tuple[Array, Array]]:
        raise NotImplementedError

    def fit(self, X: Array, y: Array) -> Self:
        X, index = self._start_fit(X, y)
        if len(self.classes_) != 2:
            raise ValueError("Only binary classification is supported, and not one class alone.")
        self.scaling_ = Scaling.of(X)
        with warnings.catch_warnings(), np.errstate(invalid="ignore"):
            # The number of passes is a budget, not a promise of convergence.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.layers_ = self._layers(self.scaling_(X), index)
        return self

    def predict_proba(self, X: Array) -> Array:
        X = self._checked(X)
        values = self.scaling_(X)
        for depth, (weights, biases) in enumerate(self.layers_):
            values = (np.tanh(values) if depth else values) @ weights + biases
        return np.asarray(expit(np.hstack([-values, values])))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class Perceptron(_Network):
    """A hard limit on a weighted sum. Weights are averaged, since the classes may overlap."""

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def _layers(self, points: Array, index: Array) -> list[tuple[Array, Array]]:
        rule = SGDClassifier(
            "perceptron",
            penalty=None,
            learning_rate="constant",
            eta0=1,
            average=True,
            max_iter=30,
            tol=None,
            random_state=self.random_state,
        ).fit(points, index)
        return [(rule.coef_.T, rule.intercept_)]


class PcaNetwork(_Network):
    """Principal components into one hidden tanh layer: 25-2-1 by default.

    The components are those of the inputs in their own units, unless `standardise` is set.
    `penalty` is the L2 one, on components whose mean variance is 1.
    """

    def __init__(
        self,
        components: int = 25,
        hidden: int = 2,
        standardise: bool = False,
        penalty: float = 3.0,
        random_state: int | None = None,
    ) -> None:
        self.components = components
        self.hidden = hidden
        self.standardise = standardise
        self.penalty = penalty
        self.random_state = random_state

    def _layers(self, points: Array, index: Array) -> list[tuple[Array, Array]]:
        units = np.ones(points.shape[1]) if self.standardise else self.scaling_.scale
        basis = PCA(min(self.components, *points.shape), svd_solver="covariance_eigh")
        spread = np.sqrt(basis.fit(points * units).explained_variance_.mean()) or 1.0
        projection = (basis.components_ * units).T / spread
        network = MLPClassifier(
            (self.hidden,),
            "tanh",
            solver="lbfgs",
            alpha=self.penalty,
            max_iter=150,
            random_state=self.random_state,
        ).fit(points @ projection, index)
        weights = [projection @ network.coefs_[0], network.coefs_[1]]
        return list(zip(weights, network.intercepts_, strict=True))
