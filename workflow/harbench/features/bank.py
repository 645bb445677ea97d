"""The feature bank: what a method computes from the signal before anything is learned."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, NamedTuple

import numpy as np

from harbench.arrays import Array
from harbench.errors import MethodError, suggestion, unknown
from harbench.features.statistics import Features, Series
from harbench.messages import warn_once
from harbench.signals.filters import mirrored
from harbench.signals.joining import Joined

PIECE_SAMPLES = 1 << 18
BATCH_SAMPLES = 1 << 15
Surveyed = Callable[[int, int], dict[str, Array]]
"""From a first sample and a count to named (channels, count) signals."""


def channel_names(signal: str, channels: int) -> list[str]:
    """A signal of one channel keeps its name; three are axes; a fourth is their magnitude."""
    if channels == 1:
        return [signal]
    suffixes = ("x", "y", "z", "mag")[:channels] if channels in (3, 4) else range(channels)
    return [f"{signal}_{suffix}" for suffix in suffixes]


@dataclass(frozen=True)
class Frames:
    """A batch of windows over named signals, each (channels, n).

    `first` and `last` bound the stretch that each window lies in. A cut never crosses them.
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
    held: Array | None = None
    """The samples that each window really has: under `length` if its recording is too short."""
    precision: type = np.float64
    may_lack: Callable[[str], bool] = "gyro".__eq__
    """Whether a signal may be absent, as those of a gyroscope are where the data has none."""

    def cut(self, *signals: str, before: int = 0, after: int = 0, step: int = 1) -> Series:
        """Return the windows of these signals, widened by some samples on each side.

        A gyroscope's signals are left out if the data has none. Any other that does not exist is
        left out with a warning, or is an error if it looks like a misspelling.
        """
        for name in (each for each in signals if each not in self.signals):
            if not self.may_lack(name):
                mistake = str(unknown("signal", name, self.signals, "frames.cut"))
                if suggestion(name, {*self.signals, "gyro"}) or not self.signals.keys() & signals:
                    raise MethodError(mistake)
                warn_once(f"{mistake} It is left out.")
        for name in (each for each in signals if np.ndim(self.signals.get(each, [[]])) != 2):
            raise MethodError(f"frames.cut: '{name}' is no array of (channels, samples).")
        present = {name: self.signals[name] for name in signals if name in self.signals}
        names = [name for key, each in present.items() for name in channel_names(key, len(each))]
        starts, width = self.starts - before, before + self.length + after
        offsets = np.arange(0, width, step)
        inside = (starts >= self.first) & (starts + width <= self.last)
        if self.held is not None:
            inside &= self.held == self.length
        index = starts[:, None] + offsets
        if not inside.all():
            index[~inside] = self._padded(~inside, offsets - before)
        values: Array = np.empty((len(names), len(starts), len(offsets)), dtype=self.precision)
        row = 0
        for each in present.values():
            rows, row = values[row : row + len(each)], row + len(each)
            if each.dtype == values.dtype:
                # All places are in range, and only in this mode is nothing buffered.
                each.take(index, 1, rows, "clip")
            else:
                rows[:] = each.take(index, 1)
            if self.turns is not None and len(each) in (3, 4):
                rows[:3] = (self.turns @ rows[:3].transpose(1, 0, 2)).transpose(1, 0, 2)
        return Series(names, values, self.rate_hz / step)

    def _padded(self, rows: Array, offsets: Array) -> Array:
        """(rows, offsets): where to read each sample, given as its offset from a window's start."""

        def folded(index: Array, samples: Array) -> Array:
            return (
                mirrored(index, samples) if self.padding == "mirror" else index.clip(0, samples - 1)
            )

        starts, first, last = (each[rows, None] for each in (self.starts, self.first, self.last))
        if self.held is not None:
            # A short recording fills its window by itself; the next one begins after the window.
            held = self.held[rows, None]
            beyond = np.where(offsets < 0, offsets, offsets - self.length + held)
            within = (offsets >= 0) & (offsets < self.length)
            offsets = np.where(within, folded(offsets, held), beyond)
        return np.asarray(first + folded(starts + offsets - first, last - first))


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

    @property
    def _delay_seconds(self) -> float:
        """How long after a window's end its features are final."""
        return self.reach_seconds[1]

    @property
    def _ignores_mount(self) -> bool:
        """Whether no feature depends on how the device is turned."""
        return False

    @property
    def _gyroscope_optional(self) -> bool:
        """Whether zeros may stand for a gyroscope that a dataset or a file lacks."""
        return False

    def _unanchored(self, names: list[str], X: Array) -> Array:
        """Which rows measure tilt from the wearer's walking, and had none to go by."""
        return np.zeros(len(X), bool)

    @property
    def _precision(self) -> type:
        """Of the windows that `describe` gets. Features are rounded to single precision, so from
        double they come out the same on every processor."""
        return np.float64

    def _channels(self, has_gyroscope: bool) -> int:
        """Into how many channels a classifier's rows are folded. With none, they stay a table."""
        return 0

    def window_only(self) -> "Bank":
        """This bank without its features of context, which the `arena` protocol would empty."""
        return self

    def augmented(self) -> "Bank | None":
        """A second view of the same windows, with the same names, to be used in training only."""
        return None

    def signals(self, acc: Array, gyro: Array | None, rate_hz: float) -> dict[str, Array]:
        """From (3, n) in g and (3, n) in rad/s to named (channels, n) signals."""
        return {"acc": acc} if gyro is None else {"acc": acc, "gyro": gyro}

    def _survey(self, samples: Array | Joined, rate_hz: float) -> Surveyed:
        """Further signals, for a bank that looks over a whole stretch, past `reach_seconds`."""
        return lambda first, count: {}

    @abstractmethod
    def describe(self, frames: Frames) -> Features:
        """Named features, each with one value per window."""

    def _table(self, frames: Frames) -> tuple[list[str], Array]:
        """The same as names, and a (features, windows) array in single precision."""
        features = self.describe(frames)
        _check_features(features, len(frames.starts), f"{type(self).__name__}.describe")
        return list(features), np.array(list(features.values()), dtype=np.float32)


def _check_features(features: Features, windows: int, source: str) -> None:
    remedy = "Return a dict of named arrays, each with one real number per window."
    if not isinstance(features, Mapping):
        raise MethodError(f"{source} gave {type(features).__name__}. {remedy}")
    if not features:
        raise MethodError(f"{source} gave no features. {remedy}")
    for name, values in zip(features, map(np.asarray, features.values()), strict=True):
        if values.shape != (windows,) or values.dtype.kind not in "biufO":
            raise MethodError(
                f"{source} gave the feature '{name}' as {values.dtype.name} of the shape "
                f"{values.shape}, for {windows} windows. {remedy}"
            )


def _checked_signals(
    bank: Bank, acc: Array, gyro: Array | None, rate_hz: float
) -> dict[str, Array]:
    """Return `bank.signals`. Windows are cut by position, so each must keep the input's length."""
    signals, samples = bank.signals(acc, gyro, rate_hz), acc.shape[1]
    source = f"{type(bank).__name__}.signals"
    remedy = f"Return a dict of (channels, samples) arrays, with all the {samples} samples it got."
    if not (isinstance(signals, Mapping) and signals):
        raise MethodError(f"{source} gave {signals!r:.40}. {remedy}")
    for name, values in signals.items():
        if np.shape(values)[-1:] != (samples,):
            raise MethodError(f"{source} gave '{name}' the shape {np.shape(values)}. {remedy}")
    return signals


def _may_lack(bank: Bank, length: int, rate_hz: float, signal: str) -> bool:
    """Return whether the bank makes this signal when there is a gyroscope. Ours are trusted."""
    if type(bank).describe.__module__.startswith("harbench."):
        return True
    samples = length + round((sum(bank.reach_seconds) + 10) * rate_hz)
    acc, gyro = np.random.default_rng(0).standard_normal((2, 3, samples), np.float32)
    return signal in bank.signals(acc, gyro, rate_hz)


class Stretch(NamedTuple):
    """All that a bank may read around some windows, and their sorted starts.

    `held` is as in `Frames`. Without it, a window takes all the samples that the stretch has.
    """

    samples: Array | Joined
    starts: Array
    held: Array | None = None


class _Piece(NamedTuple):
    signals: dict[str, Array]
    starts: Array
    held: Array


def compute(
    bank: Bank, stretches: Iterable[Stretch | tuple[Array, Array]], length: int, rate_hz: float
) -> Iterator[tuple[list[str], Array]]:
    """Yield (names, (windows, features)) in batches.

    A long stretch is filtered in pieces and short ones share a batch, so that memory is bounded
    and time is linear in both cases.
    """
    first_names = None
    for names, values in _batches(bank, stretches, length, rate_hz):
        if names != (first_names := first_names or names):
            raise MethodError(
                f"{type(bank).__name__}.describe gave other features for some windows than for "
                "others. Give the same names in the same order on every call."
            )
        yield names, values


def _batches(
    bank: Bank, stretches: Iterable[Stretch | tuple[Array, Array]], length: int, rate_hz: float
) -> Iterator[tuple[list[str], Array]]:
    batch = max(16, BATCH_SAMPLES // length)
    waiting: list[_Piece] = []
    windows = 0
    for stretch in stretches:
        for piece in _pieces(bank, Stretch(*stretch), length, rate_hz):
            waiting.append(piece)
            if (windows := windows + len(piece.starts)) >= batch:
                yield from _describe(bank, waiting, length, rate_hz, 2 * batch)
                waiting, windows = [], 0
    if waiting:
        yield from _describe(bank, waiting, length, rate_hz, 2 * batch)


def _pieces(bank: Bank, stretch: Stretch, length: int, rate_hz: float) -> Iterator[_Piece]:
    samples, starts, held = stretch
    held = np.full(len(starts), length) if held is None else held
    before, after = (round(seconds * rate_hz) for seconds in bank.reach_seconds)
    surveyed = bank._survey(samples, rate_hz)
    for block in sorted(set((starts - starts % PIECE_SAMPLES).tolist())):
        # Borders depend on position alone, never on where labelled windows happen to lie.
        first, last = max(block - before, 0), block + PIECE_SAMPLES + length + after
        rows = slice(*np.searchsorted(starts, [block, block + PIECE_SAMPLES]))
        # Always a copy, so that a bank which filters in place cannot change the recording.
        channels = np.array(samples[first:last].T, dtype=np.float32, order="C")
        gyro = channels[3:] if len(channels) == 6 else None
        signals = {
            **_checked_signals(bank, channels[:3], gyro, rate_hz),
            **surveyed(first, channels.shape[1]),
        }
        yield _Piece(signals, starts[rows] - first, held[rows])


def _describe(
    bank: Bank, pieces: list[_Piece], length: int, rate_hz: float, size: int
) -> Iterator[tuple[list[str], Array]]:
    signals = {
        name: np.hstack([p.signals[name] for p in pieces])
        if pieces[1:]
        else np.ascontiguousarray(own)
        for name, own in pieces[0].signals.items()
    }
    borders = np.cumsum([0, *(next(iter(p.signals.values())).shape[1] for p in pieces)])
    owner = np.repeat(np.arange(len(pieces)), [len(p.starts) for p in pieces])
    first, last = borders[owner], borders[owner + 1]
    starts = np.concatenate([p.starts for p in pieces]) + first
    held = np.concatenate([p.held for p in pieces])
    padding: Literal["mirror", "hold"] = "hold" if bank.causal else "mirror"
    may_lack = cache(partial(_may_lack, bank, length, rate_hz))
    for at in range(0, len(starts), size):
        rows = slice(at, at + size)
        place = (starts[rows], first[rows], last[rows])
        frames = Frames(
            signals, *place, length, rate_hz, padding, None, held[rows], bank._precision, may_lack
        )
        names, values = bank._table(frames)
        if not (finite := np.isfinite(values).all(axis=1)).all():
            raise MethodError(
                f"The feature '{names[finite.argmin()]}' of {type(bank).__name__} is not finite. "
                "Check the signal for wild values, and the bank for divisions by zero."
            )
        yield names, values.T
