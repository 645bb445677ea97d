"""A task's windows with their features: the input of every fold."""

import json
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from harbench.arrays import Array
from harbench.datasets.kinds import span_traits
from harbench.datasets.tasks import Task, TaskData
from harbench.errors import HarbenchError
from harbench.features import matrix
from harbench.features.bank import Bank, compute
from harbench.features.matrix import Matrix
from harbench.files import atomic
from harbench.signals.windows import Window, aligned_starts, majority_labels, sliding_starts

ARENA_WINDOW = Window(seconds=3, overlap=0.5)


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """A row per window, in order of subject, recording and time.

    `subject`, `recording` and `label` are indices into `subjects`, `recordings` and the task's
    classes; a mostly unlabelled window has the label -1. `traits` is a row per labelled span,
    present only when the kinds of activities must be inferred. `augmented` is empty, or the
    bank's second view of each row, in half precision.
    """

    task: Task
    fingerprint: str
    names: list[str]
    subjects: list[str]
    recordings: list[str]
    test_subjects: list[str]
    hop_seconds: float
    X: Matrix
    augmented: Matrix
    subject: Array
    recording: Array
    start: Array
    stop: Array
    label: Array
    traits: Array

    def for_training(self, rows: Array) -> tuple[Array, Array]:
        """The features of these rows, each followed by its second view, and the row behind each."""
        if not len(self.augmented):
            return self.X[rows], rows
        repeated = np.repeat(rows, 2)
        X = self.X[repeated]
        X[1::2] = self.augmented[rows]
        return X, repeated

    def save(self, path: Path) -> None:
        arrays = {key: value for key, value in vars(self).items() if hasattr(value, "shape")}
        index = {key: value for key, value in vars(self).items() if key not in arrays}
        arrays["index"] = np.array(json.dumps(index | {"task": asdict(self.task)}))
        with atomic(path) as partial:
            matrix.write(arrays, partial)

    @classmethod
    def load(cls, path: Path) -> "FeatureSet":
        arrays = matrix.read(path)
        index = json.loads(str(arrays.pop("index")))
        task = index.pop("task")
        typed = {"classes": tuple(task["classes"]), "kinds": tuple(task["kinds"])}
        return cls(Task(**task | typed), **index, **arrays)


def windowing(window: Window, bank: Bank, cut: str) -> tuple[Window, Bank]:
    """A method's own window and bank, except in the arena, which is the same for all."""
    return (ARENA_WINDOW, bank.window_only()) if cut == "arena" else (window, bank)


def extract(data: TaskData, window: Window, bank: Bank, cut: str) -> FeatureSet:
    """Cut windows "sliding" (blind to labels), "aligned" with them, or as in the "arena"."""
    task, recordings, subjects = data.task, data.dataset.recordings, data.dataset.subjects
    window, bank = windowing(window, bank, cut)
    length, hop = window.length(task.rate_hz), window.hop(task.rate_hz)
    starts = [
        sliding_starts(len(each), length, hop)
        if cut == "sliding"
        else aligned_starts(each, length, hop)
        for each in recordings
    ]
    counts = [len(each) for each in starts]
    if not sum(counts):
        raise HarbenchError(
            f"{task.name} has no labelled span as long as a window of {window.seconds:g} s. "
            "Use the loso protocol, or a shorter window."
        )
    stops = [
        np.minimum(at + length, len(each)) for at, each in zip(starts, recordings, strict=True)
    ]
    labels = [
        majority_labels(each, task.classes, start, stop)
        for each, start, stop in zip(recordings, starts, stops, strict=True)
    ]
    pairs = list(zip((each.samples for each in recordings), starts, strict=True))

    def described(view: Bank, precision: type) -> tuple[list[str], Matrix]:
        batches = compute(view, pairs, length, task.rate_hz)
        names, first = next(batches)
        values = chain([first], (each for _, each in batches))
        return names, matrix.collect(values, (sum(counts), len(names)), precision)

    names, X = described(bank, np.float32)
    second_view = bank.augmented()
    return FeatureSet(
        task=task,
        fingerprint=data.dataset.fingerprint,
        names=names,
        subjects=subjects,
        recordings=[each.name for each in recordings],
        test_subjects=list(data.dataset.test_subjects),
        hop_seconds=hop / task.rate_hz,
        X=X,
        augmented=described(second_view, np.float16)[1] if second_view else X[:0],
        subject=np.repeat([subjects.index(each.subject) for each in recordings], counts),
        recording=np.repeat(np.arange(len(recordings)), counts),
        start=np.concatenate(starts),
        stop=np.concatenate(stops),
        label=np.concatenate(labels),
        traits=span_traits(data) if None in task.kinds else np.empty((0, 5)),
    )
