"""Our own method: a wide bank, a linear model that discounts what varies by person, and Viterbi."""

from harbench.datasets.tasks import Task
from harbench.features.house import House
from harbench.learners.lda import ShrinkageLda
from harbench.methods.base import Method
from harbench.signals.windows import Window
from harbench.smoothing.viterbi import ForwardViterbi, Viterbi


def house(task: Task, *, causal: bool = False, context: bool = True) -> Method:
    """One configuration for every dataset. `causal` uses nothing after a window's end."""
    return Method(
        window=Window(seconds=2.56, overlap=0.5),
        bank=House(context, looks_ahead=not causal),
        classifier=ShrinkageLda(balance=0.5, subject_weight=2, calibrate=True),
        smoother=ForwardViterbi() if causal else Viterbi(confidence_floor=1e-4),
    )
