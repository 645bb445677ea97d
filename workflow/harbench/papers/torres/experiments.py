"""Torres's section III: validation within a user, other classifiers, transfer and timing."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from harbench.arrays import Array
from harbench.datasets.tasks import Task, TaskData
from harbench.evaluation.folds import Builder, train
from harbench.evaluation.scores import accuracy, confusion
from harbench.features.bank import Frames
from harbench.features.extraction import FeatureSet, extract
from harbench.features.torres import Autoregressive
from harbench.learners.base import Estimator
from harbench.learners.lda import ShrinkageLda
from harbench.learners.networks import PcaNetwork
from harbench.learners.svm import Svm
from harbench.methods.base import Method
from harbench.methods.torres import torres
from harbench.papers import tallies
from harbench.papers.catalog import Options

FOLDS = 10
TIMED_WINDOWS = 200


def _features(data: TaskData) -> FeatureSet:
    method = torres(data.task)
    return extract(data, method.window, method.bank, "apart")


def _users(features: FeatureSet) -> list[Array]:
    return [np.flatnonzero(features.subject == each) for each in np.unique(features.subject)]


def stratified_folds(labels: Array, rng: np.random.Generator) -> Array:
    """Each class's windows, shuffled and dealt round the folds. A class may be smaller than ten."""
    fold = np.empty(len(labels), dtype=int)
    fold[np.lexsort((rng.permutation(len(labels)), labels))] = np.arange(len(labels)) % FOLDS
    return fold


def _result(features: FeatureSet, by_user: list[Array]) -> dict[str, Any]:
    return {
        "accuracy": float(accuracy(np.sum(by_user, axis=0))),
        "classes": list(features.task.classes),
        "counts_by_user": np.array(by_user).tolist(),
    }


def _within_users(features: FeatureSet, build: Builder, seed: int) -> dict[str, Any]:
    rng, by_user = np.random.default_rng(seed), []
    for own in _users(features):
        truth = features.label[own]
        fold, predicted = stratified_folds(truth, rng), np.empty_like(truth)
        for number in np.unique(fold):
            tested = fold == number
            trained = train(features, build, own[~tested], seed)
            predicted[tested] = trained.classify(features.X[own[tested]])[0]
        by_user.append(confusion(truth, predicted, len(features.task.classes)))
    names = [features.subjects[each] for each in np.unique(features.subject)]
    tally = tallies.stored(names, np.array(by_user))
    return _result(features, by_user) | {"tallies": {"ours": tally}}


def within_user(data: TaskData, options: Options) -> dict[str, Any]:
    """Table III's protocol for every user: 10-fold on that user's windows alone."""
    return _within_users(_features(data), torres, options.seed)


def _using(classifier: Estimator) -> Builder:
    return lambda task: replace(torres(task), classifier=classifier)


def _baselines() -> dict[str, Builder]:
    """Table IV's other classifiers, on all the features."""
    return {
        "nb": _using(GaussianNB()),
        "knn": _using(make_pipeline(StandardScaler(), KNeighborsClassifier(5))),
        "svm": _using(Svm()),
    }


def baselines(data: TaskData, options: Options) -> dict[str, Any]:
    """Table IV, on the folds of `within_user`."""
    features = _features(data)
    results = {name: _within_users(features, b, options.seed) for name, b in _baselines().items()}
    return results | {"tallies": {name: r.pop("tallies")["ours"] for name, r in results.items()}}


def blind(data: TaskData, options: Options) -> dict[str, Any]:
    """Table IV's other classifiers under `loso`."""
    builders = _baselines().items()
    return {"tallies": {k: tallies.of_method(data, b, "loso", options.seed) for k, b in builders}}


def variant(data: TaskData, options: Options, name: str) -> dict[str, Any]:
    """Other networks in the cascade, or no cascade, under the paper's protocol and `loso`."""
    networks = {
        "standardised": PcaNetwork(standardise=True),
        "weak_penalty": PcaNetwork(penalty=0.1),
        "no_reduction": PcaNetwork(components=51),
    }

    def build(task: Task) -> Method:
        if name == "flat":
            return _using(ShrinkageLda())(task)
        return _using(torres(task).classifier.set_params(network=networks[name]))(task)

    own = _within_users(_features(data), build, options.seed)["tallies"]["ours"]
    return {"tallies": {"own": own, "loso": tallies.of_method(data, build, "loso", options.seed)}}


def transfer(data: TaskData, options: Options) -> dict[str, Any]:
    """Each user in turn trains a cascade, which is tested on all the others."""
    features, by_user = _features(data), []
    for own in _users(features):
        others = np.delete(np.arange(len(features.X)), own)
        predicted = train(features, torres, own, options.seed).classify(features.X[others])[0]
        by_user.append(confusion(features.label[others], predicted, len(data.task.classes)))
    return _result(features, by_user)


def feature_space(data: TaskData, options: Options) -> dict[str, Any]:
    """Fig. 2's points, and the share of level 3's variance that its components keep per user."""
    features = _features(data)
    column = {name.partition(".")[2]: at for at, name in enumerate(features.names)}
    inputs = [at for name, at in column.items() if name == "std" or name.startswith("ar")]
    slow = [
        kind != "static" and name not in ("jogging", "running")
        for name, kind in zip(data.task.classes, data.task.kinds, strict=True)
    ]
    components, kept = PcaNetwork().components, []
    for own in _users(features):
        X = features.X[own[np.array(slow)[features.label[own]]]][:, inputs]
        shares = PCA(svd_solver="full").fit(X.astype(float)).explained_variance_ratio_
        kept.append(float(shares[:components].sum()))
    return {
        "classes": list(data.task.classes),
        "label": features.label.tolist(),
        "std_g": features.X[:][:, column["std"]].tolist(),
        "median_g": features.X[:][:, column["p50"]].tolist(),
        "components": components,
        "variance_kept_by_user": kept,
    }


def stage_times(data: TaskData, options: Options) -> dict[str, Any]:
    """Table V: mean processor milliseconds per window, given one at a time as on a phone."""
    features, bank, rate_hz = _features(data), Autoregressive(), data.task.rate_hz
    trained = train(features, torres, np.arange(len(features.X)), options.seed)
    rows = np.random.default_rng(options.seed).permutation(len(features.X))[:TIMED_WINDOWS]
    spent_ms = dict.fromkeys(("preprocessing", "features", "of_which_ar", "classifier"), 0.0)

    def timed(stage: Callable[[Any], Any], given: Any, *columns: str) -> Any:
        began = time.process_time()
        result = stage(given)
        elapsed_ms = 1000 * (time.process_time() - began)
        for column in columns:
            spent_ms[column] += elapsed_ms / len(rows)
        return result

    for row in rows:
        samples = data.dataset.recordings[features.recording[row]].samples
        start, first, last = np.array([[features.start[row]], [0], [len(samples)]])
        length = int(features.stop[row] - features.start[row])
        frames = Frames({"acc": samples.T[:3]}, start, first, last, length, rate_hz, "hold")
        series = timed(bank.preprocess, frames, "preprocessing")
        described = timed(bank.statistics, series, "features")
        described |= timed(bank.model, series, "features", "of_which_ar")
        timed(trained.classify, np.array(list(described.values())).T, "classifier")
    return {"windows": len(rows), "milliseconds": spent_ms}
