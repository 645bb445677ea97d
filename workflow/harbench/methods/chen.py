"""Chen, Fan, Kumar and Jia: three filters choose features for a calibrated SVM."""

from typing import Literal

from sklearn.pipeline import Pipeline

from harbench.datasets.tasks import Task
from harbench.features.chen import TimeAndFrequency
from harbench.learners.calibration import Calibrated
from harbench.learners.svm import Svm
from harbench.methods.base import Method
from harbench.selection.union import FilterUnion
from harbench.signals.windows import Window


def chen(
    task: Task,
    *,
    per_filter: int = 0,
    kernel: Literal["rbf", "linear"] = "rbf",
    c: float = 100.0,
    gamma: float = 0.001,
    max_windows: int = 40_000,
) -> Method:
    """Fig. 1. A `per_filter` of 0 is the paper's: ten features each, or one for two classes."""
    per_filter = per_filter or (1 if len(task.classes) == 2 else 10)
    steps = [
        ("select", FilterUnion(k=3 * per_filter)),
        ("classify", Calibrated(Svm(c, kernel, gamma), "isotonic")),
    ]
    return Method(
        window=Window(seconds=2.56, overlap=0.5),
        bank=TimeAndFrequency(),
        classifier=Pipeline(steps),
        max_windows=max_windows,
    )
