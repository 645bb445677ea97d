"""The graph decoder of Ataya's section III."""

from typing import Self

import numpy as np

from harbench.arrays import Array
from harbench.errors import MethodError
from harbench.rounding import to_grid
from harbench.smoothing.base import Sequences, Smoother, Step


def transition_counts(sequences: list[Array], n_classes: int) -> Array:
    counts = np.zeros((n_classes, n_classes))
    for labels in sequences:
        np.add.at(counts, (labels[:-1], labels[1:]), 1)
    return counts


def viterbi(log_evidence: Array, log_transitions: Array) -> Array:
    """The likeliest path through (steps, states), from a uniform start."""
    # Paths often tie, as shares of votes and floors repeat. With exact sums, the same one wins.
    log_evidence, log_transitions = to_grid(log_evidence, 20), to_grid(log_transitions, 20)
    steps, states = log_evidence.shape
    came_from = np.zeros((steps, states), dtype=np.int16)
    best = log_evidence[0]
    for step in range(1, steps):
        candidates = best[:, None] + log_transitions
        came_from[step] = candidates.argmax(axis=0)
        best = candidates.max(axis=0) + log_evidence[step]
    path = np.full(steps, best.argmax())
    for step in range(steps - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path


class Viterbi(Smoother):
    """Decodes confidences over a Markov chain counted from the training sequences.

    The floors keep a zero confidence or an unseen transition from ending every path. A
    classifier without probabilities is given full confidence in its prediction.
    """

    def __init__(self, confidence_floor: float = 1e-3, transition_floor: float = 1e-6) -> None:
        self.confidence_floor = confidence_floor
        self.transition_floor = transition_floor

    def fit(self, training: Sequences) -> Self:
        for name in ("confidence_floor", "transition_floor"):
            if not 0 <= (floor := getattr(self, name)) < 1:
                raise MethodError(f"Viterbi: {name} is {floor}. Give a small number, such as 1e-3.")
        counts = transition_counts(training.labels, training.n_classes)
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        self.log_transitions_ = np.log(np.maximum(shares, self.transition_floor))
        self.seen_ = np.bincount(np.concatenate(training.labels), minlength=len(counts)) > 0
        return self

    def log_evidence(self, predicted: Array, probabilities: Array | None) -> Array:
        if probabilities is None:
            probabilities = np.eye(len(self.seen_))[predicted]
        floored = np.log(np.maximum(probabilities, self.confidence_floor))
        return np.where(self.seen_, floored, -np.inf)

    def smooth(self, predicted: Array, probabilities: Array | None) -> Array:
        return viterbi(self.log_evidence(predicted, probabilities), self.log_transitions_)


class ForwardViterbi(Viterbi):
    """The causal form: each window takes the end of the likeliest path so far, and keeps it."""

    @property
    def lag_windows(self) -> float:
        return 0

    def stream(self) -> Step:
        best: Array | None = None

        def step(predicted: Array, probabilities: Array | None, last: bool) -> Array:
            nonlocal best
            labels = np.empty(len(predicted), dtype=int)
            for at, evidence in enumerate(self.log_evidence(predicted, probabilities)):
                if best is not None:
                    evidence += (best[:, None] + self.log_transitions_).max(axis=0)
                best, labels[at] = evidence - evidence.max(), evidence.argmax()
            return labels

        return step

    def smooth(self, predicted: Array, probabilities: Array | None) -> Array:
        return self.stream()(predicted, probabilities, True)
