"""Write the page of all regenerated tables and figures."""

from harbench.papers.publishing import write_index


def run(papers: list[str]) -> None:
    write_index(papers)
