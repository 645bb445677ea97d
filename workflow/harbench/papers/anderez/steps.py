"""The steps of Algorithm 1, scored the paper's way and ours."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from harbench.arrays import Array
from harbench.evaluation.scores import accuracy, confusion
from harbench.learners.base import Estimator, fitted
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


def papers_steps(
    level: Estimator, train: Part, test: Part, counts: Array, among: list[int], depth: int = 1
) -> Iterator[Step]:
    """Groups come from the test `counts`, and a window's true class routes it: both leak."""
    among = [each for each in among if each in train.y]
    if len(among) <= 2:
        return
    for positions in confused_groups(counts[np.ix_(among, among)]):
        group = [among[at] for at in positions]
        own, tested = train.of(group), test.of(group)
        model = fitted(level, own.X, own.y, groups=own.subject)
        before = counts * np.isin(np.arange(len(counts)), group)[:, None]
        after = confusion(tested.y, model.predict(tested.X), len(counts))
        yield Step(depth, group, int(model.k_), before, after)
        yield from papers_steps(level, own, tested, after, group, depth + 1)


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
