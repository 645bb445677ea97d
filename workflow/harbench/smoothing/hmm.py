"""A hidden Markov model with Gaussian-mixture emissions, for batches of short sequences.

hmmlearn's GMMHMM is the same model, and the tests compare the two. It loops over sequences in
Python, which is too slow for a model per activity, number of states and fold.
"""

from dataclasses import dataclass

import numpy as np

from harbench.arrays import Array

VARIANCE_FLOOR = 1e-3
_TINY = 1e-10


@dataclass(frozen=True)
class Hmm:
    """Batches are (sequences, steps, features), with `real` false on padding at a sequence's end.

    `weights` is (states, components); `means` and `variances` are (states, components, features).
    """

    start: Array
    transitions: Array
    weights: Array
    means: Array
    variances: Array

    @classmethod
    def fit(
        cls,
        batch: Array,
        real: Array,
        states: int,
        components: int,
        seed: int,
        rounds: int = 10,
        variance_floor: float = VARIANCE_FLOOR,
    ) -> "Hmm":
        """Baum and Welch's algorithm, from means at observations drawn far apart."""
        points = batch[real]
        drawn = _spread(points, states * components, np.random.default_rng(seed))
        means = drawn.reshape(states, components, -1)
        model = cls(
            np.full(states, 1 / states),
            _shares(np.eye(states) + 1 / states),
            np.full((states, components), 1 / components),
            means,
            np.broadcast_to(points.var(axis=0) + variance_floor, means.shape),
        )
        for _ in range(rounds):
            model = model.improved(batch, real, variance_floor)
        return model

    def _emissions(self, batch: Array, real: Array) -> tuple[Array, Array, Array]:
        """Scaled likelihoods per state, the same per component, and the log of their scale."""
        precision = (1 / self.variances).reshape(-1, batch.shape[-1])
        means = self.means.reshape(precision.shape)
        constant = (np.log(precision / (2 * np.pi)) - means**2 * precision).sum(axis=1) / 2
        log = batch @ (means * precision).T - batch**2 @ precision.T / 2
        log += constant + np.log(self.weights.ravel())
        peak = log.max(axis=-1)
        parts = np.exp(log - peak[..., None]).reshape(*real.shape, *self.weights.shape) + 1e-300
        return np.where(real[..., None], parts.sum(axis=-1), 1), parts, peak * real

    def _forward(self, emissions: Array) -> tuple[Array, Array]:
        belief, norms = np.empty_like(emissions), np.empty(emissions.shape[:2])
        prior = self.start
        for step in range(emissions.shape[1]):
            joint = prior * emissions[:, step]
            norms[:, step] = joint.sum(axis=1)
            belief[:, step] = joint / norms[:, step, None]
            prior = belief[:, step] @ self.transitions
        return belief, norms

    def log_likelihood(self, batch: Array, real: Array) -> Array:
        emissions, _, log_scale = self._emissions(batch, real)
        return np.asarray((np.log(self._forward(emissions)[1]) + log_scale).sum(axis=1))

    def improved(self, batch: Array, real: Array, variance_floor: float = VARIANCE_FLOOR) -> "Hmm":
        """One round of expectation and maximisation."""
        emissions, parts, _ = self._emissions(batch, real)
        belief, norms = self._forward(emissions)
        future, moves = np.ones_like(belief), np.zeros_like(self.transitions)
        for step in range(batch.shape[1] - 1, 0, -1):
            ahead = emissions[:, step] * future[:, step] / norms[:, step, None]
            future[:, step - 1] = ahead @ self.transitions.T
            moves += belief[:, step - 1].T @ (ahead * real[:, step, None])
        state = belief * future
        share = (state[real][..., None] * parts[real] / emissions[real][..., None]).transpose(
            1, 2, 0
        )
        mass = share.sum(axis=-1, keepdims=True) + _TINY
        means = share @ batch[real] / mass
        variances = np.maximum(share @ batch[real] ** 2 / mass - means**2, variance_floor)
        start, transitions = _shares(state[:, 0].sum(axis=0)), _shares(moves * self.transitions)
        return Hmm(start, transitions, _shares(mass[..., 0]), means, variances)


def _spread(points: Array, count: int, rng: np.random.Generator) -> Array:
    """The seeding of k-means++.

    Most of an activity's confidences can be the very same vector. A uniform draw would then start
    every component at one point, and Baum and Welch's algorithm never parts equal components.
    """
    drawn, gaps = [], np.full(len(points), np.inf)
    for _ in range(count):
        chances = gaps / gaps.sum() if 0 < gaps.sum() < np.inf else None
        drawn.append(points[rng.choice(len(points), p=chances)])
        gaps = np.minimum(gaps, np.square(points - drawn[-1]).sum(axis=1))
    return np.array(drawn)


def _shares(counts: Array) -> Array:
    return np.asarray((counts + _TINY) / (counts + _TINY).sum(axis=-1, keepdims=True))
