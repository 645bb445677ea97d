"""From a label file's rows to spans that are still text: whole rows, pairs of rows, or marks."""

import re
from dataclasses import dataclass, field

from harbench.datasets.names import canonical
from harbench.datasets.own.labels.opening import STATUSES
from harbench.datasets.own.labels.table import LabelTable
from harbench.errors import HarbenchError
from harbench.reading.text import tidy

_EDGE = "start|begin|stop|end"
_ENDS_A_MARK = ("end", "finish", "finished", "done")


@dataclass(frozen=True)
class Annotation:
    """An activity, and the rows that give its start and its end. A mark has no `end_place`."""

    activity: str
    place: str
    end_place: str | None


@dataclass
class Annotations:
    """What some rows amount to. `are_marks` if each lasts until the next.

    `points` and `unnamed` are the places of rows that have no length, or no activity.
    """

    spans: list[Annotation] = field(default_factory=list)
    are_marks: bool = False
    points: list[str] = field(default_factory=list)
    unnamed: list[str] = field(default_factory=list)


def annotations_in(table: LabelTable, places: list[str], as_marks: bool) -> Annotations:
    """Interpret the rows at these places, which are those of one recording."""
    activities = {place: tidy(table.cell(place, "activity")) for place in places}
    statuses = {place: STATUSES.get(table.cell(place, "status").casefold()) for place in places}
    has_ends = "end" in table.roles or "duration" in table.roles
    if not has_ends and "status" not in table.roles:
        activities, statuses = _with_edges_in_names(activities)
    if {"start", "stop"} & set(statuses.values()) and not as_marks:
        return _paired(table, activities, statuses)
    if as_marks or not (has_ends or "status" in table.roles):
        return _marks(table, activities)
    found = Annotations()
    for place, activity in activities.items():
        start, end = table.cell(place, "start"), table.cell(place, "end")
        if not activity:
            found.unnamed.append(place)
        elif statuses[place] == "point" or (start and start == end):
            found.points.append(place)
        else:
            _require_times(table, place, "start", "end" if "end" in table.roles else "duration")
            found.spans.append(Annotation(activity, place, place))
    return found


def _require_times(table: LabelTable, place: str, *roles: str) -> None:
    for role in roles:
        if not table.cell(place, role):
            heading = table.roles[role].heading if role in table.roles else role
            raise HarbenchError(
                f"{table.path}, {place}: a span needs a start, and an end, but '{heading}' is "
                "empty. Fill it in, or remove the row."
            )


def _with_edges_in_names(
    activities: dict[str, str],
) -> tuple[dict[str, str], dict[str, str | None]]:
    """Split names such as "walk start" and "stop walk", if some activity has both edges."""
    split = {}
    for place, name in activities.items():
        forms = (
            rf"(?P<edge>{_EDGE})[ _:-]+(?P<name>.+)",
            rf"(?P<name>.+?)[ _:-]+(?P<edge>{_EDGE})",
        )
        if found := next(filter(None, (re.fullmatch(f"(?i){form}", name) for form in forms)), None):
            split[place] = (found["name"], STATUSES[found["edge"].casefold()])
    edges = {(canonical(name), edge) for name, edge in split.values()}
    if not any((name, "stop") in edges for name, edge in edges if edge == "start"):
        return activities, dict.fromkeys(activities)
    both = {place: split.get(place, (name, "point")) for place, name in activities.items()}
    return {k: v[0] for k, v in both.items()}, {k: v[1] for k, v in both.items()}


def _paired(
    table: LabelTable, activities: dict[str, str], statuses: dict[str, str | None]
) -> Annotations:
    """Join each row that starts an activity to the next that stops it."""
    found, running = Annotations(), dict[str, str]()
    for place, activity in activities.items():
        status, name = statuses[place], canonical(activity)
        if not activity or status not in ("start", "stop"):
            (found.points if activity else found.unnamed).append(place)
            continue
        _require_times(table, place, "start")
        if (status == "start") == (name in running):
            fault = f"starts again after {running[name]}" if name in running else "has no start"
            raise HarbenchError(
                f"{table.path}, {place}: '{activity}' {fault}. Give each start one stop below it."
            )
        if status == "start":
            running[name] = place
        else:
            began = running.pop(name)
            found.spans.append(Annotation(activities[began], began, place))
    for place in running.values():
        raise HarbenchError(
            f"{table.path}, {place}: '{activities[place]}' starts and never stops. Add its stop."
        )
    return found


def _marks(table: LabelTable, activities: dict[str, str]) -> Annotations:
    """An empty mark, "end" and a last "stop" only end the activity before them."""
    found = Annotations(are_marks=True)
    for number, (place, activity) in enumerate(activities.items(), start=1):
        if not activity and not table.cell(place, "start"):
            found.unnamed.append(place)
            continue
        _require_times(table, place, "start")
        word = activity.casefold()
        only_ends = word in _ENDS_A_MARK or (word == "stop" and number == len(activities))
        found.spans.append(Annotation("" if only_ends else activity, place, None))
    return found
