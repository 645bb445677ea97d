"""Anderez et al.: `hmp` stands in for the private wrist data, and `hapt6` for section 4.4's."""

from collections.abc import Iterator

from harbench.layout import Run
from harbench.papers.catalog import Paper
from harbench.papers.measures import Departure, Experiment, Measure, Predicted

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


def _departures() -> Iterator[Departure]:
    for task in (WRIST, WAIST):
        split, printed = (Experiment("anderez", name, task) for name in ("refinement", "printed"))
        yield Departure(
            "departure",
            "Number of features chosen on training subjects",
            "The number that tests best",
            "own",
            Measure(split.tally("unrefined"), printed.tally("unrefined")),
        )
        yield Departure(
            "departure",
            "Groups from training subjects, routed by prediction",
            "Groups from the test windows, routed by the truth",
            "own",
            Measure(split.tally("routed"), split.tally("told")),
        )
        yield Departure(
            "departure",
            "A seldom recognised activity pairs with one other",
            "With all that pass line 9",
            "loso",
            Measure(
                Predicted(Run(task, "loso", "anderez")),
                Experiment("anderez", "printed_pairing", task).tally(),
            ),
        )
        yield Departure(
            "choice",
            "Forest on 64 bins",
            "On exact values",
            "own",
            Measure(split.tally("unrefined"), Experiment("anderez", "exact_forest", task).tally()),
        )


PAPER = Paper(
    experiments=(
        *(Experiment("anderez", name, WRIST) for name in _ON_THE_WRIST),
        Experiment("anderez", "refinement", WAIST),
    ),
    departures=tuple(_departures()),
    not_reproduced=(
        "Scores on the paper's own seven activities: its recordings are private.",
        "Figs. 1 to 3: diagrams, and samples of the private recordings.",
        "The published curves of Fig. 4: the text gives only their best point.",
    ),
)
