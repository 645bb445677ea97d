"""The sample rate and start date that the lines above a table state, in whatever form."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from harbench.notices import Notice
from harbench.reading import devices, text
from harbench.reading.headings import Sensor, sensor_of
from harbench.reading.options import (
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    UNITS_PER_SECOND,
    ReadOptions,
    setting,
)
from harbench.reading.text import Warn

MAX_LINE_LENGTH = 2000
_HZ_PER_UNIT = {"hz": 1.0, "khz": 1e3}
_SPELLINGS = {
    "hz": r"hz|hertz|[sf]ps|(1|samples?)?(/|per)s(ec\w*)?",
    "khz": r"khz|kilohertz|ksps",
    "s": r"s(ec\w*)?",
    "ms": r"m(illi)?s(ec\w*)?",
    "us": r"(u|μ|micro)s(ec\w*)?",
    "ns": r"n(ano)?s(ec\w*)?",
}
_NUMBER = r"(?<![\w.])((?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?(?:/\d+)?)(?![\d:]|[.,/-]\d)"
_UNIT = r"(?:(?: *|[,;\t](?=\w+\W*$))[(\[]?((?:samples? ?|1)?(?:/|per) ?\w+|[^\W\d_]+)\b)?"
_RATE = r"rate|freq|frequency|fs|sr|odr|hz|khz"
_PERIOD = r"period|interval|delay|dt|ts|step|timestep"
_JOINED = r"(sampl(?:e|ing)|output|update|data|s)(rate|freq\w*|period|interval|time)(\w*)"
_OF_SOMETHING_ELSE = (
    r"heart|hr|baud|bit|frames?|video|audio|microphone|ecg|emg|eeg|ppg|eda|temp|temperature|"
    r"filter|cut|cutoff|\w*pass|[lh]pf|notch|mains|bandwidth|cpu|clock|battery|location|epoch|"
    r"window|connection|advertising|start|max|maximum|min|minimum"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE_FORMAT = r"date format ([dmy]+)[^\w\n]{1,2}([dmy]+)[^\w\n]{1,2}([dmy]+)"
_START_DATE = r"start[ _]?date[^\w\n]+(\w+[^\w\n]{1,2}\w+[^\w\n]{1,2}\d+)"


class _Rate(NamedTuple):
    """`rank` is 2 if the statement names the sensor, 1 if it speaks of sampling, and else 0."""

    rank: int
    hz: float
    written: str


def standard_lines(
    above: str, sensor: Sensor, options: ReadOptions, has_times: bool, place: str, warn: Warn
) -> str:
    """Return the preamble's rate and start date, in the forms that a `Device` looks for.

    The rate is in Hz, also where the file gives a period, and the date has its year first.
    """
    lines = []
    if rates := list(_rates(above, sensor)):
        best = max(rates, key=lambda rate: rate.rank)
        lines.append(f"rate in Hz: {best.hz:.12g}\n")
        rivals = [r for r in rates if r.rank == best.rank and abs(r.hz - best.hz) > best.hz / 100]
        if rivals and not (has_times or options.rate_hz):
            message = (
                f"{place}: its preamble gives several rates, {best.written!r} and "
                f"{rivals[0].written!r}. It is read at {best.hz:g} Hz. If that is wrong, set "
                f"{setting('rate_hz')}."
            )
            warn(Notice(message, caveat="sample rate guessed"))
    if written := devices.found(_START_DATE, above):
        if start := _date(written, options.date_order, date_fields(above)):
            lines.append(f"start date {start}\n")
        elif not has_times and not re.fullmatch(r"[\d./-]+", written):
            warn(
                f"{place}: the start date {written!r} is not understood, so the samples have no "
                "dates. Write it as in 2024-01-31."
            )
    return "".join(lines)


def date_fields(above: str) -> str:
    """Return the order of day, month and year that the preamble states, such as "ymd", or ""."""
    match = re.search(_DATE_FORMAT, above, re.IGNORECASE)
    fields = "".join(field[0] for field in match.groups()).lower() if match else ""
    return fields if sorted(fields) == ["d", "m", "y"] else ""


def _date(written: str, given_order: str | None, stated_order: str) -> date | None:
    """Return None for a date that is impossible, or whose order is left open."""
    parts = re.findall(r"\w+", written.casefold())
    named = [index for index, part in enumerate(parts) if part[:3] in _MONTHS]
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = stated_order if stated_order.startswith("y") else "ymd"
    elif named:
        order = stated_order or ("mdy" if named == [0] else "dmy")
    else:
        order = given_order or stated_order
    with suppress(ValueError, KeyError, OverflowError):
        fields = dict(zip(order, parts, strict=True))
        year, month = int(fields["y"]), fields["m"]
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return date(year + 2000 if year < 100 else year, number, int(fields["d"]))
    return None


def _statements(above: str) -> Iterator[tuple[str, str, str]]:
    """Yield each number with the name before it, or above it, and the word after it."""
    lines = [line[:MAX_LINE_LENGTH].replace('"', "") for line in above.split("\n") if line.strip()]
    for line in lines:
        done = 0
        for match in re.finditer(_NUMBER + _UNIT, line, re.IGNORECASE):
            before = re.sub(r"[^\w)\]]+$", "", line[done : match.start()][-100:])
            after, is_unit = match[2] or "", bool(_unit([match[2] or ""]))
            # A word that is no unit may be the next cell, or the name of the next value.
            if not is_unit and re.match(r"[,;\t]|\W*\w+ ?[:=]", line[match.end(1) :]):
                after = ""
            yield re.split(r"[,;|\t]", before)[-1], match[1], after
            done = match.end() if is_unit else match.end(1)
    for upper, lower in itertools.pairwise(lines):
        mark = max(";,\t", key=upper.count)
        if len(names := upper.split(mark)) == len(cells := lower.split(mark)):
            for name, cell in zip(names, map(str.strip, cells), strict=True):
                if below := re.fullmatch(_NUMBER + _UNIT, cell, re.IGNORECASE):
                    yield name, below[1], below[2] or ""


def _unit(candidates: list[str]) -> str | None:
    spelt = (each.casefold().replace(" ", "") for each in candidates)
    fitting = (u for each in spelt for u, form in _SPELLINGS.items() if re.fullmatch(form, each))
    return next(fitting, None)


def _rates(above: str, sensor: Sensor) -> Iterator[_Rate]:
    """Yield the statements of this sensor's rate. The unit tells a period from a rate."""
    own = {"gyroscope"} if sensor == "gyroscope" else {"acceleration", "linear", "gravity"}
    for name, number, after in _statements(above):
        found, bracket = text.words(name)
        named = " ".join(re.sub(f"^{_JOINED}$", r"\1 \2 \3", word) for word in found).split()[-5:]
        of_sampling = any(word.startswith("sampl") for word in named)
        is_rate = any(re.fullmatch(_RATE, word) for word in named)
        is_period = any(re.fullmatch(_PERIOD, word) for word in named)
        unit = _unit([after, bracket, *named[-1:]])
        is_period |= of_sampling and bool({"time", "every"} & set(named))
        is_rate |= unit in _HZ_PER_UNIT
        of_sensor = sensor_of(word for word in named if len(word) > 2)
        if not (is_rate or is_period) or (of_sensor and of_sensor not in own):
            continue
        if any(re.fullmatch(_OF_SOMETHING_ELSE, word) for word in named):
            continue
        if not unit and (bracket or after):
            continue
        hz = _in_hz(number, unit, is_rate and not is_period)
        # A rate that cannot be used is believed only of a statement that is plainly the samples'.
        plain = is_rate and (of_sampling or (unit in _HZ_PER_UNIT and named[-1:] == ["rate"]))
        is_usable = MIN_RATE_HZ <= hz <= MAX_RATE_HZ
        if hz and (plain or is_usable) and (unit or of_sampling or of_sensor or len(named) == 1):
            rank = 2 if of_sensor else int(of_sampling)
            yield _Rate(rank, hz, f"{name.strip('#%/@ ')} {number} {after}".strip())


def _in_hz(number: str, unit: str | None, is_rate: bool) -> float:
    """Return 0 for no rate. A period with no unit is in seconds, and so usable only if short."""
    if re.fullmatch(r"[1-9]\d*,\d00", number) and unit not in ("khz", "ms"):
        number = number.replace(",", "") if len(number) == 5 or unit == "us" else number
    above, _, below = number.replace(",", ".").partition("/")
    value = float(above) / float(below or 1) if float(below or 1) else 0
    if not 1e-9 < value < 1e12:
        return 0
    if unit in _HZ_PER_UNIT or (not unit and is_rate):
        return value * _HZ_PER_UNIT[unit or "hz"]
    return UNITS_PER_SECOND[unit or "s"] / value
