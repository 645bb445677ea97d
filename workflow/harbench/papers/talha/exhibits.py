"""Talha's Fig. 2 and Tables I to III, with log and with plain energies."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from harbench.arrays import Array
from harbench.evaluation.scores import precision, recall
from harbench.layout import Run
from harbench.papers.exhibit import Exhibit, Stored
from harbench.papers.talha import METHODS, SWEEPS, TASK, VALIDATIONS
from harbench.reporting.printed import in_words, numbered
from harbench.reporting.style import colour, new_figure

_PROTOCOL = (
    "Unseen subjects, windows inside labelled spans. Plain energies (talha_plain) are those that "
    "Algorithm 1 prints, and log energies (talha) our repair."
)
_LEAK = "The paper chose its bands by their scores on these same subjects, and we keep its bands."
_SOURCES = {"published": "Published", "talha": "Log energies", "talha_plain": "Plain energies"}
_VALIDATIONS = {"loso": "Leaving one subject out", "holdout": "Held-out subjects"}


def exhibits(stored: Stored) -> Iterator[Exhibit]:
    yield _figure_2(stored)
    table = _score_table(stored, "table_1", lambda kind: kind != "transition")
    yield Exhibit(
        "table_1",
        "Scores of the physical activities (%)",
        TASK,
        table,
        f"{_PROTOCOL} Recall and precision are means over the six activities, and accuracy is "
        f"over their windows. A confusion with a transition is an error. {_LEAK}",
        2,
        _by_validation(table),
    )
    table = _confusion_table(stored)
    yield Exhibit(
        "table_2",
        "Confusions, leaving one subject out (% of the true class)",
        TASK,
        table,
        f"{_PROTOCOL} Truth is in rows, and ours come after Algorithm 2.",
        2,
        {
            _SOURCES[source]: numbered(own.iloc[:, 2:].to_numpy(), own["activity"], "True class")
            for source, own in table.groupby("source", sort=False)
        },
    )
    table = _score_table(stored, "table_3", lambda kind: kind == "transition").drop(
        columns="accuracy"
    )
    yield Exhibit(
        "table_3",
        "Scores of the postural transitions (%)",
        TASK,
        table,
        f"{_PROTOCOL} A transition shorter than a window gives no window. {_LEAK}",
        2,
        _by_validation(table),
    )


def _by_validation(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    names = table["source"].map(_SOURCES) + np.where(table["smoothed"], "", ", before Algorithm 2")
    shown = in_words(table.assign(source=names).drop(columns=["validation", "smoothed"]))
    return {_VALIDATIONS[key]: own for key, own in shown.groupby(table["validation"], sort=False)}


def group_scores(counts: Array, group: Array) -> dict[str, float]:
    """Percentages for the classes in a mask. The paper's F-score is that of the two means."""
    found, right = recall(counts)[group].mean(), precision(counts)[group].mean()
    return {
        "recall": 100 * found,
        "precision": 100 * right,
        "f_score": 200 * found * right / (found + right) if found else 0.0,
        "accuracy": 100 * counts.diagonal()[group].sum() / counts[group].sum(),
    }


def _score_table(stored: Stored, table: str, chosen: Callable[[str | None], bool]) -> pd.DataFrame:
    group = np.array([chosen(kind) for kind in stored.study.data(TASK).task.kinds])
    rows = []
    for validation, protocol in VALIDATIONS.items():
        published = stored.published[table][validation]
        rows.append({"validation": validation, "source": "published", "smoothed": True} | published)
        for method, smoothed in product(METHODS.values(), (True, False)):
            counts = stored.study.confusions(Run(TASK, protocol, method), smoothed).pooled
            key = {"validation": validation, "source": method, "smoothed": smoothed}
            rows.append(key | group_scores(counts, group))
    return pd.DataFrame(rows)


def _confusion_table(stored: Stored) -> pd.DataFrame:
    classes, published = stored.study.data(TASK).task.classes, stored.published["table_2"]
    order = [classes.index(name) for name in published]
    percent = {"published": np.array(list(published.values()))}
    for method in METHODS.values():
        counts = stored.study.confusions(Run(TASK, VALIDATIONS["loso"], method)).pooled
        percent[method] = (100 * counts / counts.sum(axis=1, keepdims=True))[np.ix_(order, order)]
    return pd.DataFrame(
        [
            [name, source, *matrix[at]]
            for at, name in enumerate(published)
            for source, matrix in percent.items()
        ],
        columns=["activity", "source", *published],
    )


def _figure_2(stored: Stored) -> Exhibit:
    figure = new_figure(6.4, 3.2)
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"static": "Postures", "dynamic": "Dynamic activities"}
    for energy, method in METHODS.items():
        parts = [stored.experiment(name, TASK) for name in SWEEPS[energy]]
        points = sorted((p["cutoff_hz"], p["counts"]) for part in parts for p in part["points"])
        hertz, counts = map(np.array, zip(*points, strict=True))
        for axes, kind in zip(panels, titles, strict=True):
            percent = 100 * recall(counts)[:, np.array(parts[0]["kinds"]) == kind].mean(axis=1)
            label = f"{method} ({energy} energies)"
            marker = "o" if energy == "log" else "s"
            axes.plot(hertz, percent, marker=marker, ms=3, color=colour(method), label=label)
    best_hz = stored.published["figure_2"]["best_cutoff_hz"]
    for axes, title in zip(panels, titles.values(), strict=True):
        axes.axvline(best_hz, color="black", ls=":", lw=1, label=f"published best, {best_hz} Hz")
        axes.set(title=title, xlabel="Cut-off of the leaves (Hz)")
        axes.grid(axis="y")
    panels[0].set_ylabel("Mean recall (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    folds, stride = parts[0]["folds"], parts[0]["stride"]
    thinned = f", training on one window in {stride}" if stride > 1 else ""
    return Exhibit(
        "figure_2",
        "Recall against the cut-off frequency",
        TASK,
        figure,
        f"{folds} folds of unseen subjects{thinned}, before Algorithm 2. The root keeps its own "
        f"band. No setting is chosen from this curve. {_LEAK}",
    )
