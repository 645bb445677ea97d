"""Which windows each fold tests, and the order in which a smoother meets them."""

import zlib

import numpy as np

from harbench.arrays import Array
from harbench.features.extraction import FeatureSet

TRAINING_ONLY = -1
GROUPS = 10
HOLDOUT_SHARE = 0.3


def assign_folds(features: FeatureSet, protocol: str, seed: int) -> Array:
    """For each window, the fold that tests it. All other windows train that fold."""
    rng = np.random.default_rng(seed)
    if protocol == "random":
        return rng.permutation(len(features.subject)) % GROUPS
    if protocol == "arena":
        return features.subject % GROUPS
    if protocol == "holdout":
        drawn = max(1, round(HOLDOUT_SHARE * len(features.subjects)))
        names = features.test_subjects or list(rng.permutation(features.subjects)[:drawn])
        tested = np.isin(features.subjects, names)[features.subject]
        return np.where(tested, 0, TRAINING_ONLY)
    return features.subject


def sequences(features: FeatureSet, rows: Array, seed: int) -> list[Array]:
    """The sorted `rows` as one sequence per subject, the recordings in a seeded shuffled order.

    Where each recording holds one activity, smoothing them apart would be a vote with known
    boundaries. The order depends on the subject's name and the seed, and on no label.
    """
    joined = []
    for own in _runs(rows, features.subject):
        recordings = _runs(own, features.recording)
        name = features.subjects[features.subject[own[0]]]
        order = np.random.default_rng([seed, zlib.crc32(name.encode())]).permutation(
            len(recordings)
        )
        joined.append(np.concatenate([recordings[at] for at in order]))
    return joined


def _runs(rows: Array, key: Array) -> list[Array]:
    return np.split(rows, np.flatnonzero(np.diff(key[rows])) + 1)
