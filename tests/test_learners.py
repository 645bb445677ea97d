"""Each of our estimators against the stock one that it replaces."""

import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import make_classification
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from harbench.learners import lda, trees
from harbench.learners.blend import Blend
from harbench.learners.boosting import BoostedTrees
from harbench.learners.calibration import Calibrated
from harbench.learners.forest import Forest
from harbench.learners.kernel_ridge import KernelRidge
from harbench.learners.moments import MomentCache
from harbench.learners.networks import PcaNetwork, Perceptron
from harbench.learners.svm import Svm

X, Y = make_classification(2400, 20, n_informative=8, n_classes=5, random_state=0)
TRAIN, TEST = slice(1200), slice(1200, None)


@parametrize_with_checks(
    [
        Svm(),
        Forest(10),
        lda.ShrinkageLda(),
        BoostedTrees(10),
        Calibrated(Svm(), "isotonic"),
        Perceptron(),
        PcaNetwork(),
        KernelRidge(),
        Blend(lda.ShrinkageLda(), KernelRidge()),
    ]
)
def test_scikit_learns_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("kernel", "c"), [("rbf", 10), ("rbf", 0.1), ("linear", 1)])
def test_the_svm_equals_libsvm(kernel, c):
    plain = make_pipeline(
        StandardScaler(), SVC(C=c, kernel=kernel, tol=1e-6, decision_function_shape="ovo")
    ).fit(X[TRAIN], Y[TRAIN])
    ours = Svm(c, kernel).fit(X[TRAIN], Y[TRAIN])
    # Both stop at a tolerance: libsvm at its default differs from this by up to 0.03.
    np.testing.assert_allclose(ours._pair_margins(X), plain.decision_function(X), atol=0.05)
    assert (ours.predict(X) == plain.predict(X)).mean() > 0.998


def test_a_tree_makes_scikit_learns_splits():
    edges = np.quantile(X, np.arange(1, 64) / 64, axis=0).T.astype(np.float32, order="C")
    bins = trees.to_bins(X.astype(np.float32), edges)
    np.testing.assert_array_equal(bins[3], np.searchsorted(edges[3], X[:, 3].astype(np.float32)))
    weight = np.random.default_rng(0).poisson(1, len(X)).astype(np.uint8)
    feature, cut, child = trees.grow(bins, Y.astype(np.uint32), weight, 5, 20, 0)
    plain = DecisionTreeClassifier(random_state=0).fit(bins.T, Y, sample_weight=weight).tree_
    waiting, compared = [(0, 0)], 0
    while waiting:
        ours, theirs = waiting.pop()
        # In small nodes several splits tie, and each library breaks ties by its own draws.
        if plain.n_node_samples[theirs] >= 80 and plain.impurity[theirs] > 0.2:
            assert (feature[ours], cut[ours]) == (
                plain.feature[theirs],
                int(plain.threshold[theirs]),
            )
            waiting += [(child[ours], plain.children_left[theirs])]
            waiting += [(child[ours] + 1, plain.children_right[theirs])]
            compared += 1
    assert compared > 20


def test_the_forest_agrees_with_scikit_learns_as_two_of_its_own_do():
    ours = Forest(200, random_state=0).fit(X[TRAIN], Y[TRAIN])
    first, second = (
        RandomForestClassifier(200, random_state=seed).fit(X[TRAIN], Y[TRAIN]) for seed in (0, 1)
    )
    noise = np.abs(first.predict_proba(X[TEST]) - second.predict_proba(X[TEST])).mean()
    assert np.abs(first.predict_proba(X[TEST]) - ours.predict_proba(X[TEST])).mean() < 1.1 * noise


def test_lda_equals_scikit_learn():
    plain = make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", 0.1)).fit(X, Y)
    ours = lda.ShrinkageLda(0.1).fit(X * 7 + 1000, Y)
    np.testing.assert_allclose(ours.predict_proba(X * 7 + 1000), plain.predict_proba(X), atol=1e-8)


@pytest.mark.parametrize("subjects", [6, 80])
def test_cached_moments_give_the_plain_fit(subjects):
    groups = np.arange(len(X)) * subjects // len(X)
    y = np.where((Y == 4) & (groups > 0), 3, Y)
    cache = MomentCache(subjects)
    for subject in (1, 0, 5):
        rows = groups != subject
        cached = lda.ShrinkageLda().fit(X[rows], y[rows], groups[rows], cache)
        plain = lda.ShrinkageLda().fit(X[rows], y[rows])
        np.testing.assert_allclose(cached.predict_proba(X), plain.predict_proba(X), atol=1e-9)
    assert cache.seconds_saved > 0


@pytest.mark.parametrize("curve", ["isotonic", "sigmoid"])
def test_calibration_equals_scikit_learn(curve):
    ours = Calibrated(RidgeClassifier(), curve, folds=0).fit(X, Y)
    plain = CalibratedClassifierCV(FrozenEstimator(RidgeClassifier().fit(X, Y)), method=curve)
    np.testing.assert_allclose(ours.predict_proba(X), plain.fit(X, Y).predict_proba(X), atol=1e-3)


def test_calibration_keeps_a_class_that_one_subject_alone_performs():
    groups = np.where(Y == 4, 0, np.arange(len(Y)) % 4)
    assert (Calibrated(Svm(), "isotonic").fit(X, Y, groups).predict(X)[Y == 4] == 4).mean() > 0.5


def test_xgboost_takes_labels_with_gaps():
    assert BoostedTrees().fit(X, 3 * Y + 2).score(X, 3 * Y + 2) > 0.7
