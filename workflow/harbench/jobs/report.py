"""Write the report."""

from harbench.reporting.report import Contents, write_report
from harbench.reporting.study import Study


def run(study: Study, contents: Contents) -> None:
    write_report(study, contents)
