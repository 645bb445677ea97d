"""What a method is."""

from dataclasses import dataclass

from harbench.features.bank import Bank
from harbench.learners.base import Estimator
from harbench.signals.windows import Window
from harbench.smoothing.base import Smoother


@dataclass(frozen=True)
class Method:
    """A recipe, which learns nothing itself: each fold fits copies of its last two parts.

    The classifier's `fit` also gets `groups` (each row's subject, as a number) and
    `feature_names` if it names those arguments.
    """

    window: Window
    bank: Bank
    classifier: Estimator
    smoother: Smoother | None = None
