"""Tables 1 to 3 and Fig. 4, then the exhibits of refinement."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from harbench.papers.anderez import REDUCERS, SPLIT_RULES, SVM_C, WRIST
from harbench.papers.anderez.refinement_exhibits import refinement_exhibits
from harbench.papers.exhibit import Exhibit, Stored
from harbench.reporting.printed import in_words
from harbench.reporting.style import MARKERS, class_colour, new_figure

PUBLISHED_RULES = ("auto", "log2", "sqrt")


def exhibits(stored: Stored) -> Iterator[Exhibit]:
    yield from (_table_1(stored), _table_2(stored), _table_3(stored), _figure_4(stored))
    yield from refinement_exhibits(stored)


def _protocol(sweep: dict[str, Any]) -> str:
    return (
        f"Mean accuracy over {sweep['folds']} of 10 shuffled folds, each trained on "
        f"{sweep['training_windows']:,} of the {sweep['windows']:,} aligned windows. The paper's "
        "protocol leaks: subjects and overlapping windows fall on both sides."
    )


def _sweep(name: str, learner: str, table: pd.DataFrame, note: str) -> Exhibit:
    """The CSV has fractions, as the paper does; people get percentages, as in its other tables."""
    scores = list(table.select_dtypes(float))
    shown = table.assign(**{each: 100 * table[each] for each in scores})
    ours = {rule: f"ours {rule}" for rule in SPLIT_RULES} | {"accuracy": "ours"}
    title = f"{learner}: parameter estimation (accuracy in %)"
    return Exhibit(name, title, WRIST, table, note, 2, {"": in_words(shown.rename(columns=ours))})


def _table_1(stored: Stored) -> Exhibit:
    sweeps = {rule: stored.experiment(f"forest-{rule}", WRIST) for rule in SPLIT_RULES}
    trees = sweeps["log2"]["values"]
    table = pd.DataFrame({"trees": trees} | {rule: sweeps[rule]["accuracy"] for rule in sweeps})
    for at, rule in enumerate(PUBLISHED_RULES):
        table[f"published {rule}"] = [stored.published["table_1"][each][at] for each in trees]
    note = f"{_protocol(sweeps['log2'])} We read auto as sqrt, so ours has one column for both."
    return _sweep("table_1", "Random forest", table, note)


def _table_2(stored: Stored) -> Exhibit:
    sweep = stored.experiment("knn", WRIST)
    table = pd.DataFrame(
        {
            "neighbours": sweep["values"],
            "accuracy": sweep["accuracy"],
            "published": stored.published["table_2"],
        }
    )
    note = f"{_protocol(sweep)} Features are standardised."
    return _sweep("table_2", "Nearest neighbours", table, note)


def _table_3(stored: Stored) -> Exhibit:
    rows = []
    for name, c in SVM_C.items():
        sweep = stored.experiment(f"svm-{name}", WRIST)
        for gamma, score in zip(sweep["values"], sweep["accuracy"], strict=True):
            rows.append((f"{c:g}", f"{gamma:g}", score, stored.published["table_3"][c][gamma]))
    table = pd.DataFrame(rows, columns=["C", "gamma", "accuracy", "published"])
    note = (
        f"{_protocol(sweep)} Features are standardised; the paper states no scaling, so a gamma "
        "need not mean the same in both."
    )
    return _sweep("table_3", "SVM", table, note)


def _figure_4(stored: Stored) -> Exhibit:
    figure = new_figure()
    axes = figure.subplots()
    for at, reducer in enumerate(REDUCERS):
        sweep = stored.experiment(f"dimensions-{reducer}", WRIST)
        look: dict[str, Any] = {
            "color": class_colour(2 * at),
            "marker": MARKERS[at],
            "markersize": 3,
        }
        axes.plot(sweep["values"], 100 * np.array(sweep["accuracy"]), label=reducer.upper(), **look)
    best = stored.published["section_4_2"]
    axes.plot(best["k"], best["accuracy"], "k*", markersize=9, label="Published best (ANOVA)")
    axes.set(xlabel="Dimensions kept", ylabel="Accuracy (%)", ylim=(0, 102))
    axes.grid(axis="y")
    axes.legend(loc="lower right")
    note = (
        f"{_protocol(sweep)} The 40-tree forest, on up to our {sweep['features']} features; the "
        f"paper counts {stored.published['section_3_3']['features']}."
    )
    return Exhibit("figure_4", "Accuracy against the number of dimensions", WRIST, figure, note)
