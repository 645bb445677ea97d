"""Section V: one classifier under the three decoders, leaving one subject out."""

from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from harbench.arrays import Array
from harbench.datasets.tasks import Task, TaskData
from harbench.evaluation.folds import train
from harbench.evaluation.scores import confusion
from harbench.evaluation.splits import sequences
from harbench.features.extraction import extract
from harbench.learners.base import Classifier, Estimator, fitted
from harbench.methods.ataya import Learner, ataya
from harbench.methods.base import Method
from harbench.papers.ataya import DECODERS
from harbench.papers.catalog import Options
from harbench.smoothing.activity_hmms import ActivityHmms
from harbench.smoothing.base import Sequences, Smoother
from harbench.smoothing.viterbi import Viterbi

COARSE_WINDOWS = {
    "svm": 5000,
    "knn": 5000,
    "gmm": 5000,
    "adaboost_stumps": 2000,
    "adaboost_trees": 2000,
}
"""The most training windows that the coarse grid gives each slow classifier."""


class Thinned(Classifier):
    """Trains on every `stride`-th window. The decoders still learn from unbroken sequences."""

    def __init__(self, classifier: Estimator, stride: int) -> None:
        self.classifier = classifier
        self.stride = stride

    def fit(self, X: Array, y: Array, feature_names: list[str]) -> Self:
        X, y = X[:: self.stride], y[:: self.stride]
        self.classifier_ = fitted(self.classifier, X, y, feature_names=feature_names)
        self.classes_ = self.classifier_.classes_
        return self

    def predict_proba(self, X: Array) -> Array:
        return np.asarray(self.classifier_.predict_proba(X))


class GraphAndHmms(Smoother):
    """The graph, with its rival learned beside it, so that one fitted classifier serves both."""

    def __init__(self, graph: Viterbi, hmms: ActivityHmms) -> None:
        self.graph = graph
        self.hmms = hmms

    def fit(self, training: Sequences) -> Self:
        self.graph.fit(training)
        self.hmms.fit(training)
        return self

    def smooth(self, predicted: Array, probabilities: Array | None) -> Array:
        return self.graph.smooth(predicted, probabilities)


def decoders(data: TaskData, options: Options, classifier: Learner) -> dict[str, Any]:
    """Per decoder, (subjects, truth, prediction) counts; per fold, the HMM setting chosen."""
    method = ataya(data.task, classifier=classifier)
    features = extract(data, method.window, method.bank, "aligned")
    most = COARSE_WINDOWS.get(classifier) if options.grid == "coarse" else None
    stride = -(-len(features.X) // most) if most else 1

    def build(task: Task) -> Method:
        own = ataya(task, classifier=classifier)
        both = GraphAndHmms(Viterbi(), ActivityHmms())
        return replace(own, classifier=Thinned(own.classifier, stride), smoother=both)

    counts: dict[str, list[Any]] = {decoder: [] for decoder in DECODERS}
    subjects, settings = [], []
    for rows in sequences(features, np.arange(len(features.X)), options.seed):
        subject = features.subject[rows[0]]
        trained = train(features, build, np.flatnonzero(features.subject != subject), options.seed)
        hmms = cast(GraphAndHmms, trained.smoother).hmms
        predicted, confidences = trained.classify(features.X[rows])
        decoded = {
            "instance": predicted,
            "hmm": hmms.smooth(predicted, confidences),
            "graph": trained.smooth(predicted, confidences),
        }
        for decoder, labels in decoded.items():
            own = confusion(features.label[rows], labels, len(data.task.classes))
            counts[decoder].append(own.tolist())
        subjects.append(features.subjects[subject])
        settings.append(
            {"states": hmms.states_, "block_seconds": hmms.block_ * features.hop_seconds}
        )
    return {
        "classes": list(data.task.classes),
        "subjects": subjects,
        "stride": stride,
        "counts": counts,
        "hmm_settings": settings,
    }
