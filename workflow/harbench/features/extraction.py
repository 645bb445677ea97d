"""A task's windows with their features: the input of every fold."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from harbench.arrays import Array
from harbench.datasets.kinds import span_traits
from harbench.datasets.tasks import Task, TaskData
from harbench.errors import HarbenchError, MethodError
from harbench.features import matrix
from harbench.features.bank import Bank, Stretch, compute
from harbench.features.matrix import Matrix, View
from harbench.files import atomic
from harbench.signals.joining import Joined, joined_order
from harbench.signals.recording import Recording
from harbench.signals.windows import Window, aligned_starts, majority_labels, sliding_starts

ARENA_WINDOW = Window(seconds=3, overlap=0.5)


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """A row per window, in order of subject, recording and time.

    `subject`, `recording` and `label` are indices into `subjects`, `recordings` and the task's
    classes; a mostly unlabelled window has the label -1. `traits` is a row per labelled span,
    present only when the kinds of activities must be inferred. `augmented` is empty, or the
    bank's second view of each row, in half precision. `place` is a value per recording: its turn
    when the subjects' joined sequences are read one after another. `source` numbers each subject's
    dataset, where several are pooled.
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
    place: Array
    source: Array | None = None

    def for_training(self, rows: Array) -> View:
        """The features of these rows, each followed by its second view."""
        views = 2 if len(self.augmented) else 1
        turned = np.tile([False, True][:views], len(rows))
        return View(self.X, self.augmented, np.repeat(rows, views), turned)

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


def _stretches(
    recordings: Sequence[Recording], starts: list[Array], order: Array, length: int, cut: str
) -> Iterator[Stretch]:
    """What a bank may read around the windows of one subject's recordings, taken in `order`."""
    if cut == "arena":
        for at in order:
            for start in starts[at]:
                yield Stretch(recordings[at].samples[start : start + length], np.zeros(1, int))
    elif cut == "apart":
        yield from (Stretch(recordings[at].samples, starts[at]) for at in order)
    else:
        joined, counts = (
            Joined([recordings[at].samples for at in order]),
            [len(starts[at]) for at in order],
        )
        shifted = np.concatenate([starts[at] for at in order]) + joined.borders[:-1].repeat(counts)
        yield Stretch(joined, shifted, np.diff(joined.borders).clip(max=length).repeat(counts))


def extract(
    data: TaskData, window: Window, bank: Bank, cut: str, seed: int = 0, *, augment: bool = True
) -> FeatureSet:
    """Cut windows inside each recording, and describe them.

    | cut | windows | the bank reads |
    | "sliding" | blind to the labels | the subject's joined sequence, in the order of `seed` |
    | "aligned" | inside labelled spans | the same |
    | "apart" | the same | the window's recording |
    | "arena" | the same, of 3 s | the window |
    """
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
    if cut != "sliding" and len(found := np.unique(np.concatenate(labels))) < min(
        len(task.classes), 2
    ):
        raise HarbenchError(
            f"In {task.name} only {task.classes[found[0]]} lasts as long as a window of "
            f"{window.seconds:g} s, so any score would be perfect. Use the loso protocol."
        )
    orders = joined_order(recordings, seed)
    recording = np.repeat(np.arange(len(recordings)), counts)
    place = np.argsort(np.concatenate(orders))
    rows = np.argsort(place[recording], kind="stable")

    def described(view: Bank, precision: type) -> tuple[list[str], Matrix]:
        stretches = (
            s for each in orders for s in _stretches(recordings, starts, each, length, cut)
        )
        batches = compute(view, stretches, length, task.rate_hz)
        names, first = next(batches)
        values = chain([first], (each for _, each in batches))
        return names, matrix.collect(values, rows, len(names), precision)

    names, X = described(bank, np.float32)
    augmented: Matrix = X[:0]
    if augment and (second_view := bank.augmented()):
        second_names, augmented = described(second_view, np.float16)
        if second_names != names:
            raise MethodError(
                f"{type(bank).__name__}.augmented returned a bank with other features than its "
                "own. Both must give the same features, in the same order."
            )
    return FeatureSet(
        task=task,
        fingerprint=data.dataset.fingerprint,
        names=names,
        subjects=subjects,
        recordings=[each.name for each in recordings],
        test_subjects=list(data.dataset.test_subjects),
        hop_seconds=hop / task.rate_hz,
        X=X,
        augmented=augmented,
        subject=np.repeat([subjects.index(each.subject) for each in recordings], counts),
        recording=recording,
        start=np.concatenate(starts),
        stop=np.concatenate(stops),
        label=np.concatenate(labels),
        traits=span_traits(data) if None in task.kinds else np.empty((0, 5)),
        place=place,
    )
