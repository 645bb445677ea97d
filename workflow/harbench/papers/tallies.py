"""Confusions by subject, which experiments store so that every difference can get an interval."""

from collections.abc import Mapping

import numpy as np

from harbench.arrays import Array
from harbench.datasets.tasks import TaskData
from harbench.evaluation import folds, scores
from harbench.evaluation.protocols import PROTOCOLS
from harbench.features.extraction import FeatureSet, extract

BySubject = dict[str, list[list[int]]]
"""Under each subject's name, counts with the truth in rows."""


def stored(names: list[str], counts: Array) -> BySubject:
    return {name: own.tolist() for name, own in zip(names, counts, strict=True) if own.any()}


def of_windows(features: FeatureSet, rows: Array, predicted: Array) -> BySubject:
    """For labelled windows, each of which counts once."""
    items = np.eye(len(features.task.classes), dtype=np.int64)[features.label[rows]]
    counts = scores.by_unit(features.subject[rows], len(features.subjects), items, predicted)
    return stored(features.subjects, counts)


def of_protocol(
    data: TaskData, features: FeatureSet, protocol: str, predicted: Mapping[str, Array]
) -> dict[str, BySubject]:
    """For several predictions of every window, each scored as the protocol scores."""
    where = folds.window_table(features).assign(
        label=folds.named(data.task.classes, features.label)
    )
    items, names = scores.true_items(where, data, protocol), features.subjects
    return {
        key: stored(names, scores.by_unit(features.subject, len(names), items, each))
        for key, each in predicted.items()
    }


def of_method(data: TaskData, build: folds.Builder, protocol: str, seed: int) -> BySubject:
    """What an ordinary run would give, after smoothing."""
    method = build(data.task)
    features = extract(data, method.window, method.bank, PROTOCOLS[protocol].cut, seed)
    made = folds.evaluate(features, build, protocol, seed)
    counts = scores.confusions(made, data, protocol)[True]
    return stored(counts.subjects, counts.by_subject)
