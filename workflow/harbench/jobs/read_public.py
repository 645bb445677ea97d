"""Parse a described dataset into the canonical form."""

from dataclasses import replace
from pathlib import Path

from harbench.datasets import public, store
from harbench.datasets.description import Description


def run(
    about: Description,
    archive: list[Path],
    accept_incomplete: bool,
    output: Path,
    url: str = "",
    advice: str = "",
) -> None:
    about = replace(about, url=url, advice=advice)
    dataset = public.read(about, archive[0] if archive else None, accept_incomplete)
    store.save(dataset.warned(), output)
