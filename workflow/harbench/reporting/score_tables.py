"""The tables of scores."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from harbench.evaluation.scores import Confusions, accuracy, own_macro_f1
from harbench.reporting.study import Study


def each_way(study: Study) -> Iterator[tuple[dict[str, Any], Confusions]]:
    """Every run without and with smoothing, under the columns that identify it."""
    for run in study.runs:
        for smoothed in (False, True):
            yield run._asdict() | {"smoothed": smoothed}, study.confusions(run, smoothed)


def scores(study: Study) -> pd.DataFrame:
    return pd.DataFrame(key | counts.scores() for key, counts in each_way(study))


def subjects(study: Study) -> pd.DataFrame:
    return pd.DataFrame(
        key
        | {
            "subject": subject,
            "n": int(own.sum()),
            "accuracy": float(accuracy(own)),
            "macro_f1": float(own_macro_f1(own)),
        }
        for key, counts in each_way(study)
        for subject, own in zip(counts.subjects, counts.by_subject, strict=True)
    )


def confusions(study: Study) -> pd.DataFrame:
    return pd.DataFrame(
        key | {"label": classes[true], "predicted": classes[predicted], "n": int(n)}
        for key, counts in each_way(study)
        for classes in [study.data(key["task"]).task.classes]
        for (true, predicted), n in np.ndenumerate(counts.pooled)
    )
