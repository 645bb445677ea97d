"""Write the claims table. A claim outside this run keeps its row, with our cells empty."""

import pandas as pd

from harbench.evaluation.scores import accuracy, recall
from harbench.files import read_json
from harbench.papers.claims import CLAIMS, Finding, Score
from harbench.reporting.study import Study
from harbench.reporting.tables import write_table


def _value(measure: Score | Finding, study: Study) -> float:
    if isinstance(measure, Finding):
        return float(read_json(measure.experiment.result)[measure.key])
    counts = study.confusions(measure.run, measure.smoothed).pooled
    if measure.recall_of:
        classes = study.data(measure.run.task).task.classes
        return float(recall(counts)[classes.index(measure.recall_of)])
    baseline = _value(Score(measure.minus, measure.smoothed), study) if measure.minus else 0
    return float(accuracy(counts)) - baseline


def run(measured: list[int]) -> None:
    study = Study([])
    rows = [
        {
            "paper": claim.paper,
            "claim": claim.text,
            "published": claim.published,
            "reproduced": _value(claim.reproduced, study) if at in measured else float("nan"),
            "loso": _value(claim.loso, study) if at in measured else float("nan"),
            "same_data": claim.same_data,
        }
        for at, claim in enumerate(CLAIMS)
    ]
    write_table(pd.DataFrame(rows), "claims")
