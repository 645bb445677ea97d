"""The tables and figure of the selection study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harbench import layout
from harbench.evaluation.scores import accuracy, macro_f1
from harbench.files import read_json
from harbench.reporting.style import new_figure

TOP = 10
_LINES = {
    "anova": ("ANOVA", "#88CCEE", "-", 4),
    "fisher": ("Fisher score", "#332288", "--", 1.2),
    "relieff": ("Relief-F", "#117733", "-", 1.5),
    "chi2": ("chi-square", "#CC6677", "-.", 1.5),
}


def selection_table(tasks: list[str]) -> pd.DataFrame:
    rows = [
        (
            task,
            point["selector"],
            point["k"],
            accuracy(counts).item(),
            macro_f1(counts).item(),
            point["stability"],
        )
        for task in tasks
        for point in read_json(layout.selection(task))["points"]
        for counts in [np.array(point["confusion"])]
    ]
    return pd.DataFrame(
        rows, columns=["task", "selector", "k", "accuracy", "macro_f1", "stability"]
    )


def features_table(tasks: list[str]) -> pd.DataFrame:
    """Per selector, the TOP features that are among its best TOP in the most folds."""
    rows = []
    for task in tasks:
        study = read_json(layout.selection(task))
        for selector, by_fold in study["ranks"].items():
            share, rank = (np.array(by_fold) <= TOP).mean(axis=0), np.mean(by_fold, axis=0)
            most = np.lexsort((rank, -share))[:TOP]
            rows += [(task, selector, study["features"][at], share[at], rank[at]) for at in most]
    return pd.DataFrame(
        rows, columns=["task", "selector", "feature", "share_of_folds", "mean_rank"]
    )


def selection_figure(table: pd.DataFrame, task: str) -> Figure:
    figure = new_figure(7.2, 3)
    score, steady = figure.subplots(1, 2, sharex=True)
    for selector, (label, ink, dashes, width) in _LINES.items():
        own = table[(table["task"] == task) & (table["selector"] == selector)]
        score.plot(own["k"], 100 * own["accuracy"], color=ink, ls=dashes, lw=width, label=label)
        steady.plot(own["k"], own["stability"], color=ink, ls=dashes, lw=width)
    score.set(xscale="log", ylabel="LOSO accuracy (%)", title=f"{task}: score")
    steady.set(ylabel="Kuncheva's index", title="Stability across folds")
    steady.set_ylim(min(0, table["stability"].min()), 1.04)
    for axes in (score, steady):
        axes.set_xlabel("Features kept")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.grid()
    figure.legend(loc="outside lower center", ncols=4)
    return figure
