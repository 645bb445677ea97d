"""Parse a public dataset into the canonical form."""

from pathlib import Path

from harbench.datasets import public, store


def run(name: str, archive: list[Path], output: Path) -> None:
    dataset = public.read(name, archive[0] if archive else public.watch_file())
    store.save(dataset.warned(), output)
