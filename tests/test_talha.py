import json

import numpy as np
import pytest
from scipy import signal
from sklearn import metrics

from harbench.datasets.simulated import simulate
from harbench.datasets.tasks import as_task
from harbench.evaluation.folds import train
from harbench.evaluation.scores import confusion, confusions
from harbench.features.extraction import extract
from harbench.learners.base import OnlyClass
from harbench.methods.talha import talha
from harbench.papers.catalog import Options
from harbench.papers.talha.exhibits import group_scores
from harbench.papers.talha.experiments import cutoff_sweep
from harbench.smoothing.impulse import ImpulseCorrection
from support import predictions_of


def features_of(data, **settings):
    method = talha(data.task, **settings)
    return extract(data, method.window, method.bank, "sliding")


def test_algorithm_1_is_the_hamming_energy_spectrum(cohort):
    features = features_of(cohort, energy="plain")
    gyro = cohort.dataset.recordings[0].samples[64:192, 3:].astype(float)
    tapered = np.linalg.norm(gyro, axis=1) * signal.get_window("hamming", 128, fftbins=False)
    np.testing.assert_allclose(
        features.X[1, -10:], np.abs(np.fft.fft(tapered)[:10]) ** 2, rtol=1e-3
    )


def test_the_default_takes_the_logarithm(cohort):
    plain = features_of(cohort, energy="plain").X
    np.testing.assert_allclose(features_of(cohort).X, np.log(plain + 1e-6), atol=1e-4)


def test_the_root_has_56_features_and_the_leaves_80(cohort):
    features = features_of(cohort)
    tree = train(features, talha, np.arange(len(features.X)), seed=0).classifier
    assert [len(node.columns_) for node in (tree.root_, *tree.leaves_)] == [56, 80, 80, 80]


def test_a_node_with_one_class_passes_through(cohort):
    features = features_of(cohort)
    tree = train(features, talha, np.flatnonzero(features.label < 2), seed=0).classifier
    assert isinstance(tree.root_, OnlyClass)
    assert set(tree.predict(features.X)) == {0, 1}


@pytest.mark.parametrize(
    ("given", "corrected"),
    [("00100", "00000"), ("001100", "001100"), ("012", "012"), ("01010", "00000"), ("1", "1")],
)
def test_algorithm_2(given, corrected):
    assert (
        "".join(map(str, ImpulseCorrection().smooth(np.array(list(map(int, given)))))) == corrected
    )


def test_a_narrow_band_of_a_wide_bank_is_the_narrow_bank(cohort):
    wide, narrow = features_of(cohort, leaf_hz=25), features_of(cohort, leaf_hz=2.3)
    root = train(wide, talha, np.arange(len(wide.X)), seed=0).classifier.root_
    np.testing.assert_array_equal(wide.X[:, root.columns_], narrow.X)


def test_scores_of_a_group_count_confusions_with_the_other_classes():
    rng = np.random.default_rng(0)
    truth = rng.integers(0, 4, 300)
    predicted = np.where(rng.random(300) < 0.7, truth, rng.integers(0, 4, 300))
    scores = group_scores(confusion(truth, predicted, 4), np.arange(4) < 3)
    right, found, *_ = metrics.precision_recall_fscore_support(
        truth, predicted, labels=[0, 1, 2], average="macro"
    )
    assert scores == pytest.approx(
        {
            "recall": 100 * found,
            "precision": 100 * right,
            "f_score": 200 / (1 / found + 1 / right),
            "accuracy": 100 * (truth == predicted)[truth < 3].mean(),
        }
    )


def test_the_full_sweep_at_the_papers_cutoff_is_the_ordinary_run():
    cohort = as_task(simulate(subjects=2, recordings=1), "simulated")
    points = cutoff_sweep(cohort, Options(grid="full"), "plain_1")["points"]
    assert [point["cutoff_hz"] for point in points] == pytest.approx(np.arange(1, 65, 4) / 2.56)
    run = predictions_of(cohort, "talha_plain", "loso_aligned")
    assert points[2]["counts"] == confusions(run, cohort, "loso_aligned")[False].pooled.tolist()


def test_the_coarse_sweep_thins_training_but_tests_every_window(cohort):
    result = json.loads(json.dumps(cutoff_sweep(cohort, Options(), "log_0")))
    method = talha(cohort.task)
    labels = extract(cohort, method.window, method.bank, "aligned").label
    assert result["points"][0]["cutoff_hz"] == 0
    for point in result["points"]:
        np.testing.assert_array_equal(np.sum(point["counts"], axis=1), np.bincount(labels))
