"""A table as a paper would print it: panels with plain headings, which fit a page's width."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from harbench import layout
from harbench.arrays import Array
from harbench.files import write_text
from harbench.reporting.tables import as_csv, latex_text, markdown_table, markdown_text, shown

LINE_POINTS = 345
"""The text width of LaTeX's article class, which few journals go under."""
CHARACTER_POINTS, GAP_POINTS = 4.6, 8
_NUMBER = re.compile(r"[-+±0-9.,() ]*(to [-+0-9.]+\)?)?")


def _fixed(cell: Any, decimals: int) -> str:
    """Never in scientific notation, and never a negative zero."""
    is_number = isinstance(cell, float) and not pd.isna(cell)
    return f"{cell:z.{decimals}f}" if is_number else shown(cell, decimals)


@dataclass(frozen=True)
class Panel:
    """Cells as they are shown. The first row is the header."""

    heading: str
    rows: list[list[str]]

    @classmethod
    def of(cls, heading: str, frame: pd.DataFrame, decimals: int) -> "Panel":
        body = [[_fixed(cell, decimals) for cell in row] for row in frame.itertuples(index=False)]
        return cls(heading, [list(map(str, frame.columns)), *body])

    @property
    def numeric(self) -> list[bool]:
        return [all(map(_NUMBER.fullmatch, each[1:])) for each in zip(*self.rows, strict=True)]


def words(name: str) -> str:
    """A column's or an activity's name as a heading: f_score gives "F-score"."""
    text = name.replace("f_score", "F-score").replace("_", " ")
    return text[:1].upper() + text[1:]


def in_words(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """With headings, and the names in `columns`, in words."""
    return frame.assign(**{each: frame[each].map(words) for each in columns}).rename(columns=words)


def numbered(values: Array, names: Sequence[str], corner: str) -> pd.DataFrame:
    """A square matrix whose columns carry the rows' numbers, since their names would not fit."""
    frame = pd.DataFrame(values, columns=[str(at) for at in range(1, len(names) + 1)])
    frame.insert(0, corner, [f"{at} {words(name)}" for at, name in enumerate(names, 1)])
    return frame


def _markdown(panel: Panel) -> str:
    heading = f"**{markdown_text(panel.heading)}**\n\n" if panel.heading else ""
    return heading + markdown_table(panel.rows, panel.numeric)


def _widths(panel: Panel) -> tuple[list[int], float]:
    """Characters per column, narrowing headers and then text until the line fits; and the gap."""
    columns = list(zip(*panel.rows, strict=True))
    widths = [max(map(len, each)) for each in columns]
    least = [
        max(
            len(part)
            for part in (*each[0].split(), *(each[1:] if right else " ".join(each).split()))
        )
        for each, right in zip(columns, panel.numeric, strict=True)
    ]
    body = [max(low, *map(len, each[1:])) for each, low in zip(columns, least, strict=True)]
    gap = GAP_POINTS if len(columns) < 10 else GAP_POINTS / 2
    room = (LINE_POINTS - gap * len(columns)) / CHARACTER_POINTS
    # Headers hold most of the capitals, which are wide, so they wrap with room to spare.
    widths = widths if sum(widths) <= 0.9 * room else body
    while sum(widths) > room and widths != least:
        widths[max(range(len(widths)), key=lambda at: widths[at] - least[at])] -= 1
    return widths, gap


def _latex(panel: Panel) -> str:
    widths, gap = _widths(panel)
    sides = ["r" if right else "l" for right in panel.numeric]

    def line(row: list[str], anchor: str) -> str:
        cells = []
        for cell, width, side in zip(row, widths, sides, strict=True):
            parts = textwrap.wrap(cell, width or 1, break_long_words=False, break_on_hyphens=False)
            text = r"\\".join(map(latex_text, parts))
            stack = rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
            cells.append(stack if len(parts) > 1 else text)
        return " & ".join(cells) + r" \\"

    span = int((LINE_POINTS - gap) / CHARACTER_POINTS)
    heading = [
        rf"\multicolumn{{{len(sides)}}}{{l}}{{\textit{{{latex_text(part)}}}}} \\"
        for part in textwrap.wrap(panel.heading, span)
    ]
    lines = (
        rf"{{\footnotesize\setlength{{\tabcolsep}}{{{gap / 2:g}pt}}%",
        rf"\noindent\begin{{tabular}}{{{''.join(sides)}}}",
        *heading,
        r"\toprule",
        line(panel.rows[0], "b"),
        r"\midrule",
        *(line(row, "t") for row in panel.rows[1:]),
        r"\bottomrule",
        r"\end{tabular}\par\medskip}",
    )
    return "\n".join(lines) + "\n"


def write_printed(
    frame: pd.DataFrame, panels: Sequence[Panel], name: str, folder: Path, about: Mapping[str, str]
) -> None:
    """The CSV has `frame`, with a column `data`. The others have the panels and a caption."""
    caption = f"{about['title']}. Data: {about['data']}."
    texts = [
        as_csv(frame.assign(data=about["data"])),
        "\n".join([*map(_markdown, panels), markdown_text(caption) + "\n"]),
        "\n".join(
            [*map(_latex, panels), rf"{{\footnotesize\noindent {latex_text(caption)}\par}}", ""]
        ),
    ]
    for path, text in zip(layout.table(name, folder), texts, strict=True):
        write_text(path, text)
