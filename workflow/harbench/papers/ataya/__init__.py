"""Ataya, Jallon, Bianchi and Doron: seven classifiers under three decoders."""

from harbench.papers.catalog import Paper
from harbench.papers.measures import Departure, Experiment, Kind, Measure, Tally

TASKS = ("hapt6", "usc_had")
CLASSIFIERS = ("tree", "forest", "svm", "knn", "gmm", "adaboost_stumps", "adaboost_trees")
DECODERS = ("instance", "hmm", "graph")
_CLAIMED = Experiment("ataya", "claimed-loso_aligned", TASKS[0])
_PROBES = Experiment("ataya", "probes", TASKS[0])
_OTHERS: tuple[tuple[Kind, str, str, str, Tally], ...] = (
    (
        "departure",
        "Graph with floors",
        "Zeros forbid a path",
        "graph",
        _CLAIMED.tally("printed_graph"),
    ),
    (
        "departure",
        "HMM setting chosen on training subjects",
        "The one that tests best",
        "hmm",
        _CLAIMED.tally("printed_hmm"),
    ),
    ("choice", "HMM variance floor of 0.01 or 0.25", "0.001", "hmm", _PROBES.tally("low_floor")),
    ("choice", "Forest on 64 bins", "On exact values", "graph", _PROBES.tally("exact_forest")),
    ("probe", "HMMs on fixed blocks", "On the true bouts", "hmm", _PROBES.tally("known_bouts")),
    (
        "probe",
        "HMMs on fixed blocks",
        "The best label for each block",
        "hmm",
        _PROBES.tally("ceiling"),
    ),
)

PAPER = Paper(
    experiments=tuple(
        Experiment("ataya", f"decoders-{classifier}", task)
        for task in TASKS
        for classifier in CLASSIFIERS
    ),
    departures=tuple(
        Departure(kind, ours, other, "own", Measure(_CLAIMED.tally(key), minus, "subject_accuracy"))
        for kind, ours, other, key, minus in _OTHERS
    ),
    not_reproduced=(
        "The paper's own recordings (48 subjects, nine activities) are private. hapt6 and usc_had "
        "stand in, and neither has slouching, stamping, cycling or two walking speeds.",
        "Figure 1 is a block diagram, with no result to regenerate.",
    ),
)
