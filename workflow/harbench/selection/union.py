"""Chen's union of several filters' best features (section 2.3)."""

from collections.abc import Sequence

import numpy as np

from harbench.arrays import Array
from harbench.selection.filters import ChiSquare, FisherScore, Selector
from harbench.selection.relieff import ReliefF

RELIEF_TARGETS = 384
FILTERS = ("relieff", "fisher", "chi2")


def take_turns(orders: Sequence[Array]) -> list[int]:
    """Each ranking in turn gives its best feature that has not been taken yet."""
    remaining, taken = [iter(order.tolist()) for order in orders], dict[int, None]()
    while len(taken) < len(orders[0]):
        ranking = remaining[len(taken) % len(orders)]
        taken[next(each for each in ranking if each not in taken)] = None
    return list(taken)


class FilterUnion(Selector):
    """`k` features in all, taken in turn from Relief-F, Fisher score and chi-square.

    After `fit`, `rankings_` is (filters, features): each of `FILTERS`' own order, best first.
    """

    def __init__(self, k: int = 30, random_state: int | None = None) -> None:
        self.k = k
        self.random_state = random_state

    def _scores(self, X: Array, index: Array) -> Array:
        relief = ReliefF(n_targets=RELIEF_TARGETS, random_state=self.random_state)
        orders = [each.fit(X, index).order_ for each in (relief, FisherScore(), ChiSquare())]
        self.rankings_ = np.array(orders)
        return -np.argsort(take_turns(orders)).astype(float)
