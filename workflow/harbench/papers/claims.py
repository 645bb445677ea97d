"""The papers' headline claims, and which of our results stand beside each."""

from dataclasses import dataclass
from functools import reduce
from operator import getitem
from typing import NamedTuple

from harbench.layout import Run
from harbench.papers.catalog import Experiment, published


class Score(NamedTuple):
    """A run's accuracy; or its recall of one class; or its accuracy less that of another run."""

    run: Run
    smoothed: bool = True
    recall_of: str = ""
    minus: Run | None = None


class Finding(NamedTuple):
    """One number of an experiment's result."""

    experiment: Experiment
    key: str = "accuracy"


@dataclass(frozen=True)
class Claim:
    """`quoted` is the path to the number in published.yaml, and `whole` is what 100% is there."""

    paper: str
    text: str
    quoted: tuple[str | int, ...]
    reproduced: Score | Finding
    loso: Score
    whole: float = 100

    @property
    def published(self) -> float:
        return float(reduce(getitem, self.quoted, published()[self.paper])) / self.whole

    @property
    def same_data(self) -> bool:
        return not published()[self.paper]["data"].startswith("private")

    @property
    def runs(self) -> list[Run]:
        scores = [each for each in (self.reproduced, self.loso) if isinstance(each, Score)]
        return [run for score in scores for run in (score.run, score.minus) if run]

    @property
    def experiments(self) -> list[Experiment]:
        return [self.reproduced.experiment] if isinstance(self.reproduced, Finding) else []


def _both(
    task: str, method: str, smoothed: bool = True, recall_of: str = ""
) -> tuple[Score, Score]:
    """For a paper that itself left one subject out, but cut its windows along the labels."""
    aligned, blind = (Run(task, protocol, method) for protocol in ("loso_aligned", "loso"))
    return Score(aligned, smoothed, recall_of), Score(blind, smoothed, recall_of)


CLAIMS = (
    Claim(
        "talha",
        "Accuracy on unseen subjects; ours counts all seven classes (hapt7)",
        ("table_1", "loso", "accuracy"),
        *_both("hapt7", "talha"),
    ),
    Claim(
        "talha",
        "Recall of postural transitions (hapt7)",
        ("table_3", "loso", "recall"),
        *_both("hapt7", "talha", recall_of="transition"),
    ),
    Claim(
        "torres",
        "Accuracy, 10-fold within one user (motionsense5)",
        ("table_3", "accuracy"),
        Finding(Experiment("torres", "within_user", "motionsense5")),
        Score(Run("motionsense5", "loso", "torres")),
    ),
    Claim(
        "ataya",
        "Accuracy of the forest alone (hapt6)",
        ("table_1", "forest", "instance", 0),
        *_both("hapt6", "ataya", smoothed=False),
    ),
    Claim(
        "ataya",
        "Accuracy of the forest with the graph (hapt6)",
        ("table_1", "forest", "graph", 0),
        *_both("hapt6", "ataya"),
    ),
    Claim(
        "chen",
        "Accuracy on four test subjects (hapt7)",
        ("table_7", "svm", "accuracy"),
        Finding(Experiment("chen", "own_split", "hapt7")),
        Score(Run("hapt7", "loso", "chen")),
        whole=1,
    ),
    *(
        Claim(
            "anderez",
            f"Accuracy on a random 80/20 split, before refinement ({task})",
            ("table_4", "total", 0),
            Finding(Experiment("anderez", "refinement", task)),
            Score(Run(task, "loso", "anderez_unrefined")),
        )
        for task in ("hmp", "hapt6")
    ),
    Claim(
        "anderez",
        "Gain from refinement: in the best group; under loso, overall (hmp)",
        ("abstract", "gain_up_to"),
        Finding(Experiment("anderez", "refinement", "hmp"), "largest_gain"),
        Score(Run("hmp", "loso", "anderez"), minus=Run("hmp", "loso", "anderez_unrefined")),
    ),
)
