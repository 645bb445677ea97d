"""What a user may say about a recording's labels, in the config or in the sample sheet."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from harbench.datasets.own.files import Listed
from harbench.errors import HarbenchError, unknown
from harbench.reading.options import ticks_per_second, usual_spelling

ROLES = (
    *("start", "end", "duration", "activity", "subject", "file"),
    *("date", "end_date", "status", "frame_rate"),
)
COUNTED_UNITS = {
    "samples": ("sample", "samples", "samp", "row", "rows", "index", "idx", "line", "lines"),
    "frames": ("frame", "frames"),
}


@dataclass(frozen=True)
class LabelSettings:
    """The keys that start with `label_`. dataset.schema.yaml describes them."""

    time: str | None = None
    offset_s: float = 0.0
    unit: str | None = None
    frame_rate: float | None = None
    marks: bool = False
    columns: tuple[tuple[str, str], ...] = ()
    select: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, row: Listed) -> "LabelSettings":
        """Check the settings of a row of the sample sheet."""
        given, place = row.label_settings, row.place
        columns = _pairs(given, "label_columns", "activity=Posture", place)
        for role, _ in columns:
            if role not in ROLES:
                raise unknown("role", role, ROLES, f"{place}: label_columns")
        return cls(
            row.label_time or (str(given["label_time"]) if "label_time" in given else None),
            _offset_seconds(given.get("label_offset", 0), place),
            _unit(given["label_unit"], place) if "label_unit" in given else None,
            _frame_rate(given["label_frame_rate"], place) if "label_frame_rate" in given else None,
            _switch(given.get("label_marks", False), place),
            columns,
            _pairs(given, "label_select", "tier=posture", place),
        )


def known_unit(name: str) -> str | None:
    """Return "samples", "frames" or a unit of time in its usual spelling, or else None."""
    unit = usual_spelling(name)
    counted = (usual for usual, spellings in COUNTED_UNITS.items() if unit in spellings)
    return next(counted, unit if ticks_per_second(unit) else None)


def as_number(value: object) -> float:
    """Return a number or fraction that may have a decimal comma, or else NaN."""
    try:
        return float(Fraction(str(value).strip("' ").replace(",", ".").replace("\u2212", "-")))
    except (ValueError, ZeroDivisionError, OverflowError):
        return math.nan


def _offset_seconds(value: object, place: str) -> float:
    written = str(value).strip("' ").replace("\u2212", "-").removesuffix("s")
    parts = written.lstrip("+-").split(":")
    seconds = sum(as_number(part) * 60**power for power, part in enumerate(reversed(parts)))
    if len(parts) > 3 or not math.isfinite(seconds):
        raise HarbenchError(
            f"{place}: label_offset is '{value}'. Give the seconds to add to every label's time, "
            "such as -3.5, or -1:02:03 for hours, minutes and seconds."
        )
    return -seconds if written.startswith("-") else seconds


def _unit(value: object, place: str) -> str:
    if unit := known_unit(str(value)):
        return unit
    raise unknown("label_unit", value, ("s", "ms", "us", "ns", "min", "h", *COUNTED_UNITS), place)


def _frame_rate(value: object, place: str) -> float:
    if (rate := as_number(str(value).casefold().removesuffix("fps"))) > 0:
        return rate
    raise HarbenchError(
        f"{place}: label_frame_rate is '{value}'. Give the video's frames a second, such as 25, "
        "29.97 or 30000/1001."
    )


def _switch(value: object, place: str) -> bool:
    answers = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
    if (word := str(value).casefold()) not in answers:
        raise unknown("label_marks", value, ("true", "false"), place)
    return answers[word]


def _pairs(
    given: Mapping[str, Any], key: str, example: str, place: str
) -> tuple[tuple[str, str], ...]:
    """Return the pairs of a mapping, or of text such as a=1,b=2."""
    if not (value := given.get(key)):
        return ()
    if isinstance(value, Mapping):
        pairs = [(str(name), str(each)) for name, each in value.items()]
    else:
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=[^,]*=)", str(value))]
    if not all(name.strip() and each.strip() for name, each in pairs):
        raise HarbenchError(f"{place}: {key} is '{value}'. Write it as in {example}.")
    return tuple((name.strip(), each.strip()) for name, each in pairs)
