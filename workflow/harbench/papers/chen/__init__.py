"""Chen, Fan, Kumar and Jia: every experiment uses the paper's own split of HAPT's subjects."""

from harbench.papers.catalog import Experiment, Paper

TWO_CLASSES, SEVEN_CLASSES = "hapt2", "hapt7"
FILTER_TITLES = {"relieff": "Relief-F", "fisher": "Fisher score", "chi2": "Chi-square"}
_ON_BOTH_TASKS = (
    "classifiers",
    *(f"feature_count-{name}" for name in FILTER_TITLES),
    "kernel_grid-linear",
    "kernel_grid-rbf",
)

PAPER = Paper(
    experiments=(
        Experiment("chen", "own_split", SEVEN_CLASSES),
        *(
            Experiment("chen", name, task)
            for task in (TWO_CLASSES, SEVEN_CLASSES)
            for name in _ON_BOTH_TASKS
        ),
    ),
    not_reproduced=(
        "Figs. 1, 5 and 8 and Tables 1 to 4 are diagrams and definitions, and hold no result.",
        "The exact bank of 585 features: the paper does not list it.",
        "The published curves of Figs. 6, 7 and 9 to 13: only the values in the text are shown.",
    ),
)
