"""Chen's experiments. In each, subjects 1 to 15 select, 16 to 26 train and 27 to 30 test."""

from itertools import product
from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from harbench.arrays import Array
from harbench.datasets.tasks import TaskData
from harbench.evaluation.scores import accuracy
from harbench.learners.base import Estimator, probabilities
from harbench.learners.forest import Forest
from harbench.papers.catalog import Options, published
from harbench.papers.chen.split import TESTING, TRAINING, VALIDATING, OwnSplit
from harbench.selection.union import FILTERS

FEATURE_COUNTS = {
    "coarse": (1, 2, 3, 5, 10, 20, 30, 60, 150),
    "full": (*range(1, 60), *range(60, 1000, 10)),
}
PENALTIES = {
    ("linear", "coarse"): (0.001, 0.01, 0.1, 1.0, 10.0),
    ("linear", "full"): (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0),
    ("rbf", "coarse"): (1.0, 10.0, 100.0, 1000.0),
    ("rbf", "full"): (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0, 10000.0),
}
GAMMAS = {
    "coarse": (1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
    "full": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0),
}


def brier_matrix(sure: Array, truth: Array) -> Array:
    """Table 9: the mean over all windows of (P(row's class) - [column's class is true]) ** 2."""
    is_true = np.eye(sure.shape[1])[truth]
    return np.asarray(np.square(sure[:, :, None] - is_true[:, None, :]).mean(axis=0))


def own_split(data: TaskData, options: Options) -> dict[str, Any]:
    """The method as registered: its accuracy, Tables 5 and 9, and Fig. 13."""
    split = OwnSplit.of(data, options.seed)
    columns, names = split.selected, split.features.names
    model = split.fit(split.svm(), columns)
    counts = split.counts(model, columns)
    classes = np.arange(len(data.task.classes))
    tested = [split.windows([subject], columns) for subject in TESTING]
    answers = [(probabilities(model, X, classes), y) for X, y in tested]
    return {
        "accuracy": float(accuracy(counts)),
        "classes": list(data.task.classes),
        "confusion": counts.tolist(),
        "features": len(names),
        "brier": np.mean([brier_matrix(*each) for each in answers], axis=0).tolist(),
        "selected": _selection(split),
        "example": {
            "subject": TESTING[0],
            "probabilities": answers[0][0].round(4).tolist(),
            "truth": answers[0][1].tolist(),
        },
    }


def _selection(split: OwnSplit) -> list[dict[str, str]]:
    return [
        {"feature": split.features.names[column], "filter": FILTERS[turn % len(FILTERS)]}
        for turn, column in enumerate(split.selector.order_[: split.selector.k])
    ]


def classifiers(data: TaskData, options: Options) -> dict[str, Any]:
    """Tables 6 and 7: each reading of the SVM, a tree and a forest, on our and their features."""
    split, paper = OwnSplit.of(data, options.seed), published()["chen"]
    two_classes = len(data.task.classes) == 2
    listed = paper["section_2_3" if two_classes else "table_5"]["features"]
    feature_sets = {
        "selected": split.selected,
        "listed": np.array([split.features.names.index(name) for name in listed]),
    }
    # Section 4.1.2 gives two classes a gamma of their own; for seven, the conclusion has C = 1.
    other_reading = split.svm(gamma=1e-5) if two_classes else split.svm(c=1.0)
    svms = (split.svm(), other_reading, split.svm(kernel="linear", c=1.0))
    learners: list[tuple[str, dict[str, Any], Estimator]] = [
        *(("svm", each.classifier.get_params(), each) for each in svms),
        ("tree", {}, DecisionTreeClassifier(criterion="entropy")),
        ("forest", {}, Forest(n_estimators=100)),
    ]
    results = [
        {
            "classifier": name,
            "settings": settings,
            "features": source,
            "confusion": split.counts(split.fit(learner, columns), columns).tolist(),
        }
        for (name, settings, learner), (source, columns) in product(learners, feature_sets.items())
    ]
    return {"classes": list(data.task.classes), "selected": _selection(split), "results": results}


def feature_count(data: TaskData, options: Options, name: str) -> dict[str, Any]:
    """Figs. 6 and 7 and Table 8: the method's SVM on more and more of one filter's ranking."""
    split = OwnSplit.of(data, options.seed)
    ranking = split.selector.rankings_[FILTERS.index(name)]
    sizes = [*(size for size in FEATURE_COUNTS[options.grid] if size < len(ranking)), len(ranking)]
    train, test = [], []
    for size in sizes:
        columns = np.sort(ranking[:size])
        model = split.fit(split.svm(), columns)
        train.append(float(accuracy(split.counts(model, columns, TRAINING))))
        test.append(float(accuracy(split.counts(model, columns))))
    return {"sizes": sizes, "train": train, "test": test}


def kernel_grid(data: TaskData, options: Options, kernel: str) -> dict[str, Any]:
    """Figs. 9 to 12. Cross-validation holds out each of subjects 27 to 29 from the other two."""
    split = OwnSplit.of(data, options.seed)
    columns, cells = split.selected, []
    widths = [{"gamma": gamma} for gamma in GAMMAS[options.grid]] if kernel == "rbf" else [{}]
    for c, width in product(PENALTIES[kernel, options.grid], widths):
        svm, folds = split.svm(kernel=kernel, c=c, **width), []
        for held in VALIDATING:
            model = split.fit(svm, columns, [each for each in VALIDATING if each != held])
            folds.append(accuracy(split.counts(model, columns, [held])))
        scores = {
            "test": float(accuracy(split.counts(split.fit(svm, columns), columns))),
            "cv_mean": float(np.mean(folds)),
            "cv_std": float(np.std(folds)),
        }
        cells.append({"c": c, **width, **scores})
    return {"cells": cells}
