"""Talha's Algorithm 2."""

from harbench.arrays import Array
from harbench.smoothing.base import Smoother


class ImpulseCorrection(Smoother):
    """A window between two that agree takes their label. Earlier corrections count."""

    @property
    def lag_windows(self) -> float:
        return 1

    def smooth(self, predicted: Array, probabilities: Array | None = None) -> Array:
        labels = predicted.copy()
        for now in range(2, len(labels)):
            if labels[now] == labels[now - 2]:
                labels[now - 1] = labels[now]
        return labels
