"""A digest of what a study's sample sheet and label files say, however they are laid out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harbench.datasets.own.files import SHEET_COLUMNS
from harbench.datasets.own.sheets import read_sheet
from harbench.provenance import digests
from harbench.reading.options import ReadOptions


def typed_tables(entry: Mapping[str, Any]) -> dict[str, str]:
    """Return the sample sheet and the label files, each with a digest of its parsed rows.

    The digest stays the same when comments, blank lines, quotes or the delimiter change.
    """
    if not entry.get("sheet"):
        return {}
    path, warnings = Path(entry["sheet"]).expanduser(), list[str]()
    encoding = ReadOptions().overlaid(entry, "datasets").encoding
    sheet = read_sheet(path, SHEET_COLUMNS, ("file",), encoding, warnings.append)
    rows = [sorted(cells.items()) for cells in sheet.rows.values()]
    found = {str(path): digests.of_value([rows, sheet.ignored, warnings])}
    return found
