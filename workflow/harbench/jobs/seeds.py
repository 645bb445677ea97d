"""Write the table of scores under several seeds."""

from harbench.reporting.seeds import write_seeds
from harbench.reporting.study import Study


def run(study: Study, seeds: list[int]) -> None:
    write_seeds(study, seeds)
