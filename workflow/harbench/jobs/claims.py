"""Write the claims table. A claim outside this run keeps its row, with our cells empty."""

from harbench.papers.verdicts import claims_table
from harbench.reporting.study import Study
from harbench.reporting.tables import write_table


def run(measured: list[int], seed: int) -> None:
    write_table(claims_table(measured, Study([], seed)), "claims")
