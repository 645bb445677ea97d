"""Talha's section III-B on the leaves' cut-off, other readings of the method, and a rival."""

from dataclasses import replace
from typing import Any

import numpy as np

from harbench.datasets.tasks import Task, TaskData
from harbench.evaluation.folds import train
from harbench.evaluation.scores import confusion
from harbench.features.chen import TimeAndFrequency
from harbench.features.extraction import extract
from harbench.learners.svm import Svm
from harbench.methods.base import Method
from harbench.methods.registry import Recipe
from harbench.methods.talha import talha
from harbench.papers import tallies
from harbench.papers.catalog import Options
from harbench.papers.talha import METHODS, SWEEP_PARTS

COARSE_BINS = (0, 1, 2, 4, 6, 9, 12, 16, 24, 32, 48, 64)
COARSE_FOLDS = 5
COARSE_STRIDE = 2
VARIANTS = {"fewer_bins": {"root_hz": 5 / 2.56, "leaf_hz": 8 / 2.56}, "c1": {"c": 1.0}}


def variant(data: TaskData, options: Options, name: str) -> dict[str, Any]:
    """The method with other settings, under the paper's protocol."""
    build = Recipe.named("talha", VARIANTS[name])
    return {"tallies": {"ours": tallies.of_method(data, build, "loso_aligned", options.seed)}}


def rival(data: TaskData, options: Options, protocol: str) -> dict[str, Any]:
    """What the paper sets itself against: one classifier on hundreds of features.

    It has Chen's bank and SVM, untuned, and Talha's windows and Algorithm 2.
    """

    def build(task: Task) -> Method:
        return replace(talha(task), bank=TimeAndFrequency(), classifier=Svm(100, gamma=0.001))

    return {"tallies": {"ours": tallies.of_method(data, build, protocol, options.seed)}}


def cutoff_sweep(data: TaskData, options: Options, argument: str) -> dict[str, Any]:
    """Confusions on unseen subjects, before Algorithm 2, for one share of the cut-offs.

    `argument` is the energy scale and the share, as in "log_0". The root keeps its own band.
    """
    energy, part = argument.split("_")
    name, size = METHODS[energy], len(data.task.classes)
    widest = Recipe.named(name, {"leaf_hz": data.task.rate_hz / 2})(data.task)
    features = extract(data, widest.window, widest.bank, "aligned", options.seed)
    length = widest.window.length(data.task.rate_hz)

    bins, folds, stride = list(range(length // 2 + 1)), len(features.subjects), 1
    if options.grid == "coarse":
        bins = [k for k in bins if k in COARSE_BINS]
        folds, stride = min(folds, COARSE_FOLDS), COARSE_STRIDE
    fold = features.subject % folds

    points = []
    for k in bins[int(part) :: SWEEP_PARTS]:
        cutoff_hz = k * data.task.rate_hz / length
        build = Recipe.named(name, {"leaf_hz": cutoff_hz})
        predicted = np.empty_like(features.label)
        for number in np.unique(fold):
            tested = fold == number
            rows = np.flatnonzero(~tested)[::stride]
            trained = train(features, build, rows, options.seed, smooth=False)
            predicted[tested] = trained.classify(features.X[tested])[0]
        counts = confusion(features.label, predicted, size)
        points.append({"cutoff_hz": cutoff_hz, "counts": counts.tolist()})
    return {"kinds": list(data.task.kinds), "folds": folds, "stride": stride, "points": points}
