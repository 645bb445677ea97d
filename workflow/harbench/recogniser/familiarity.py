"""Noticing a signal that is unlike the training data, whatever the method."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from harbench.arrays import Array
from harbench.features.bank import Bank, Frames, compute
from harbench.features.statistics import Features

KEPT_WINDOWS = 1500
FAR = 0.3
"""About 17 degrees of tilt, or a factor of four in movement."""
STRANGE_SHARE = 0.3
ENOUGH_WINDOWS = 40


class Glance(Bank):
    """Where gravity points, in g, and how much each sensor moves, as half a decimal logarithm."""

    def describe(self, frames: Frames) -> Features:
        features = frames.cut("acc").describe("mean")
        for sensor, floor in (("acc", 0.03), ("gyro", 0.1)):
            if sensor in frames.signals:
                spread = np.sqrt(frames.cut(sensor).variance.sum(axis=0))
                features[sensor] = np.log10(spread + floor) / 2
        return features


class Familiarity:
    """Warns once when many windows lie far from every kept training window."""

    def __init__(self, familiar: Array, warn: Callable[[str], None]) -> None:
        self._tree, self._warn = KDTree(familiar), warn
        self._seen = self._strange = 0
        self._warned = False

    def observe(self, samples: Array, starts: Array, length: int, rate_hz: float) -> None:
        for _, glances in compute(Glance(), [(samples, starts)], length, rate_hz):
            self._seen += len(glances)
            self._strange += int((self._tree.query(glances)[0] > FAR).sum())

    def judge(self, final: bool) -> None:
        enough = self._seen >= (1 if final else ENOUGH_WINDOWS)
        if enough and not self._warned and self._strange > STRANGE_SHARE * self._seen:
            self._warned = True
            self._warn(
                f"{self._strange / self._seen:.0%} of the windows are unlike the training data in "
                "tilt or in amount of movement. Check the body position, the way the device "
                "faces and the units; the activities may also be ones that the model never saw."
            )
