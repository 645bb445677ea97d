"""Opening a label file: telling its layout, and choosing the column for each role."""

import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from harbench.datasets.names import canonical
from harbench.datasets.own import sheets
from harbench.datasets.own.labels import elan, label_studio
from harbench.datasets.own.labels.columns import GUESSED_RANK, Column, described, usual_headings
from harbench.datasets.own.labels.settings import LabelSettings
from harbench.datasets.own.labels.table import LabelTable
from harbench.errors import HarbenchError, unknown
from harbench.reading import stamps, text
from harbench.reading.options import DELIMITERS

STATUSES = {
    **dict.fromkeys(("start", "begin", "onset", "on", "started"), "start"),
    **dict.fromkeys(("stop", "end", "offset", "off", "stopped", "ended"), "stop"),
    "point": "point",
    "state": "span",
}
"""What a column may say of each row. BORIS writes START, STOP, POINT and STATE."""
_NAME_COLUMNS = "Add that heading, or name the column in `label_columns`, as in activity=Posture."


def open_labels(
    path: Path, settings: LabelSettings, encoding: str | None, warn: text.Warn
) -> LabelTable:
    """Read a label file, and settle the roles of its columns."""
    content = _content(path, encoding, warn)
    if re.match(r'\s*(\[\s*)?\{\s*"', content):
        table = _of_json(content, path)
    elif label_studio.is_in(content):
        table = label_studio.table_of(_as_records(content, path), path)
    else:
        table = _of_text(content, path, settings)
    return _with_roles(table, settings)


def named_column(table: LabelTable, heading: str, setting: str) -> Column:
    """Return the column that a setting names by its heading, or by its number from 1."""
    for column in table.columns:
        if canonical(heading) in (canonical(column.heading), str(column.index + 1)):
            return column
    headings = [column.heading for column in table.columns]
    raise unknown("column", heading, headings, f"{table.path}: {setting}")


def _content(path: Path, encoding: str | None, warn: text.Warn) -> str:
    if path.suffix.casefold() in (".eaf", ".boris"):
        program = "ELAN" if path.suffix.casefold() == ".eaf" else "BORIS"
        export = "tab-delimited text" if program == "ELAN" else "aggregated events"
        raise HarbenchError(f"{path}: this is {program}'s own file. Export it as {export}.")
    if path.suffix.casefold() != ".zip":
        return sheets.read_text(path, encoding, warn)
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                is_small = member.file_size <= sheets.MAX_SHEET_BYTES
                if PurePosixPath(member.filename).name == "Annotation.csv" and is_small:
                    return archive.read(member).decode("utf-8-sig", "replace")
    except (OSError, zipfile.BadZipFile, RuntimeError) as error:
        raise text.unreadable(path, error) from error
    raise HarbenchError(
        f"{path}: a zip gives labels only if it is Sensor Logger's, with an Annotation.csv. "
        "Unpack it, and name the label file."
    )


def _of_json(content: str, path: Path) -> LabelTable:
    """Read Label Studio's export, Sensor Logger's, or any list of records."""
    try:
        loaded = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise HarbenchError(f"{path}: not valid JSON ({error}). Export it again.") from error
    listed = loaded if isinstance(loaded, list) else [loaded]
    records = [each for each in listed if isinstance(each, Mapping)]
    if label_studio.is_in(content):
        return label_studio.table_of(records, path)
    numbered = {f"record {number}": each for number, each in enumerate(records, start=1)}
    if any("sensor" in each and "seconds_elapsed" in each for each in records):
        numbered = {k: v for k, v in numbered.items() if v.get("sensor") == "Annotation"}
    headings = list(dict.fromkeys(key for each in numbered.values() for key in each))
    rows = {
        place: ["" if each.get(key) is None else str(each[key]) for key in headings]
        for place, each in numbered.items()
    }
    return LabelTable(path, [described(*each) for each in enumerate(headings)], rows, "JSON")


def _as_records(content: str, path: Path) -> list[Mapping[str, Any]]:
    first_line = content.lstrip().partition("\n")[0]
    (_, header), *body = sheets.rows_of(content, max("\t;,", key=first_line.count), path)
    return [dict(zip(header, row, strict=False)) for _, row in body]


def _of_text(content: str, path: Path, settings: LabelSettings) -> LabelTable:
    given = {canonical(heading): role for role, heading in settings.columns}

    def roles_in(row: list[str]) -> set[str]:
        worded = (cell for cell in row if not cell[:1].isdigit())
        roles = {given.get(canonical(cell)) or described(0, cell).role for cell in worded} - {None}
        # Each of ELAN's tiers may have a column, under any name.
        is_elan = any(cell.startswith("Begin Time - ") for cell in row)
        implied = {"activity": is_elan, "start": "date" in roles}
        return {str(role) for role in roles} | {role for role, holds in implied.items() if holds}

    numbered = {role for role, heading in settings.columns if heading.isdigit()}
    header, body = sheets.find_header(
        content,
        path,
        roles_in,
        lambda roles: len(roles) > 1 and roles | numbered >= {"start", "activity"},
    )
    if body is None:
        if not (headerless := _without_header(content, path, bool(numbered))):
            missing = [role for role in ("start", "activity") if role not in roles_in(header)]
            wanted = " or ".join(map(usual_headings, missing))
            raise sheets.no_header(path, content, header, wanted, _NAME_COLUMNS)
        header, body = headerless
    program = ""
    if any(heading.startswith("Begin Time") and len(heading) > 10 for heading in header):
        program, body = "ELAN", [(line, list(map(elan.without_id, row))) for line, row in body]
    elif "Behavior" in header and {"Behavior type", "Status", "Observation id"} & set(header):
        program = "BORIS"
    columns = [described(index, heading) for index, heading in enumerate(header)]
    return LabelTable(path, columns, {f"line {line}": row for line, row in body}, program)


def _without_header(
    content: str, path: Path, by_number: bool
) -> tuple[list[str], list[sheets.NumberedRow]] | None:
    """Return headings and rows for Audacity's or ELAN's layout, or for columns given by number."""
    for mark in DELIMITERS.values():
        # Audacity may follow a label with a line of frequencies.
        rows = [each for each in sheets.rows_of(content, mark, path) if each[1][0] != "\\"]
        if not rows or min(len(row) for _, row in rows) < 2:
            continue
        width = max(text.filled(row) for _, row in rows)
        if by_number:
            return [f"column {index + 1}" for index in range(width)], rows
        if width == 3 and all(row[0][:1].isdigit() for _, row in rows):
            return ["start", "end", "activity"], rows
        if width == 2 and all(row[0][:1].isdigit() for _, row in rows) and len(rows[0][1]) == 2:
            return ["time", "activity"], rows
        is_known = elan.names_media(content)
        if mark in "\t," and (header := elan.missing_header(rows, is_known)):
            return header, rows
    return None


def _with_roles(table: LabelTable, settings: LabelSettings) -> LabelTable:
    roles = {}
    for role, heading in settings.columns:
        if heading != "-":
            column = named_column(table, heading, "label_columns")
            # The user has said what the column is, so the rest of its name is no unit.
            remark = text.words(column.heading)[1].casefold()
            roles[role] = replace(column, role=role, remark=remark)
    settled = {role for role, _ in settings.columns}
    free = [c for c in table.columns if c.index not in {each.index for each in roles.values()}]
    status = next((column for column in free if _holds_statuses(table, column)), None)
    if status and "status" not in settled:
        roles["status"] = status
    candidates = [c for c in free if c.role and c.role not in settled and c is not status]
    for column in sorted(candidates, key=lambda each: each.rank):
        if not _suits_its_role(table, column):
            continue
        first = roles.setdefault(str(column.role), column)
        is_tie = first is not column and (first.rank, first.unit) == (column.rank, column.unit)
        if is_tie and column.rank[0] == 0:
            raise HarbenchError(
                f"{table.path}: two columns give the {column.role}, '{first.heading}' and "
                f"'{column.heading}'. Remove one, or choose one in `label_columns`, as in "
                f"{column.role}={first.heading}."
            )
    # A column called "start date" may hold the time of day too.
    for date_role, role in (("date", "start"), ("end_date", "end")):
        values = table.values(roles[date_role]) if date_role in roles else []
        if role not in roles and any(map(stamps.parts_of, values)):
            roles[role] = roles.pop(date_role)
    if table.program == "ELAN":
        roles |= _elan_activity(table, roles.get("activity"), free)
    for role in ("start", "activity"):
        if role not in roles:
            headings = [column.heading for column in table.columns]
            raise sheets.no_header(table.path, "", headings, usual_headings(role), _NAME_COLUMNS)
    return replace(table, roles=roles)


def _holds_statuses(table: LabelTable, column: Column) -> bool:
    """Whether a column says of every row that it is a start, a stop, a point or a span."""
    found = {STATUSES.get(value.casefold()) for value in table.values(column)}
    if None in found or not found or (column.role == "activity" and column.rank[0] == 0):
        return False
    if table.program == "BORIS":
        return column.heading in ("Behavior type", "Status")
    has_ends = any(other.role in ("end", "duration") for other in table.columns)
    return "point" in found or (found >= {"start", "stop"} and not has_ends)


def _suits_its_role(table: LabelTable, column: Column) -> bool:
    """Whether a column holds what its heading suggests: "day" may be Monday, "end note" text."""
    values = table.values(column)
    if column.role in ("date", "end_date"):
        is_called_date = "date" in column.heading.casefold()
        return bool(values) and (is_called_date or all(map(stamps.is_date, values)))
    if column.rank == GUESSED_RANK or (column.role == "end" and not values):
        return bool(values) and all(value[0].isdigit() for value in values)
    return True


def _elan_activity(
    table: LabelTable, named: Column | None, free: list[Column]
) -> dict[str, Column]:
    """Return the one tier's column, or the tiers' names if no annotation has any text."""
    tier = next((column for column in free if column.heading == "tier"), None)
    if named:
        return {"activity": tier} if tier and not table.values(named) else {}
    tiers = [column for column in free if not column.role and table.values(column)]
    if len(tiers) == 1:
        return {"activity": tiers[0]}
    raise HarbenchError(
        f"{table.name}: has the tiers {', '.join(column.heading for column in tiers) or 'none'}. "
        "Name the one with the activities in `label_columns`, as in activity=Posture."
    )
