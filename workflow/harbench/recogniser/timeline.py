"""What `harbench predict` writes: bouts of activity, time per activity, and a plot."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from harbench.files import write_text
from harbench.recogniser.model import Labels
from harbench.reporting.tables import as_csv

COLUMNS = ("start", "end", "activity", "confidence")


def _frame(labels: Labels, classes: Sequence[str]) -> pd.DataFrame:
    names = np.array(classes, dtype=object)[labels.label]
    return pd.DataFrame(
        dict(zip(COLUMNS, (labels.start_s, labels.end_s, names, labels.confidence), strict=True))
    )


def _csv(frame: pd.DataFrame) -> str:
    return as_csv(frame.round(3), decimals=3)


def as_lines(labels: Labels, classes: Sequence[str]) -> str:
    return _csv(_frame(labels, classes)).partition("\n")[2]


def bouts(labels: Labels) -> Labels:
    """Neighbouring windows of one activity as one row, with their mean confidence."""
    first = np.flatnonzero(np.diff(labels.label, prepend=-1))
    after = np.append(first[1:], len(labels.label))
    sure = np.add.reduceat(labels.confidence, first) / (after - first)
    return Labels(labels.start_s[first], labels.end_s[after - 1], labels.label[first], sure)


def write(stretches: list[Labels], classes: Sequence[str], folder: Path) -> pd.DataFrame:
    """Returns the totals."""
    from harbench.reporting.style import class_colour, new_figure, write_figure

    timeline = pd.concat([_frame(bouts(each), classes) for each in stretches], ignore_index=True)
    lasting = timeline["end"] - timeline["start"]
    seconds = (
        lasting.groupby(timeline["activity"]).sum().sort_values(ascending=False, kind="stable")
    )
    totals = pd.DataFrame({"seconds": seconds, "share": seconds / seconds.sum()}).reset_index()

    # Long gaps would squeeze the bouts into lines, and a clock that jumps back would pile them up.
    pauses = (timeline["start"] - timeline["end"].shift()).fillna(0)
    joined = pauses.min() < -1e-6 or pauses.sum() > lasting.sum()
    begins = lasting.cumsum() - lasting if joined else timeline["start"]
    span = (begins + lasting).max() - begins.min()
    unit, per = ("h", 3600) if span > 3 * 3600 else ("min", 60) if span > 600 else ("s", 1)
    figure = new_figure(7.2, 1.1 + 0.28 * len(totals))
    axes = figure.subplots()
    for row, activity in enumerate(totals["activity"]):
        own = timeline["activity"] == activity
        bars = list(zip(begins[own] / per, lasting[own] / per, strict=True))
        axes.broken_barh(
            bars, (row - 0.4, 0.8), color=class_colour(classes.index(activity)), lw=0.3
        )
    axes.set_yticks(
        range(len(totals)), [f"{t.activity} ({t.share:.0%})" for t in totals.itertuples()]
    )
    axes.set(
        xlabel=f"Time ({unit})" + ", gaps left out" * int(joined), ylim=(len(totals) - 0.5, -0.5)
    )
    axes.grid(axis="x")

    write_text(folder / "timeline.csv", _csv(timeline))
    write_text(folder / "totals.csv", _csv(totals))
    write_figure(figure, "timeline", folder)
    return totals
