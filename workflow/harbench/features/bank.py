"""The feature bank: what a method computes from the signal before anything is learned."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harbench.arrays import Array
from harbench.errors import HarbenchError
from harbench.features.statistics import Features, Series
from harbench.signals.filters import mirrored

PIECE_SAMPLES = 1 << 18
BATCH_SAMPLES = 1 << 15


def channel_names(signal: str, channels: int) -> list[str]:
    """A signal of one channel keeps its name; three are axes; a fourth is their magnitude."""
    if channels == 1:
        return [signal]
    suffixes = ("x", "y", "z", "mag")[:channels] if channels in (3, 4) else range(channels)
    return [f"{signal}_{suffix}" for suffix in suffixes]


@dataclass(frozen=True)
class Frames:
    """A batch of windows over named signals, each (channels, n).

    `first` and `last` bound the recording that each window lies in. A cut never crosses them.
    """

    signals: Mapping[str, Array]
    starts: Array
    first: Array
    last: Array
    length: int
    rate_hz: float
    padding: Literal["mirror", "hold"]
    turns: Array | None = None
    """(windows, 3, 3): a rotation of each window's vectors."""

    def cut(self, *signals: str, before: int = 0, after: int = 0, step: int = 1) -> Series:
        """The windows of the signals that exist, widened by some samples on each side."""
        present = {name: self.signals[name] for name in signals if name in self.signals}
        names = [name for key, each in present.items() for name in channel_names(key, len(each))]
        starts, width = self.starts - before, before + self.length + after
        offsets = np.arange(0, width, step)
        inside = (starts >= self.first) & (starts + width <= self.last)
        first, last = self.first[~inside, None], self.last[~inside, None]
        index = starts[~inside, None] + offsets
        if self.padding == "mirror":
            index = first + mirrored(index - first, last - first)
        else:
            index = np.clip(index, first, last - 1)
        values = np.empty((len(names), len(starts), len(offsets)), dtype=np.float32)
        row = 0
        for each in present.values():
            rows = values[row : row + len(each)]
            if inside.any():
                views = sliding_window_view(each, width, axis=1)[..., ::step]
                rows[:, inside] = views[:, starts[inside]]
            rows[:, ~inside] = each[:, index]
            if self.turns is not None and len(each) in (3, 4):
                rows[:3] = (self.turns @ rows[:3].transpose(1, 0, 2)).transpose(1, 0, 2)
            row += len(each)
        return Series(names, values, self.rate_hz / step)


class Bank(ABC):
    """Filters a recording into named signals, then describes windows of them.

    A bank learns nothing and never sees a label, so its output is shared by all folds.
    """

    @property
    def reach_seconds(self) -> tuple[float, float]:
        """How far before and after a window the signal can affect its features."""
        return (0.0, 0.0)

    @property
    def causal(self) -> bool:
        """True if features depend on nothing after the window, nor before `reach_seconds`."""
        return False

    def window_only(self) -> "Bank":
        """This bank without any context but its filters, as the `arena` protocol demands."""
        return self

    def augmented(self) -> "Bank | None":
        """A second view of the same windows, with the same names, to be used in training only."""
        return None

    def signals(self, acc: Array, gyro: Array | None, rate_hz: float) -> dict[str, Array]:
        """From (3, n) in g and (3, n) in rad/s to named (channels, n) signals."""
        return {"acc": acc} if gyro is None else {"acc": acc, "gyro": gyro}

    @abstractmethod
    def describe(self, frames: Frames) -> Features:
        """Named features, each with one value per window."""


def compute(
    bank: Bank, recordings: Iterable[tuple[Array, Array]], length: int, rate_hz: float
) -> Iterator[tuple[list[str], Array]]:
    """Yield (names, (windows, features)) in batches, for pairs of (samples, window starts).

    A long recording is filtered in pieces and short ones share a batch, so that memory is bounded
    and time is linear in both cases.
    """
    batch = max(16, BATCH_SAMPLES // length)
    waiting: list[tuple[dict[str, Array], Array]] = []
    for samples, starts in recordings:
        for piece, inner_starts in _pieces(bank, samples, starts, length, rate_hz):
            channels = np.ascontiguousarray(piece.T, dtype=np.float32)
            gyro = channels[3:] if len(channels) == 6 else None
            waiting.append((bank.signals(channels[:3], gyro, rate_hz), inner_starts))
            if sum(len(each) for _, each in waiting) >= batch:
                yield from _describe(bank, waiting, length, rate_hz, 2 * batch)
                waiting = []
    if waiting:
        yield from _describe(bank, waiting, length, rate_hz, 2 * batch)


def _pieces(
    bank: Bank, samples: Array, starts: Array, length: int, rate_hz: float
) -> Iterator[tuple[Array, Array]]:
    before, after = (round(seconds * rate_hz) for seconds in bank.reach_seconds)
    for block in np.unique(starts // PIECE_SAMPLES) * PIECE_SAMPLES:
        # Borders depend on position alone, never on where labelled windows happen to lie.
        first, last = max(block - before, 0), block + PIECE_SAMPLES + length + after
        low, high = np.searchsorted(starts, [block, block + PIECE_SAMPLES])
        yield samples[first:last], starts[low:high] - first


def _describe(
    bank: Bank, pieces: list[tuple[dict[str, Array], Array]], length: int, rate_hz: float, size: int
) -> Iterator[tuple[list[str], Array]]:
    joined = {name: np.hstack([each[name] for each, _ in pieces]) for name in pieces[0][0]}
    borders = np.cumsum([0, *(next(iter(each.values())).shape[1] for each, _ in pieces)])
    owner = np.repeat(np.arange(len(pieces)), [len(starts) for _, starts in pieces])
    first, last = borders[owner], borders[owner + 1]
    starts = np.concatenate([starts for _, starts in pieces]) + first
    for at in range(0, len(starts), size):
        rows = slice(at, at + size)
        padding: Literal["mirror", "hold"] = "hold" if bank.causal else "mirror"
        frames = Frames(joined, starts[rows], first[rows], last[rows], length, rate_hz, padding)
        features = bank.describe(frames)
        names, values = list(features), np.array(list(features.values()), dtype=np.float32)
        if not (finite := np.isfinite(values).all(axis=1)).all():
            raise HarbenchError(
                f"The feature '{names[finite.argmin()]}' of {type(bank).__name__} is not finite. "
                "Check the signal for wild values, and the bank for divisions by zero."
            )
        yield names, values.T
