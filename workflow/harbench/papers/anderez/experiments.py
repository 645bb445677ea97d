"""Sections 4.1 to 4.4. Windows are split at random, as in the paper, so subjects are shared."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from harbench.arrays import Array
from harbench.datasets.tasks import TaskData
from harbench.evaluation.scores import accuracy, confusion
from harbench.evaluation.splits import GROUPS, assign_folds
from harbench.features.extraction import FeatureSet, extract
from harbench.learners.base import Estimator, fitted, seeded
from harbench.learners.svm import Svm
from harbench.methods.anderez import anderez
from harbench.papers.anderez import SVM_C
from harbench.papers.anderez.steps import Part, papers_steps, routed_steps
from harbench.papers.catalog import Options

TREES = range(10, 101, 10)
NEIGHBOURS = range(1, 21)
GAMMAS = (0.001, 0.01, 0.1, 1.0)
COARSE_DIMENSIONS = (1, 2, 4, 7, 10, 14, 20, 28, 40, 56, 80, 112, 140, 168, 196)
COARSE_FOLDS = 2
COARSE_TRAINING_WINDOWS = 3000
COARSE_SEARCH_WINDOWS = 2000
TEST_SHARE = 0.2


def _features(data: TaskData) -> FeatureSet:
    method = anderez(data.task)
    return extract(data, method.window, method.bank, "aligned")


def _part(features: FeatureSet, rows: Array) -> Part:
    return Part(features.X[rows], features.label[rows], features.subject[rows])


def _level(data: TaskData, options: Options, **settings: Any) -> Estimator:
    """The method without refinement, whose `reducer` and `classifier` the sweeps vary."""
    return seeded(anderez(data.task, refine=False, **settings).classifier, options.seed)


@dataclass(frozen=True)
class _Validation:
    """Section 4.1's shuffled 10-fold validation. A coarse grid thins folds and training windows."""

    features: FeatureSet
    options: Options

    def folds(self) -> Iterator[tuple[Part, Part]]:
        fold = assign_folds(self.features, "random", self.options.seed)
        coarse = self.options.grid == "coarse"
        rng = np.random.default_rng(self.options.seed)
        for number in range(COARSE_FOLDS if coarse else GROUPS):
            rows = np.flatnonzero(fold != number)
            if coarse:
                rows = np.sort(rng.permutation(rows)[:COARSE_TRAINING_WINDOWS])
            yield _part(self.features, rows), _part(self.features, fold == number)

    def result(self, values: list[Any], by_fold: list[list[float]]) -> dict[str, Any]:
        return {
            "values": values,
            "accuracy": np.mean(by_fold, axis=0).tolist(),
            "folds": len(by_fold),
            "training_windows": len(next(self.folds())[0].y),
            "windows": len(self.features.X),
            "features": len(self.features.names),
        }


def _sweep(
    data: TaskData, options: Options, learner: Estimator, parameter: str, values: list[Any]
) -> dict[str, Any]:
    validation = _Validation(_features(data), options)
    by_fold = [
        [
            fitted(learner.set_params(**{parameter: value}), train.X, train.y).score(test.X, test.y)
            for value in values
        ]
        for train, test in validation.folds()
    ]
    return validation.result(values, by_fold)


def forest(data: TaskData, options: Options, rule: str) -> dict[str, Any]:
    """One column of Table 1."""
    learner = _level(data, options).classifier.set_params(max_features=rule)
    return _sweep(data, options, learner, "n_estimators", list(TREES))


def knn(data: TaskData, options: Options) -> dict[str, Any]:
    """Table 2."""
    learner = _level(data, options, classifier="knn").classifier
    return _sweep(data, options, learner, "kneighborsclassifier__n_neighbors", list(NEIGHBOURS))


def svm(data: TaskData, options: Options, c: str) -> dict[str, Any]:
    """Table 3, for one C."""
    return _sweep(data, options, Svm(c=SVM_C[c]), "gamma", list(GAMMAS))


def dimensions(data: TaskData, options: Options, reducer: str) -> dict[str, Any]:
    """One curve of Fig. 4. The reducer is fitted on each fold's training windows."""
    validation, level = (
        _Validation(_features(data), options),
        _level(data, options, reducer=reducer),
    )
    width = len(validation.features.names)
    ks = [*(COARSE_DIMENSIONS if options.grid == "coarse" else range(1, width)), width]

    def score(k: int, train: Part, test: Part) -> float:
        reduce = level.reducer.set_params(k=k).fit(train.X, train.y).transform
        learner = fitted(level.classifier, reduce(train.X), train.y)
        return float(learner.score(reduce(test.X), test.y))

    return validation.result(ks, [[score(k, *fold) for k in ks] for fold in validation.folds()])


def refinement(data: TaskData, options: Options) -> dict[str, Any]:
    """Sections 4.3 and 4.4: one random 80/20 split, refined the paper's way and ours.

    `accuracy` is before any refinement. `largest_gain` is the largest change in a group's accuracy
    over one step of the paper's way, and zero where no group forms.
    The coarse grid thins only the inner search for `k` and for our groups.
    """
    features, size = _features(data), len(data.task.classes)
    order = np.random.default_rng(options.seed).permutation(len(features.X))
    tested = order < round(TEST_SHARE * len(order))
    train, test = _part(features, ~tested), _part(features, tested)
    template = seeded(anderez(data.task).classifier, options.seed)
    if options.grid == "coarse":
        template.set_params(level__search_windows=COARSE_SEARCH_WINDOWS)
    model = fitted(template, train.X, train.y, groups=train.subject)
    first = model.level_.predict(test.X)
    counts = confusion(test.y, first, size)
    theirs = list(papers_steps(template.level, train, test, counts, list(range(size))))
    ours = list(routed_steps(model, test, first, np.ones(len(first), dtype=bool), size))
    return {
        "accuracy": float(accuracy(counts)),
        "largest_gain": max((step.gain_within_group for step in theirs), default=0.0),
        "routed_accuracy": float(np.mean(model.predict(test.X) == test.y)),
        "classes": list(data.task.classes),
        "features": len(features.names),
        "search_windows": template.level.search_windows,
        "k": int(model.level_.k_),
        "confusion": counts.tolist(),
        "papers_way": [step.as_json() for step in theirs],
        "routed": [step.as_json() for step in ours],
    }
