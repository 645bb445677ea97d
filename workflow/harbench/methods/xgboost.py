"""The baseline that a practitioner would try first."""

from harbench.datasets.tasks import Task
from harbench.features.broad import Broad
from harbench.learners.boosting import BoostedTrees
from harbench.methods.base import Method
from harbench.methods.settings import require_positive
from harbench.signals.windows import Window
from harbench.smoothing.viterbi import Viterbi


def xgboost(task: Task, *, rounds: int = 50, depth: int = 4, learning_rate: float = 0.3) -> Method:
    """The baseline: boosted trees on a broad time and frequency bank, decoded by Viterbi."""
    require_positive("xgboost", rounds=rounds, learning_rate=learning_rate)
    return Method(
        window=Window(seconds=2.56, overlap=0.5),
        bank=Broad(),
        classifier=BoostedTrees(rounds, depth, learning_rate),
        smoother=Viterbi(),
    )
