"""Run the selection study on one task."""

from pathlib import Path

import numpy as np

from harbench.datasets import store
from harbench.datasets.tasks import as_task
from harbench.evaluation.folds import window_table
from harbench.evaluation.scores import true_items
from harbench.evaluation.selection_study import stability, sweep
from harbench.features.broad import Broad
from harbench.features.extraction import extract
from harbench.files import write_json
from harbench.signals.windows import Window


def run(dataset: Path, task: str, ks: list[int], seed: int, output: Path) -> None:
    data = as_task(store.load(dataset), task)
    features = extract(data, Window(seconds=2.56, overlap=0.5), Broad(), "sliding", seed)
    ks = sorted({min(k, len(features.names)) for k in ks})
    sweeps = sweep(features, ks, seed)
    items = true_items(window_table(features), data, "loso")
    points = [
        {
            "selector": name,
            "k": k,
            "confusion": (items.T @ np.eye(items.shape[1], dtype=int)[predicted]).tolist(),
            "stability": stability(each.orders, k),
        }
        for name, each in sweeps.items()
        for k, predicted in zip(ks, each.predicted, strict=True)
    ]
    same = np.array_equal(sweeps["anova"].orders, sweeps["fisher"].orders)
    ranks = {name: (1 + each.orders.argsort(axis=1)).tolist() for name, each in sweeps.items()}
    found = {"points": points, "fisher_ranks_as_anova": same}
    write_json(output, found | {"features": features.names, "ranks": ranks})
