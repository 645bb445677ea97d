"""A video's timecode, hh:mm:ss:ff, as seconds."""

import re

_TIMECODE = re.compile(r"(\d\d?)[:;](\d\d)[:;](\d\d)([:;])(\d\d)")


def is_timecode(cell: str) -> bool:
    """Whether a cell ends in two digits of frames. Three digits there are milliseconds."""
    return bool(_TIMECODE.fullmatch(cell))


def seconds_of(cell: str, frame_rate: float, drops_frames: bool = False) -> float:
    """Return the seconds since frame 0, or NaN if the cell is no timecode at that rate.

    At 29.97 frames a second a timecode counts to 30, and so falls behind. Drop-frame timecode,
    written with a semicolon, makes up for that by skipping two numbers each minute, except in
    every tenth minute.
    """
    if not (parts := _TIMECODE.fullmatch(cell)):
        return float("nan")
    hours, minutes, seconds, frames = (int(parts[group]) for group in (1, 2, 3, 5))
    counted_rate, minutes = round(frame_rate), 60 * hours + minutes
    if frames >= counted_rate:
        return float("nan")
    number = (60 * minutes + seconds) * counted_rate + frames
    if (drops_frames or parts[4] == ";") and counted_rate % 30 == 0:
        frame_rate = counted_rate * 1000 / 1001
        number -= counted_rate // 15 * (minutes - minutes // 10)
    return number / frame_rate
