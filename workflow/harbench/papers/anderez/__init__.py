"""Anderez et al.: `hmp` stands in for the private wrist data, and `hapt6` for section 4.4's."""

from harbench.papers.catalog import Experiment, Paper

WRIST = "hmp"
WAIST = "hapt6"
SPLIT_RULES = ("log2", "sqrt")
SVM_C = {"c0_1": 0.1, "c1": 1.0, "c10": 10.0}
REDUCERS = ("anova", "pca", "svd")

_ON_THE_WRIST = (
    *(f"forest-{rule}" for rule in SPLIT_RULES),
    "knn",
    *(f"svm-{name}" for name in SVM_C),
    *(f"dimensions-{reducer}" for reducer in REDUCERS),
    "refinement",
)

PAPER = Paper(
    experiments=(
        *(Experiment("anderez", name, WRIST) for name in _ON_THE_WRIST),
        Experiment("anderez", "refinement", WAIST),
    ),
    not_reproduced=(
        "Scores on the paper's own seven activities: its recordings are private.",
        "Figs. 1 to 3: diagrams, and samples of the private recordings.",
        "The published curves of Fig. 4: the text gives only their best point.",
    ),
)
