"""A label file as a table of text, whichever program wrote it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from harbench.datasets.own.labels.columns import Column


@dataclass(frozen=True)
class LabelTable:
    """`rows` maps where each row is in the file, such as "line 3", to its cells.

    `program` names the program whose export this is, if one was recognised. `roles` has the column
    that is used for each role.
    """

    path: Path
    columns: Sequence[Column]
    rows: dict[str, list[str]]
    program: str = ""
    roles: dict[str, Column] = field(default_factory=dict)
    _values: dict[int, list[str]] = field(default_factory=dict, repr=False)

    def cell(self, place: str, column: Column | str) -> str:
        """Return a row's cell in a column or a role, or "" if there is none."""
        found = self.roles.get(column) if isinstance(column, str) else column
        row = self.rows[place]
        return row[found.index] if found and found.index < len(row) else ""

    def values(self, column: Column) -> list[str]:
        """Return the distinct values of a column, without the empty one."""
        if column.index not in self._values:
            cells = dict.fromkeys(self.cell(place, column) for place in self.rows)
            self._values[column.index] = list(filter(None, cells))
        return self._values[column.index]

    @property
    def name(self) -> str:
        """The file, for a message."""
        return f"{self.path} ({self.program})" if self.program else str(self.path)
