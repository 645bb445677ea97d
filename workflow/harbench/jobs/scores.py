"""Write the tables of scores."""

from harbench.reporting import score_tables
from harbench.reporting.study import Study
from harbench.reporting.tables import write_table


def run(study: Study) -> None:
    write_table(score_tables.scores(study), "scores")
    write_table(score_tables.subjects(study), "subjects")
    write_table(score_tables.confusions(study), "confusions")
