"""Every registered method is tested here without being named."""

import functools
from dataclasses import replace

import joblib
import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.neighbors import KNeighborsClassifier

from harbench.datasets.recording import Span
from harbench.evaluation import folds
from harbench.features.broad import Broad
from harbench.features.extraction import extract
from harbench.methods.base import Method
from harbench.methods.registry import REGISTERED, Recipe
from harbench.signals.windows import Window

HELD_OUT = "3"


def altered(data, change):
    recordings = [change(r) if r.subject == HELD_OUT else r for r in data.dataset.recordings]
    return replace(data, dataset=replace(data.dataset, recordings=tuple(recordings)))


def other_labels(recording):
    """Other classes, other boundaries, and a stretch that loses its label."""
    spans = zip(recording.spans[1:], recording.spans[:-1], strict=True)
    moved = (Span(span.start + 70, span.stop, before.activity) for span, before in spans)
    return replace(recording, spans=tuple(moved))


def other_signals(recording):
    noise = np.random.default_rng(0).normal(0, 0.3, recording.samples.shape)
    return replace(recording, samples=(3 * recording.samples[::-1] + noise).astype(np.float32))


def held_out_fold(data, builder):
    """The held-out subject's predictions, and a digest of all that its fold fitted.

    The whole fold loop runs, so anything carried over from an earlier fold is included.
    """
    build, digests, train = builder(data), [], folds.train

    def spy(*arguments, **options):
        trained = train(*arguments, **options)
        digests.append(joblib.hash(trained))
        return trained

    method = build(data.task)
    features = extract(data, method.window, method.bank, "sliding")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folds, "train", spy)
        predictions = folds.evaluate(features, build, "loso", parts=2)
    own = predictions[predictions.subject == HELD_OUT].drop(columns="label")
    assert len(own)
    return own, digests[1]


def leaks(data, builder):
    predictions, digest = held_out_fold(data, builder)
    relabelled, relabelled_digest = held_out_fold(altered(data, other_labels), builder)
    _, resignalled_digest = held_out_fold(altered(data, other_signals), builder)
    found = {
        "labels": not predictions.equals(relabelled) or digest != relabelled_digest,
        "signals": digest != resignalled_digest,
    }
    return {name for name, leaked in found.items() if leaked}


@pytest.mark.parametrize("name", REGISTERED)
def test_no_registered_method_leaks(cohort, name):
    assert not leaks(cohort, lambda data: Recipe.named(name))


def test_inferred_kinds_do_not_leak(cohort):
    data = replace(cohort, task=replace(cohort.task, kinds=(None,) * 8))
    assert not leaks(data, lambda data: Recipe.named("talha"))


class Cheat(BaseEstimator):
    """Has the whole dataset's features at hand, as a careless script would."""

    def __init__(self, X, y, uses):
        self.X, self.y, self.uses = X, y, uses

    def fit(self, X, y):
        self.scale_ = self.X.std(axis=0) + 1e-9 if self.uses == "scale" else 1
        if self.uses == "labels":
            X, y = self.X[self.y >= 0], self.y[self.y >= 0]
        self.model_ = KNeighborsClassifier(1, algorithm="brute").fit(X / self.scale_, y)
        del self.X, self.y
        return self

    def predict(self, X):
        return self.model_.predict(X / self.scale_)


def cheating(data, uses):
    everyone = extract(data, Window(2), Broad(), "sliding")
    return lambda task: Method(Window(2), Broad(), Cheat(everyone.X, everyone.label, uses))


@pytest.mark.parametrize(
    ("uses", "caught"),
    [("nothing", set()), ("scale", {"signals"}), ("labels", {"labels", "signals"})],
)
def test_a_deliberately_leaky_method_fails(cohort, uses, caught):
    assert leaks(cohort, functools.partial(cheating, uses=uses)) == caught
