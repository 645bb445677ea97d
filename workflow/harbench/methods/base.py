"""What a method is."""

from dataclasses import dataclass

from harbench.errors import HarbenchError
from harbench.features.bank import Bank
from harbench.learners.base import Estimator
from harbench.signals.windows import Window
from harbench.smoothing.base import Smoother


@dataclass(frozen=True)
class Method:
    """A recipe, which learns nothing itself: each fold fits copies of its last two parts.

    The classifier's `fit` also gets `groups` (each row's subject, as a number) and
    `feature_names` if it names those arguments. Past `max_windows` labelled windows, it is fitted
    on every second, third, ... of each subject's, which bounds its time and memory.
    """

    window: Window
    bank: Bank
    classifier: Estimator
    smoother: Smoother | None = None
    max_windows: int = 100_000

    def __post_init__(self) -> None:
        if not self.max_windows >= 100:
            raise HarbenchError(f"max_windows is {self.max_windows}. Give at least 100.")
