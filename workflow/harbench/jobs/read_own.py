"""Parse a user's own files into the canonical form."""

from pathlib import Path
from typing import Any

from harbench.datasets import store
from harbench.datasets.own.study import read_study


def run(name: str, entry: dict[str, Any], accept_incomplete: bool, output: Path) -> None:
    dataset = read_study(name, entry, accept_incomplete=accept_incomplete)
    store.save(dataset.warned(), output)
