"""Scores under several seeds, and their spread."""

import hashlib

import pandas as pd

from harbench import layout
from harbench.evaluation import predictions
from harbench.evaluation.scores import confusions
from harbench.files import read_json, write_json
from harbench.layout import Run
from harbench.reporting.study import Study
from harbench.reporting.tables import read_table, write_table

_RUN = list(Run._fields)


def _digests(study: Study) -> dict[str, str]:
    return {
        "/".join(run): hashlib.sha256(run.predictions.read_bytes()).hexdigest()
        for run in study.runs
    }


def write_seeds(study: Study, seeds: list[int]) -> None:
    """Smoothed scores. The configured seed's are those of the ordinary run."""
    rows = []
    for run in study.runs:
        for seed in seeds:
            made = predictions.load(run.predictions if seed == study.seed else run.repeated(seed))
            scores = confusions(made, study.data(run.task), run.protocol)[True].scores()
            rows.append((*run, seed, scores["accuracy"], scores["macro_f1"]))
    layout.SEEDS_MADE_BESIDE.unlink(missing_ok=True)
    write_table(pd.DataFrame(rows, columns=[*_RUN, "seed", "accuracy", "macro_f1"]), "seeds")
    write_json(layout.SEEDS_MADE_BESIDE, _digests(study))


def spread(study: Study) -> pd.DataFrame:
    """Accuracy over seeds, for the runs whose predictions are the same as when it was made."""
    table = pd.DataFrame(columns=[*_RUN, "accuracy"]).astype({"accuracy": float})
    if (file := layout.table("seeds")[0]).is_file() and layout.SEEDS_MADE_BESIDE.is_file():
        current = _digests(study).items() & read_json(layout.SEEDS_MADE_BESIDE).items()
        table = read_table(file)
        table = table[table[_RUN].agg("/".join, axis=1).isin(dict(current))]
    by_run = table.groupby(_RUN, sort=False)["accuracy"]
    return by_run.agg(seeds="size", average="mean", lowest="min", highest="max").reset_index()
