import numpy as np
import pytest
from scipy import signal

from harbench.evaluation.folds import train
from harbench.features.extraction import extract
from harbench.learners.base import OnlyClass
from harbench.methods.talha import talha
from harbench.smoothing.impulse import ImpulseCorrection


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
