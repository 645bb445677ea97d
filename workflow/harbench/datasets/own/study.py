"""A user's study, from its sheet or its one table, as a dataset like any other."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from harbench.datasets.card import Card, Kind
from harbench.datasets.dataset import Dataset, fingerprint, in_order, natural
from harbench.datasets.own import checks, labels
from harbench.datasets.own.files import Listed, listed
from harbench.errors import HarbenchError, unknown
from harbench.reading import units
from harbench.reading.options import MAX_ACTIVITIES, check_rate, check_size
from harbench.reading.pieces import SHORT_SECONDS
from harbench.reading.signal import Signal, open_sensors, read_subjects
from harbench.reading.text import Warn, tidy
from harbench.signals.recording import Recording, Span

MAX_WARNINGS = 20


@dataclass(frozen=True)
class _Surveyed:
    row: Listed
    rate_hz: float
    seconds: float
    has_subjects: bool
    inferred_gyroscope_unit: str | None


class _Names:
    """Names that differ only in case are one name, spelt as it was first seen."""

    def __init__(self, what: str, warn: Warn) -> None:
        self.what, self.warn = what, warn
        self.spelt: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        usual = self.spelt.setdefault(name.casefold(), name)
        if usual != name:
            self.warn(f"The {self.what} '{name}' is taken to be '{usual}'.")
        return usual


def read_study(name: str, entry: Mapping[str, Any], accept_incomplete: bool = False) -> Dataset:
    said: dict[str, None] = {}
    warn: Warn = said.setdefault
    place = f"datasets: {name}"
    surveyed = [_survey(row) for row in listed(entry, warn)]
    if not any(each.has_subjects for each in surveyed):
        _require_subjects([each.row.subject for each in surveyed], place)
    rate_hz = _common_rate(surveyed, entry.get("resample_hz"), place, warn)
    check_size(rate_hz * sum(each.seconds for each in surveyed), place)

    subject_of, activity_of = _Names("subject", warn), _Names("activity", warn)
    rename = {tidy(k).casefold(): v for k, v in entry.get("rename", {}).items()}
    seen: set[str] = set()

    def renamed(span: Span) -> Iterator[Span]:
        seen.add(span.activity.casefold())
        if (activity := rename.get(span.activity.casefold(), span.activity)) not in (None, ""):
            yield span._replace(activity=activity_of(tidy(str(activity))))

    recordings: list[Recording] = []
    weightless: dict[str, str] = {}
    for row in _with_one_gyroscope_unit(surveyed, warn):
        for subject, signal in _signals(row, rate_hz).items():
            for message in signal.warnings:
                if message.endswith(units.missing_gravity("", signal.device)):
                    weightless[row.name] = signal.device.for_gravity
                else:
                    warn(message)
            for each in _recordings(row, subject_of(subject), signal, warn):
                if spans := tuple(new for span in each.spans for new in renamed(span)):
                    recordings.append(replace(each, spans=spans))
        check_size(sum(map(len, recordings)), place)
    if unused := [old for old in entry.get("rename", {}) if tidy(old).casefold() not in seen]:
        warn(f"{place}: rename: no activity is called {', '.join(unused)}.")

    _require_subjects([each.subject for each in recordings], place)
    whole = in_order(_with_the_same_sensors(recordings, warn))
    activities = _activities(whole, entry.get("kinds", {}), place, warn)
    checks.warn_of_copies(whole, warn)
    checks.warn_of_reversed_signs(whole, warn)
    warnings = [*_gravity_warning(weightless, len(surveyed)), *said]
    if len(warnings) > MAX_WARNINGS:
        more = f"And {len(warnings) - MAX_WARNINGS} more; `harbench inspect` shows a file's own."
        # What concerns the whole study is said first and last.
        warnings = [*warnings[: MAX_WARNINGS - 5], *warnings[-5:], more]
    about = {key: entry[key] for key in ("position", "citation", "terms") if entry.get(key)}
    card = Card(entry.get("title") or name, **about)
    return Dataset(name, card, rate_hz, activities, whole, fingerprint(whole), (), tuple(warnings))


def _survey(row: Listed) -> _Surveyed:
    """A look at the start of a file, so that a mistake shows before any long read."""
    sensors = open_sensors(row.file, row.options, row.gyroscope, warn=lambda _: None)
    (source := sensors["main"]).require_acceleration()
    roles, turning = source.columns, sensors.get("gyroscope", source).units
    if not row.subject and "subject" not in roles:
        raise HarbenchError(
            f"{row.place}: no subject for {row.name}. Give one in the sheet, or in a column of "
            "the file called subject (or named in `columns`)."
        )
    if not (row.activity or row.labels or "activity" in roles):
        raise HarbenchError(
            f"{row.place}: no activity for {row.name}. Give one in the sheet, or a file of time "
            "spans under `labels`, or a column of the file called activity (or named in `columns`)."
        )
    seconds = source.expected_rows / source.rate_hz
    inferred = turning.gyroscope if turning.gyroscope_inferred else None
    return _Surveyed(row, source.rate_hz, seconds, not row.subject, inferred)


def _common_rate(surveyed: list[_Surveyed], given: float | None, place: str, warn: Warn) -> float:
    """The lowest, lest a method tell activities apart by the bandwidth of their files."""
    low, high = min(s.rate_hz for s in surveyed), max(s.rate_hz for s in surveyed)
    rate_hz = given or low
    check_rate(rate_hz, f"{place}: resample_hz")
    if high > 1.1 * low:
        warn(f"The files' rates run from {low:g} to {high:g} Hz; all are read at {rate_hz:g} Hz.")
    return rate_hz


def _with_one_gyroscope_unit(surveyed: list[_Surveyed], warn: Warn) -> list[Listed]:
    """A still recording in deg/s looks like one in rad/s, so the lively files speak for it."""
    unsure = [each.inferred_gyroscope_unit for each in surveyed]
    if not any(unsure):
        return [each.row for each in surveyed]
    unit = "deg/s" if "deg/s" in unsure else "rad/s"
    warn(f"The gyroscope's unit is not stated, and is taken for {unit}. Set `gyroscope_unit`.")
    return [
        replace(each.row, options=replace(each.row.options, gyroscope_unit=unit))
        if each.inferred_gyroscope_unit
        else each.row
        for each in surveyed
    ]


def _signals(row: Listed, rate_hz: float) -> dict[str, Signal]:
    signals = read_subjects(row.file, row.options, rate_hz, row.gyroscope)
    if row.subject and len(signals) > 1:
        raise HarbenchError(
            f"{row.place}: {row.name} is listed for {row.subject}, but its own column names "
            f"{len(signals)} subjects. Leave the sheet's cell empty, or set `columns` to subject=-."
        )
    if not row.subject and "" in signals:
        raise HarbenchError(f"{row.file}: the subject column is empty in some rows. Fill it in.")
    return {row.subject or subject: signal for subject, signal in signals.items()}


def _recordings(row: Listed, subject: str, signal: Signal, warn: Warn) -> Iterator[Recording]:
    timed = labels.from_file(row.labels, row, subject, signal, warn) if row.labels else []
    if timed and signal.backward_jumps:
        warn(f"{row.file}: time jumps back, so a span labels every stretch that has its times.")
    pieces = [p for p in signal.pieces if len(p.samples) >= SHORT_SECONDS * signal.rate_hz]
    if short := len(signal.pieces) - len(pieces):
        warn(f"{row.file}: {short} stretches shorter than {SHORT_SECONDS} s are left out.")
    for number, piece in enumerate(pieces, start=1):
        if row.activity:
            spans = [Span(0, len(piece.samples), row.activity)]
        elif row.labels:
            spans = labels.on_samples(piece, signal.rate_hz, timed)
        else:
            spans = piece.spans(signal.activities)
        name = f"{row.name} #{number}" if len(pieces) > 1 else row.name
        yield Recording(subject, name, piece.samples, tuple(spans))


def _require_subjects(subjects: list[str], place: str) -> None:
    if len({subject.casefold() for subject in subjects}) < 2:
        only = f"only one subject, '{subjects[0]}', has" if subjects else "no subject has"
        raise HarbenchError(
            f"{place}: {only} labelled samples. Methods are tested on a person they have never "
            "seen, which takes at least two subjects, and five or more for a useful comparison."
        )


def _with_the_same_sensors(recordings: list[Recording], warn: Warn) -> list[Recording]:
    without = [each.name for each in recordings if each.samples.shape[1] == 3]
    if len(without) in (0, len(recordings)):
        return recordings
    warn(f"{len(without)} recordings, such as {without[0]}, have no gyroscope, so none is used.")
    return [replace(each, samples=each.samples[:, :3]) for each in recordings]


def _activities(
    recordings: tuple[Recording, ...], kinds: Mapping[str, Kind], place: str, warn: Warn
) -> dict[str, Kind | None]:
    performers = defaultdict(set)
    for recording in recordings:
        for span in recording.spans:
            performers[span.activity].add(recording.subject)
    names = sorted(performers, key=natural)
    if not 2 <= len(names) <= MAX_ACTIVITIES:
        raise HarbenchError(
            f"{place}: telling activities apart takes from 2 to {MAX_ACTIVITIES} of them, and "
            f"the labels have {len(names)}: {', '.join(names[:5])}. Check the labels and `rename`."
        )
    if rare := [name for name in names if len(performers[name]) == 1]:
        warn(f"Done by one subject only, so never predicted for that subject: {', '.join(rare)}.")
    activities: dict[str, Kind | None] = dict.fromkeys(names)
    by_case = {name.casefold(): name for name in names}
    for name, kind in kinds.items():
        if tidy(name).casefold() not in by_case:
            raise unknown("activity", name, names, f"{place}: kinds")
        activities[by_case[tidy(name).casefold()]] = kind
    return activities


def _gravity_warning(weightless: dict[str, str], files: int) -> list[str]:
    if not weightless:
        return []
    name, remedy = next(iter(weightless.items()))
    mixed = " A method can also tell these files from the rest by that alone."
    return [
        f"The acceleration has no gravity in {len(weightless)} of {files} files, such as {name}. "
        f"{units.NO_GRAVITY_COSTS}{mixed if len(weightless) < files else ''} {remedy}"
    ]
