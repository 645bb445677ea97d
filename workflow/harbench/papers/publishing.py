"""Writing a paper's exhibits, and the page that shows them all."""

import importlib
from pathlib import Path

import pandas as pd

from harbench import layout
from harbench.files import read_json, write_json
from harbench.papers.catalog import paper, published
from harbench.papers.exhibit import Stored
from harbench.reporting.pages import write_page
from harbench.reporting.study import Study
from harbench.reporting.style import write_figure
from harbench.reporting.tables import read_table, write_table

CONTENTS = "contents.json"


def write_exhibits(name: str, folder: Path) -> None:
    stored = Stored(name, Study(list(paper(name).runs)))
    private = stored.published["data"].startswith("private")
    contents = []
    for exhibit in importlib.import_module(f"harbench.papers.{name}.exhibits").exhibits(stored):
        data = exhibit.task
        if private:
            data += " stands in for the paper's own data: not a like-for-like reproduction"
        if isinstance(exhibit.content, pd.DataFrame):
            write_table(exhibit.content, exhibit.name, folder, exhibit.decimals, data=data)
        else:
            exhibit.content.suptitle(
                f"Data: {data}", fontsize=7, color="#57606A", x=0.01, ha="left"
            )
            write_figure(exhibit.content, exhibit.name, folder)
        is_table = isinstance(exhibit.content, pd.DataFrame)
        contents.append(
            vars(exhibit) | {"content": "table" if is_table else "figure", "data": data}
        )
    write_json(folder / CONTENTS, contents)


def write_index(names: list[str]) -> None:
    write_page(
        "papers.html",
        layout.PAPERS_INDEX,
        contents={name: read_json(layout.paper(name) / CONTENTS) for name in names},
        claims=read_table(layout.table("claims")[0]),
        paper=paper,
        published=published(),
        layout=layout,
        read_table=read_table,
    )
