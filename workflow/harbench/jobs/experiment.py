"""Run one of a paper's own experiments."""

import importlib
from pathlib import Path

from harbench.datasets import store
from harbench.datasets.tasks import as_task
from harbench.files import write_json
from harbench.papers.catalog import Options
from harbench.papers.measures import Experiment


def run(paper: str, name: str, task: str, dataset: Path, options: Options) -> None:
    function, *arguments = name.split("-", 1)
    experiments = importlib.import_module(f"harbench.papers.{paper}.experiments")
    result = getattr(experiments, function)(as_task(store.load(dataset), task), options, *arguments)
    write_json(Experiment(paper, name, task).result, result)
