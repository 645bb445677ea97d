"""A task's windows with their features: the input of every fold."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from harbench.arrays import Array
from harbench.datasets.kinds import span_traits
from harbench.datasets.tasks import Task, TaskData
from harbench.errors import HarbenchError
from harbench.features.bank import Bank, compute
from harbench.files import atomic
from harbench.signals.windows import Window, aligned_starts, majority_labels, sliding_starts

ARENA_WINDOW = Window(seconds=3, overlap=0.5)


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """A row per window, in order of subject, recording and time.

    `subject`, `recording` and `label` are indices into `subjects`, `recordings` and the task's
    classes; a mostly unlabelled window has the label -1. `traits` is a row per labelled span,
    present only when the kinds of activities must be inferred.
    """

    task: Task
    names: list[str]
    subjects: list[str]
    recordings: list[str]
    test_subjects: list[str]
    hop_seconds: float
    X: Array
    subject: Array
    recording: Array
    start: Array
    stop: Array
    label: Array
    traits: Array

    def save(self, path: Path) -> None:
        arrays = {key: value for key, value in vars(self).items() if isinstance(value, np.ndarray)}
        index = {key: value for key, value in vars(self).items() if key not in arrays}
        arrays["index"] = np.array(json.dumps(index | {"task": asdict(self.task)}))
        with atomic(path) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)

    @classmethod
    def load(cls, path: Path) -> "FeatureSet":
        with np.load(path) as stored:
            arrays = dict(stored)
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
    pairs = zip((each.samples for each in recordings), starts, strict=True)
    filled = 0
    for names, values in compute(bank, pairs, length, task.rate_hz):
        if not filled:
            X = np.empty((sum(counts), len(names)), dtype=np.float32)
        X[filled : filled + len(values)] = values
        filled += len(values)
    return FeatureSet(
        task=task,
        names=names,
        subjects=subjects,
        recordings=[each.name for each in recordings],
        test_subjects=list(data.dataset.test_subjects),
        hop_seconds=hop / task.rate_hz,
        X=X,
        subject=np.repeat([subjects.index(each.subject) for each in recordings], counts),
        recording=np.repeat(np.arange(len(recordings)), counts),
        start=np.concatenate(starts),
        stop=np.concatenate(stops),
        label=np.concatenate(labels),
        traits=span_traits(data) if None in task.kinds else np.empty((0, 5)),
    )
