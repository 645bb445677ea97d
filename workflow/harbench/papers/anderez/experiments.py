"""Sections 4.1 to 4.4. Windows are split at random, as in the paper, so subjects are shared."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline

from harbench.arrays import Array
from harbench.datasets.tasks import TaskData
from harbench.evaluation.scores import accuracy, confusion
from harbench.evaluation.splits import GROUPS, assign_folds
from harbench.features.extraction import FeatureSet, extract
from harbench.learners.base import Estimator, fitted, seeded
from harbench.learners.svm import Svm
from harbench.methods.anderez import anderez
from harbench.papers import tallies
from harbench.papers.anderez import SVM_C
from harbench.papers.anderez.steps import Part, Refined, papers_steps, routed_steps
from harbench.papers.catalog import Options

TREES = range(10, 101, 10)
NEIGHBOURS = range(1, 21)
GAMMAS = (0.001, 0.01, 0.1, 1.0)
COARSE_DIMENSIONS = (1, 2, 4, 7, 10, 14, 20, 28, 40, 56, 80, 112, 140, 168, 196)
PRINTED_K = (14, 28, 56, 84, 112, 140, 168, 196)
COARSE_FOLDS = 2
COARSE_TRAINING_WINDOWS = 3000
COARSE_SEARCH_WINDOWS = 2000
TEST_SHARE = 0.2


def _features(data: TaskData) -> FeatureSet:
    method = anderez(data.task)
    return extract(data, method.window, method.bank, "apart")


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


class _Split:
    """Section 4.3's random 80/20 split, and the method with its search as the grid has it."""

    def __init__(self, data: TaskData, options: Options) -> None:
        self.features, self.size = _features(data), len(data.task.classes)
        order = np.random.default_rng(options.seed).permutation(len(self.features.X))
        self.tested = np.flatnonzero(order < round(TEST_SHARE * len(order)))
        self.train = _part(self.features, np.delete(np.arange(len(order)), self.tested))
        self.test = _part(self.features, self.tested)
        self.method = seeded(anderez(data.task).classifier, options.seed)
        if options.grid == "coarse":
            self.method.set_params(level__search_windows=COARSE_SEARCH_WINDOWS)

    def tally(self, predicted: Array, rows: Array | slice = slice(None)) -> tallies.BySubject:
        return tallies.of_windows(self.features, self.tested[rows], predicted[rows])

    def outcomes(self, first: Array, steps: list[Refined]) -> dict[str, tallies.BySubject]:
        """Before refinement; after all the steps; and around the one that gains most, if any."""
        told = first.copy()
        for each in steps:
            told[each.rows] = each.after[each.rows]
        before = after = unrefined = self.tally(first)
        if steps:
            best = max(steps, key=lambda each: each.step.gain_within_group)
            before = self.tally(best.before, best.rows & np.isin(best.before, best.step.group))
            after = self.tally(best.after, best.rows)
        gain = {"best_before": before, "best_after": after}
        return {"unrefined": unrefined, "told": self.tally(told), **gain}


def refinement(data: TaskData, options: Options) -> dict[str, Any]:
    """Sections 4.3 and 4.4: one random 80/20 split, refined the paper's way and ours.

    `accuracy` is before any refinement. The coarse grid thins only the inner search for `k` and
    for our groups.
    """
    split = _Split(data, options)
    train, test, size, level = split.train, split.test, split.size, split.method.level

    def fit(own: Part, _: Part) -> Estimator:
        return fitted(level, own.X, own.y, groups=own.subject)

    model = fitted(split.method, train.X, train.y, groups=train.subject)
    first, routed = model.level_.predict(test.X), model.predict(test.X)
    counts = confusion(test.y, first, size)
    theirs = list(papers_steps(fit, train, test, first, size))
    ours = list(routed_steps(model, test, first, np.ones(len(first), dtype=bool), size))
    return {
        "tallies": split.outcomes(first, theirs) | {"routed": split.tally(routed)},
        "accuracy": float(accuracy(counts)),
        "routed_accuracy": float(np.mean(routed == test.y)),
        "classes": list(data.task.classes),
        "features": len(split.features.names),
        "search_windows": level.search_windows,
        "k": int(model.level_.k_),
        "confusion": counts.tolist(),
        "papers_way": [each.step.as_json() for each in theirs],
        "routed": [step.as_json() for step in ours],
    }


def printed(data: TaskData, options: Options) -> dict[str, Any]:
    """The same split with line 9 as printed, and at each step the `k` that tests best."""
    split = _Split(data, options)
    level, width = split.method.level, len(split.features.names)
    ks = [*(PRINTED_K if options.grid == "coarse" else range(1, width)), width]

    def fit(own: Part, tested: Part) -> Estimator:
        def with_k(k: int) -> Estimator:
            steps = make_pipeline(clone(level.reducer).set_params(k=k), level.classifier)
            model = fitted(steps, own.X, own.y)
            model.k_ = k
            return model

        return max(map(with_k, ks), key=lambda model: model.score(tested.X, tested.y))

    first = fit(split.train, split.test).predict(split.test.X)
    steps = papers_steps(fit, split.train, split.test, first, split.size, as_printed=True)
    return {"tallies": split.outcomes(first, list(steps))}


def printed_pairing(data: TaskData, options: Options) -> dict[str, Any]:
    """The method with line 9 as printed, under `loso`."""
    build = partial(anderez, pairing="printed")
    return {"tallies": {"ours": tallies.of_method(data, build, "loso", options.seed)}}


def exact_forest(data: TaskData, options: Options) -> dict[str, Any]:
    """Before refinement, with scikit-learn's forest in place of ours."""
    split = _Split(data, options)
    forest = RandomForestClassifier(40, max_features="log2", random_state=options.seed)
    level, train = split.method.level.set_params(classifier=forest), split.train
    model = fitted(level, train.X, train.y, groups=train.subject)
    return {"tallies": {"ours": split.tally(model.predict(split.test.X))}}
