"""Parse a public dataset into the canonical form."""

import logging
from pathlib import Path

from harbench.datasets import public, store


def run(name: str, archive: list[Path], output: Path) -> None:
    dataset = public.read(name, archive[0] if archive else public.watch_file())
    for warning in dataset.warnings:
        logging.getLogger("harbench").warning("WARNING: %s", warning)
    store.save(dataset, output)
