"""ELAN's export as tab-delimited text, which has no header unless each tier has its own column.

Each row has the tier and the participant if they were asked for, then the begin, the end and the
duration in each of up to four formats, and then the annotation. The layout follows
Transcription2TabDelimitedText in ELAN's source.
"""

import math
import re
from itertools import product

from harbench.datasets.own.sheets import NumberedRow

_FORMATS = {
    "hh:mm:ss.ms": r"\d+:\d\d:\d\d\.\d{3}",
    "ss.msec": r"\d+\.\d+",
    "msec": r"\d+",
    "timecode": r"\d+:\d\d:\d\d[:;]\d\d",
}
_GROUPS = ("Begin Time", "End Time", "Duration")


def names_media(content: str) -> bool:
    """Whether the text starts with ELAN's lines about its media files."""
    return bool(re.match(r'\s*"?#\w+:.* -- offset: ', content))


def missing_header(rows: list[NumberedRow], is_known: bool) -> list[str] | None:
    """Return headings for rows in ELAN's layout, or None if they are in another.

    Unless the file `is_known` to be ELAN's, whole numbers alone are not taken for milliseconds.
    """
    width = max(len(row) for _, row in rows)
    table = [row + [""] * (width - len(row)) for _, row in rows]
    formats = [_format_of({row[index] for row in table}) for index in range(width)]
    for groups, count, lead in product((3, 2), (4, 3, 2, 1), (2, 1, 0)):
        own, after = formats[lead : lead + count], lead + groups * count
        in_order = own == [name for name in _FORMATS if name in own]
        if not (after < width and in_order and formats[lead:after] == own * groups):
            continue
        has_no_participant = lead == 2 and not any(row[1] for row in table)
        if own == ["msec"] and not (is_known or has_no_participant):
            continue
        times = [[_seconds(row[index]) for index in range(lead, after, count)] for row in table]
        if all(_agree(*each) for each in times) or own == ["timecode"]:
            timed = [_heading(group, name) for group in _GROUPS[:groups] for name in own]
            rest = [f"column {index + 1}" for index in range(after + 1, width)]
            return [*["tier", "participant"][:lead], *timed, "annotation", *rest]
    return None


def _heading(group: str, name: str) -> str:
    # The file does not say whether a timecode is PAL or NTSC.
    return f"{group} timecode" if name == "timecode" else f"{group} - {name}"


def _format_of(cells: set[str]) -> str:
    fitting = (
        name for name, form in _FORMATS.items() if all(re.fullmatch(form, cell) for cell in cells)
    )
    return next(fitting, "")


def _seconds(cell: str) -> float:
    parts = reversed(cell.replace(";", ":").split(":"))
    return float(sum(float(part) * 60**power for power, part in enumerate(parts)))


def _agree(begin: float, end: float, duration: float | None = None) -> bool:
    return begin <= end and (duration is None or math.isclose(end - begin, duration, abs_tol=0.01))


def without_id(annotation: str) -> str:
    """Return an annotation without the id, such as [a491], that ELAN may write after it."""
    return re.sub(r"\s+\[a\d+\]$", "", annotation)
