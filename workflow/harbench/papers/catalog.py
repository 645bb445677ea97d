"""What each paper needs, known without importing any of its experiments."""

import importlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import yaml

from harbench import layout
from harbench.layout import Run

PAPERS = ("talha", "torres", "ataya", "chen", "anderez")
PUBLISHED = layout.WORKFLOW / "config" / "published.yaml"


class Experiment(NamedTuple):
    """One job. `name` is a function of the paper's `experiments`, then maybe "-argument"."""

    paper: str
    name: str
    task: str

    @property
    def result(self) -> Path:
        return layout.WORK / "papers" / self.paper / self.task / f"{self.name}.json"


@dataclass(frozen=True)
class Paper:
    """The ordinary runs, and the experiments of its own, that a paper's exhibits show."""

    runs: tuple[Run, ...] = ()
    experiments: tuple[Experiment, ...] = ()
    not_reproduced: tuple[str, ...] = ()


@dataclass(frozen=True)
class Options:
    """What an experiment is told. A "full" grid is the paper's own; a "coarse" one is quicker."""

    seed: int = 0
    grid: Literal["coarse", "full"] = "coarse"


def paper(name: str) -> Paper:
    spec: Paper = importlib.import_module(f"harbench.papers.{name}").PAPER
    return spec


@cache
def published() -> dict[str, Any]:
    return dict(yaml.safe_load(PUBLISHED.read_text(encoding="utf-8")))
