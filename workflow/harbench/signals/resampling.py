"""Irregular samples onto a regular grid, with the same result however they are handed over.

Each output sample looks at the input within HALF_WIDTH output periods. Where that is denser than
the output, it is low-pass filtered; elsewhere it is interpolated, so that a signal which is
already on the grid passes unchanged.
"""

import math

import numpy as np

from harbench.arrays import Array

HALF_WIDTH = 6
CUTOFF = 0.42
"""Of the output rate."""
DENSER = 1.15
ON_GRID = 1e-3
"""Of an output period. Times written as text or as large floats are no more exact."""

_STEPS = 2048
_OFFSETS = np.arange(HALF_WIDTH * _STEPS + 1) / _STEPS
_KERNEL = 2 * CUTOFF * np.sinc(2 * CUTOFF * _OFFSETS)
_KERNEL *= np.cos(np.pi / 2 * _OFFSETS / HALF_WIDTH) ** 2
_TAPS_AT_ONCE = 1 << 16


def look_ahead_seconds(rate_hz: float) -> float:
    """An output sample is final once input from more than this much later has arrived."""
    return HALF_WIDTH / rate_hz


class Resampler:
    """One continuous stretch, onto the grid `start_s + k / rate_hz`. Times must rise.

    `push` and `finish` return float32 samples (n, channels), and the tag of the input sample
    nearest to each.
    """

    def __init__(self, rate_hz: float, start_s: float, channels: int) -> None:
        self.rate_hz, self.start_s = rate_hz, start_s
        self.done = 0
        self._at = np.empty(0)
        self._values = np.empty((0, channels))
        self._tags = np.empty(0, np.int16)

    def push(self, times_s: Array, values: Array, tags: Array | None = None) -> tuple[Array, Array]:
        tags = np.zeros(len(times_s), np.int16) if tags is None else tags
        self._at = np.concatenate([self._at, (times_s - self.start_s) * self.rate_hz])
        self._values = np.concatenate([self._values, values])
        self._tags = np.concatenate([self._tags, tags])
        return self._emit(math.ceil(self._at[-1] - HALF_WIDTH - ON_GRID) if len(self._at) else 0)

    def finish(self) -> tuple[Array, Array]:
        """The rest. A lone input sample spans no time, and gives nothing."""
        return self._emit(math.floor(self._at[-1] + 0.05) + 1 if len(self._at) > 1 else 0)

    def _emit(self, stop: int) -> tuple[Array, Array]:
        at, values = self._at, self._values
        if stop <= self.done or len(at) < 2:
            return values[:0].astype(np.float32), self._tags[:0]
        grid = np.arange(self.done, stop, dtype=float)
        left = np.clip(np.searchsorted(at, grid, "right") - 1, 0, len(at) - 2)
        before, after = grid - at[left], at[left + 1] - grid
        share = np.where(
            before < ON_GRID, 0, np.where(after < ON_GRID, 1, before / (before + after))
        )
        out = values[left] * (1 - share[:, None]) + values[left + 1] * share[:, None]
        tags = self._tags[left + (share > 0.5)]

        low, high = np.searchsorted(at, grid - HALF_WIDTH), np.searchsorted(at, grid + HALF_WIDTH)
        spanned = at[np.maximum(high - 1, 0)] - at[np.minimum(low, len(at) - 1)]
        dense = np.flatnonzero((high - low > HALF_WIDTH) & (high - low - 1 > DENSER * spanned))
        if len(dense):
            # Each input sample weighs as much as the time it stands for.
            steps = np.minimum(np.diff(at, prepend=at[0], append=at[-1]), 1)
            widths = (steps[:-1] + steps[1:]) / 2
            batch = max(1, _TAPS_AT_ONCE // int((high - low).max()))
            for some in np.split(dense, range(batch, len(dense), batch)):
                out[some] = self._filtered(grid[some], low[some], high[some], widths, out[some])

        self.done = stop
        keep = max(0, int(np.searchsorted(at, stop - HALF_WIDTH)) - 2)
        self._at, self._values, self._tags = at[keep:], values[keep:], self._tags[keep:]
        return out.astype(np.float32), tags

    def _filtered(self, grid: Array, low: Array, high: Array, widths: Array, line: Array) -> Array:
        """A windowed sinc. Where a hole takes most of its weight, the interpolated `line` stays."""
        counts = high - low
        starts = np.cumsum(counts) - counts
        taps = np.arange(counts.sum()) + np.repeat(low - starts, counts)
        distance = np.abs(self._at[taps] - np.repeat(grid, counts))
        weights = _KERNEL[(distance * _STEPS + 0.5).astype(np.intp)] * widths[taps]
        total = np.add.reduceat(weights, starts)[:, None]
        summed = np.add.reduceat(self._values.take(taps, axis=0) * weights[:, None], starts)
        return np.asarray(line + (summed - total * line) / np.maximum(total, 0.4))


def resample(times_s: Array, values: Array, rate_hz: float) -> Array:
    """A whole stretch, from its first sample on."""
    resampler = Resampler(rate_hz, float(times_s[0]), values.shape[1])
    return np.concatenate([resampler.push(times_s, values)[0], resampler.finish()[0]])
