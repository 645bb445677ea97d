"""Talha, Fleury and Lecoeuche: Fig. 2 and Tables I to III, on the paper's own data."""

from harbench.layout import Run
from harbench.papers.catalog import Experiment, Paper

TASK = "hapt7"
METHODS = {"log": "talha", "plain": "talha_plain"}
VALIDATIONS = {"loso": "loso_aligned", "holdout": "holdout"}
SWEEP_PARTS = 4
SWEEPS = {
    energy: tuple(f"cutoff_sweep-{energy}_{part}" for part in range(SWEEP_PARTS))
    for energy in METHODS
}

PAPER = Paper(
    runs=tuple(
        Run(TASK, protocol, method)
        for protocol in VALIDATIONS.values()
        for method in METHODS.values()
    ),
    experiments=tuple(
        Experiment("talha", name, TASK) for names in SWEEPS.values() for name in names
    ),
    not_reproduced=("The rows of Tables I and III that quote other authors' methods.",),
)
