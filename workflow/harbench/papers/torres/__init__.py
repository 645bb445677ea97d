"""Torres-Huitzil and Nuno-Maganda: Fig. 2, Tables III to V and the transfer between users."""

from harbench.layout import Run
from harbench.papers.catalog import Experiment, Paper

TASK = "motionsense5"
BASELINES = ("nb", "knn", "svm")
SHUFFLED = Run(TASK, "random", "torres")
UNSEEN = Run(TASK, "loso_aligned", "torres")

PAPER = Paper(
    runs=(SHUFFLED, UNSEEN),
    experiments=tuple(
        Experiment("torres", name, TASK)
        for name in ("within_user", "baselines", "transfer", "feature_space", "stage_times")
    ),
    not_reproduced=(
        "Battery life (Fig. 5) and the Android application (Fig. 4): both need a phone.",
        "Table V's times on three phones: ours are those of the host.",
        "Wearing the phone in any of four pockets: MotionSense has a front trouser pocket only.",
    ),
)
