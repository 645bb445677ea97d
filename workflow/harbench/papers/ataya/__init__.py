"""Ataya, Jallon, Bianchi and Doron: seven classifiers under three decoders."""

from harbench.papers.catalog import Experiment, Paper

TASKS = ("hapt6", "usc_had")
CLASSIFIERS = ("tree", "forest", "svm", "knn", "gmm", "adaboost_stumps", "adaboost_trees")
DECODERS = ("instance", "hmm", "graph")

PAPER = Paper(
    experiments=tuple(
        Experiment("ataya", f"decoders-{classifier}", task)
        for task in TASKS
        for classifier in CLASSIFIERS
    ),
    not_reproduced=(
        "The paper's own recordings (48 subjects, nine activities) are private. hapt6 and usc_had "
        "stand in, and neither has slouching, stamping, cycling or two walking speeds.",
        "Figure 1 is a block diagram, with no result to regenerate.",
    ),
)
