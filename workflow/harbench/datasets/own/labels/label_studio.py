"""Label Studio's exports: JSON, JSON-MIN, and CSV or TSV with the regions as JSON in a cell.

A region of a time series has `start` and `end` in the values of the series' time column, and its
labels under `timeserieslabels`. One of audio has seconds and `labels`, and one of a video's
timeline has `ranges` of frames, counted from 1, and `timelinelabels`.
"""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from harbench.datasets.own.labels.columns import Column, described
from harbench.datasets.own.labels.table import LabelTable
from harbench.errors import HarbenchError

PROGRAM = "Label Studio's JSON"
_UNITS = {"timeserieslabels": "", "labels": " (s)", "timelinelabels": " (frames)"}
_BOOKKEEPING = ("id", "annotation_id", "annotator", "created_at", "updated_at", "lead_time")


def is_in(content: str) -> bool:
    """Whether the text has Label Studio's regions."""
    has_labels = re.search(rf'"({"|".join(_UNITS)})"{{1,2}}: ?\[', content)
    return bool(has_labels and re.search(r'"start"{1,2}: ?', content))


def are_tasks(records: list[Mapping[str, Any]]) -> bool:
    """Whether the records of a JSON file are Label Studio's tasks."""
    return any(
        isinstance(record.get("data"), Mapping) or next(_regions(record), None)
        for record in records
    )


def table_of(tasks: list[Mapping[str, Any]], path: Path) -> LabelTable:
    """Return a row for each label of each region. A task's data become further columns."""
    records: dict[str, dict[str, Any]] = {}
    kinds = set()
    for number, task in enumerate(tasks, start=1):
        data = _data(task)
        for count, (about, kind, region) in enumerate(_regions(task), start=1):
            kinds.add(kind)
            for index, (start, end, label) in enumerate(_labelled_ranges(region, kind)):
                place = f"task {task.get('id', number)}, region {count}" + f".{index}" * bool(index)
                while place in records:
                    place += "'"
                timed = {f"start{_UNITS[kind]}": start, f"end{_UNITS[kind]}": end}
                records[place] = data | about | timed | {"activity": label}
    if not records:
        raise HarbenchError(
            f"{path}: this export of Label Studio has no annotated time spans. Predictions and "
            "skipped tasks do not count: submit the annotations, and export again."
        )
    if len(kinds) > 1:
        raise HarbenchError(
            f"{path}: has regions of several kinds ({', '.join(sorted(kinds))}), whose times "
            "differ in unit. Export a project with one kind."
        )
    headings = list(dict.fromkeys(key for record in records.values() for key in record))
    rows = {
        place: ["" if record.get(key) is None else str(record[key]) for key in headings]
        for place, record in records.items()
    }
    own = {"activity", *(f"{end}{_UNITS[kind]}" for end in ("start", "end") for kind in kinds)}
    columns = [described(index, heading) for index, heading in enumerate(headings)]
    # A task's data may be called anything, but can say only whose the task is.
    columns = [
        c if c.heading in own or c.role in ("subject", "file") else Column(c.index, c.heading)
        for c in columns
    ]
    return LabelTable(path, columns, rows, PROGRAM)


def _data(task: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a task says of its recording. Its first table or medium is the `file`."""
    data = task["data"] if isinstance(task.get("data"), Mapping) else task
    plain = {
        key: value
        for key, value in data.items()
        if isinstance(value, str | int) and key not in _BOOKKEEPING and not _as_list(value)
    }
    named = (
        key
        for endings in ("csv|tsv|txt", "mp4|mov|avi|webm|mkv|wav|mp3|ogg|m4a|flac")
        for key, value in plain.items()
        if re.search(rf"(?i)\.({endings})($|\?)", str(value))
    )
    if "file" not in plain and (key := next(named, None)):
        plain["file"] = plain.pop(key)
    return plain


def _regions(task: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], str, Mapping[str, Any]]]:
    """Yield who made each region and with which control, its kind, and the region itself."""
    found: list[tuple[Any, Any, Any]] = []
    for annotation in _as_list(task.get("annotations") or task.get("completions")):
        who = annotation.get("completed_by")
        who = who.get("email", who.get("id")) if isinstance(who, Mapping) else who
        for result in [] if annotation.get("was_cancelled") else _as_list(annotation.get("result")):
            found.append((who, result.get("from_name"), result.get("value")))
    for control, value in task.items():
        found += [(task.get("annotator"), control, region) for region in _as_list(value)]
    for who, control, region in found:
        for kind in _UNITS if isinstance(region, Mapping) else ():
            if isinstance(region.get(kind), list) and region.keys() & {"start", "ranges"}:
                yield {"annotator": who, "control": control}, kind, region


def _as_list(value: Any) -> list[Mapping[str, Any]]:
    """Return the objects in a list, which in a CSV file is text."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
            value = [value] if isinstance(value, Mapping) else value
    return [each for each in value if isinstance(each, Mapping)] if isinstance(value, list) else []


def _labelled_ranges(region: Mapping[str, Any], kind: str) -> Iterator[tuple[Any, Any, Any]]:
    for each in _as_list(region.get("ranges")) or [region]:
        start, end = each.get("start"), each.get("end")
        if kind == "timelinelabels" and isinstance(start, int):
            start -= 1
        for label in region[kind] or [""]:
            yield start, start if region.get("instant") else end, label
