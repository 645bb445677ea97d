"""The plot of `harbench datasets --check`: a few seconds of each class, from three subjects."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harbench.arrays import Array
from harbench.datasets.dataset import Dataset
from harbench.reporting.style import class_colour, new_figure

SHOWN_SECONDS, SHOWN_SUBJECTS = 8, 3
COLUMNS, MOST_CLASSES = 4, 60


def class_figure(dataset: Dataset, task: str) -> Figure:
    """Return a figure with one panel of acceleration per class, and under it one of angular rate.

    Each subject's part of a panel is the middle of their longest span of that class.
    """
    longest: dict[str, dict[str, Array]] = {name: {} for name in dataset.activities}
    for recording in dataset.recordings:
        for start, stop, activity in recording.spans:
            if stop - start > len(longest[activity].get(recording.subject, ())):
                longest[activity][recording.subject] = recording.samples[start:stop]
    classes = list(longest)[:MOST_CLASSES]
    units = ["g", "rad/s"] if dataset.has_gyroscope else ["g"]
    columns = min(COLUMNS, len(classes))
    rows = math.ceil(len(classes) / columns)
    figure = new_figure(1 + 2.8 * columns, 0.9 + (0.4 + 0.8 * len(units)) * rows)
    panels = figure.subplots(rows * len(units), columns, squeeze=False)
    for panel in panels.flat:
        panel.set_axis_off()
    for index, activity in enumerate(classes):
        row, column = divmod(index, columns)
        own = panels[row * len(units) : (row + 1) * len(units), column]
        own[0].set_title(activity if longest[activity] else f"{activity}: no data", fontsize=9)
        for sensor, (panel, unit) in enumerate(zip(own, units, strict=True)):
            _draw(panel, longest[activity], sensor, dataset.rate_hz)
            panel.set_ylabel(unit)
            panel.tick_params(labelbottom=sensor == len(units) - 1, labelsize=7)
    rest = f" (the first {MOST_CLASSES} classes)" if len(longest) > MOST_CLASSES else ""
    sensors = "acceleration and angular rate" if dataset.has_gyroscope else "acceleration"
    figure.suptitle(f"{task}: {sensors}{rest}")
    figure.supxlabel(f"Subject (up to {SHOWN_SECONDS} s of each)", fontsize=9)
    lines = next(panel.lines for panel in panels.flat if panel.lines)
    figure.legend(lines[:3], "xyz", loc="outside right upper")
    return figure


def _draw(panel: Axes, spans: dict[str, Array], sensor: int, rate_hz: float) -> None:
    subjects = list(spans)[:: max(1, len(spans) // SHOWN_SUBJECTS)][:SHOWN_SUBJECTS]
    shown, start_s, centres_s = round(SHOWN_SECONDS * rate_hz), 0.0, []
    for subject in subjects:
        panel.set_axis_on()
        middle = spans[subject][max(0, (len(spans[subject]) - shown) // 2) :][:shown]
        times_s = start_s + np.arange(len(middle)) / rate_hz
        for axis in range(3):
            values = middle[:, 3 * sensor + axis]
            panel.plot(times_s, values, color=class_colour(2 * axis), linewidth=0.6)
        centres_s.append(times_s.mean())
        start_s += 1.1 * len(middle) / rate_hz
    panel.set_xticks(centres_s, [subject[:12] for subject in subjects])
