"""Talha, Fleury and Lecoeuche: Fig. 2 and Tables I to III, on the paper's own data."""

from harbench.layout import Run
from harbench.papers.catalog import Paper
from harbench.papers.measures import Departure, Experiment, Measure, Predicted

TASK = "hapt7"
METHODS = {"log": "talha", "plain": "talha_plain"}
VALIDATIONS = {"loso": "loso_aligned", "holdout": "holdout"}
SWEEP_PARTS = 4
SWEEPS = {
    energy: tuple(f"cutoff_sweep-{energy}_{part}" for part in range(SWEEP_PARTS))
    for energy in METHODS
}
_LOG, _PLAIN = (Predicted(Run(TASK, "loso_aligned", method)) for method in METHODS.values())


def _against(variant: str) -> Measure:
    return Measure(_LOG, Experiment("talha", f"variant-{variant}", TASK).tally())


PAPER = Paper(
    runs=tuple(
        Run(TASK, protocol, method)
        for protocol in VALIDATIONS.values()
        for method in METHODS.values()
    ),
    experiments=tuple(
        Experiment("talha", name, TASK) for names in SWEEPS.values() for name in names
    ),
    departures=(
        Departure("departure", "Log energies", "Plain energies", "own", Measure(_LOG, _PLAIN)),
        Departure(
            "departure",
            "7 and 10 bins, as in the text",
            "6 and 9, as in Algorithm 1",
            "own",
            _against("fewer_bins"),
        ),
        Departure("choice", "C = 10", "C = 1, libsvm's default", "own", _against("c1")),
    ),
    not_reproduced=("The rows of Tables I and III that quote other authors' methods.",),
)
