"""The steps of Algorithm 1, scored the paper's way and ours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from harbench.arrays import Array
from harbench.evaluation.scores import accuracy, confusion
from harbench.learners.base import Estimator
from harbench.methods.anderez import Refinement, confused_groups


class Part(NamedTuple):
    """One side of a split."""

    X: Array
    y: Array
    subject: Array

    def of(self, group: list[int]) -> "Part":
        rows = np.isin(self.y, group)
        return Part(self.X[rows], self.y[rows], self.subject[rows])


@dataclass(frozen=True)
class Step:
    """One group's own classifier, on `k` features.

    `before` and `after` are (task classes, task classes) counts of the test windows whose true
    class is in the group.
    """

    depth: int
    group: list[int]
    k: int
    before: Array
    after: Array

    @property
    def before_within_group(self) -> Array:
        """As Figs. 6 and 8 count: without the windows predicted outside the group."""
        return np.asarray(self.before * np.isin(np.arange(len(self.before)), self.group))

    @property
    def gain_within_group(self) -> float:
        return float(accuracy(self.after) - accuracy(self.before_within_group))

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"before": self.before.tolist(), "after": self.after.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        before, after = np.array(stored["before"]), np.array(stored["after"])
        return cls(stored["depth"], stored["group"], stored["k"], before, after)


class Refined(NamedTuple):
    """A step of the paper's way, with its test windows (a mask) and all predictions around it."""

    step: Step
    rows: Array
    before: Array
    after: Array


def papers_steps(
    fit: Callable[[Part, Part], Estimator],
    train: Part,
    test: Part,
    predicted: Array,
    size: int,
    as_printed: bool = False,
    among: list[int] | None = None,
    depth: int = 1,
) -> Iterator[Refined]:
    """Groups come from the test windows' `predicted` classes, and the truth routes them: both leak.

    `fit` gets a group's training and test windows, and gives a model with `k_`.
    """
    among = among or np.unique(train.y).tolist()
    if len(among) <= 2:
        return
    counts = confusion(test.y, predicted, size)
    for positions in confused_groups(counts[np.ix_(among, among)], as_printed):
        group = [among[at] for at in positions]
        model, rows = fit(train.of(group), test.of(group)), np.isin(test.y, group)
        refined = predicted.copy()
        refined[rows] = model.predict(test.X[rows])
        before, after = (confusion(test.y[rows], each[rows], size) for each in (predicted, refined))
        yield Refined(Step(depth, group, int(model.k_), before, after), rows, predicted, refined)
        yield from papers_steps(fit, train, test, refined, size, as_printed, group, depth + 1)


def routed_steps(
    model: Refinement, test: Part, predicted: Array, reached: Array, size: int, depth: int = 1
) -> Iterator[Step]:
    """`Refinement.predict`, a step at a time. `reached` marks the windows routed to `model`."""
    for inner in model.refinements_:
        routed, refined = reached & np.isin(predicted, inner.classes_), predicted.copy()
        if routed.any():
            refined[routed] = inner.level_.predict(test.X[routed])
        own = np.isin(test.y, inner.classes_)
        before, after = (confusion(test.y[own], each[own], size) for each in (predicted, refined))
        yield Step(depth, inner.classes_.tolist(), int(inner.level_.k_), before, after)
        yield from routed_steps(inner, test, refined, routed, size, depth + 1)
