"""What every rival shares with `house`, so that none is behind for lack of it."""

from harbench.features.bank import Bank
from harbench.learners.base import Estimator
from harbench.methods.base import Method
from harbench.signals.windows import Window
from harbench.smoothing.viterbi import Viterbi

RATE_HZ = 50
TURN_DEGREES = 15


def rival(bank: Bank, classifier: Estimator, max_windows: int) -> Method:
    return Method(Window(2.56, 0.5), bank, classifier, Viterbi(confidence_floor=1e-4), max_windows)
