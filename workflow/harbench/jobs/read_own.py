"""Parse a user's own files into the canonical form."""

from pathlib import Path
from typing import Any

from harbench.datasets import store
from harbench.datasets.own.study import read_study


def run(name: str, entry: dict[str, Any], output: Path) -> None:
    dataset = read_study(name, entry)
    store.save(dataset.warned(), output)
