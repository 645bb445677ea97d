"""Fetch an archive that was asked for by name."""

from harbench.datasets.download import Patience, obtain


def run(name: str, patience: Patience) -> None:
    obtain(name, patience)
