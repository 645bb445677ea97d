"""Write one paper's tables and figures."""

from pathlib import Path

from harbench.papers.publishing import write_exhibits


def run(paper: str, output: Path, seed: int) -> None:
    write_exhibits(paper, output, seed)
