"""Leaving out a few rows whose times lie far from those of all the rows around them.

Phones deliver a stale reading when a sensor is switched on, and a damaged line may have any time.
"""

from collections.abc import Callable

import numpy as np

from harbench.arrays import Array
from harbench.notices import Notice
from harbench.reading.pieces import SHORT_SECONDS
from harbench.reading.rows import Rows
from harbench.reading.text import Warn

Jumps = Callable[[Array], Array]
"""Says of steps of the clock, in seconds, which of them break the signal."""


def most_rows(rate_hz: float) -> int:
    """Return how many rows in a row can be strays. More are a stretch of their own."""
    return max(5, int(SHORT_SECONDS * rate_hz))


def leading(seconds: Array, jumps: Jumps, most: int) -> int:
    """Return how many rows, up to `most`, come before the first run of more than `most` rows."""
    seconds = seconds[: 2 * most + 1]
    starts = np.append(0, np.flatnonzero(jumps(np.diff(seconds))) + 1)
    long = starts[np.diff(starts, append=len(seconds)) > most]
    return int(long[0]) if len(long) else 0


class Strays:
    """Filters one subject's rows, whose times are in seconds, however they are handed over.

    After a jump of the clock, rows are held until it is clear whether the signal goes on there.
    """

    def __init__(self, jumps: Jumps, rate_hz: float, place: str, warn: Warn) -> None:
        self.jumps, self.rate_hz, self.place, self.warn = jumps, rate_hz, place, warn
        self._most = most_rows(rate_hz)
        self._held: Rows | None = None
        self._previous_s = np.nan
        self._run = self._inner = 0

    def push(self, rows: Rows, final: bool = False) -> Rows:
        """Return the rows that are known by now to be no strays."""
        rows = Rows.joined([self._held, rows]) if self._held else rows
        seconds, most, self._held = rows.time, self._most, None
        if not len(rows):
            return rows
        steps_s = np.empty(len(seconds))
        steps_s[0] = seconds[0] - self._previous_s
        np.subtract(seconds[1:], seconds[:-1], out=steps_s[1:])
        starts = np.flatnonzero(self.jumps(steps_s))
        if np.isnan(self._previous_s):
            starts = np.append(0, starts)
        runs = np.diff(starts, prepend=-self._run)
        # Where short runs follow one another, the sensor samples now and then.
        doubtful = starts[(runs > most) | ((starts == 0) & np.isnan(self._previous_s))]
        stop, strays = len(rows), []
        for start in doubtful.tolist():
            before_s = seconds[start - 1] if start else self._previous_s
            ahead = seconds[start : start + 2 * most + 1]
            goes_on = len(ahead) > most and not self.jumps(np.diff(ahead[: most + 1])).any()
            if goes_on:
                continue
            if len(ahead) <= 2 * most and not final:
                stop, self._held = start, rows[start:]
                break
            strays += range(start, start + self._count(before_s, ahead))
        if stop:
            passed = starts[starts < stop]
            self._run = stop - int(passed[-1]) if len(passed) else self._run + stop
            self._previous_s = seconds[stop - 1]
        return rows[np.delete(np.arange(stop), strays)] if strays else rows[:stop]

    def finish(self) -> Rows | None:
        """Return the rows that were still in doubt, unless they are strays."""
        held, self._held = self._held, None
        rows = self.push(held, final=True) if held else None
        if count := self._inner:
            self._inner = 0
            self._report(
                count,
                f"{count:,} row{'s have times' if count > 1 else ' has a time'} far from those of "
                f"the rows around, and {'are' if count > 1 else 'is'} left out.",
            )
        return rows

    def _count(self, before_s: float, ahead: Array) -> int:
        """Return how many of the rows that follow a jump, or open the file, are strays."""
        count = leading(ahead, self.jumps, self._most)
        if np.isnan(before_s):
            if count:
                self._report(count, _off("first", count, ahead[count - 1] - ahead[count]))
            return count
        if len(ahead) <= self._most:
            self._report(len(ahead), _off("last", len(ahead), ahead[0] - before_s))
            return len(ahead)
        if (np.diff([before_s, *ahead[: count + 1]]) >= 0).all():
            # They are in order, and may be all that arrived between two gaps.
            return 0
        self._inner += count
        return count

    def _report(self, count: int, text: str) -> None:
        seconds = count / self.rate_hz
        self.warn(Notice(f"{self.place}: {text}", left_out="stray timestamps", seconds=seconds))


def _off(end: str, count: int, distance_s: float) -> str:
    rows, verb = (f"{count} rows", "are") if count > 1 else ("row", "is")
    size = abs(distance_s)
    distance = f"{size:,.1f} s" if size < 1e6 else f"{size / 86400:,.0f} days"
    return (
        f"its {end} {rows} {verb} stamped {distance} {'later' if distance_s > 0 else 'earlier'} "
        f"than the rest, and {verb} left out as stray."
    )
