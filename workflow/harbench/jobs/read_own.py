"""Parse a user's own files into the canonical form."""

import logging
from pathlib import Path
from typing import Any

from harbench.datasets import store
from harbench.datasets.own.study import read_study


def run(name: str, entry: dict[str, Any], output: Path) -> None:
    dataset = read_study(name, entry)
    for warning in dataset.warnings:
        logging.getLogger("harbench").warning("WARNING: %s", warning)
    store.save(dataset, output)
