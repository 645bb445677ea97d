"""A regenerated table or figure, and the stored results that it is made from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from harbench.files import read_json
from harbench.papers.catalog import Experiment, published
from harbench.reporting.study import Study


@dataclass(frozen=True)
class Exhibit:
    """`name` is the file's, as the paper numbers it: table_1, figure_2, section_4_4, table_1_hmp.

    `task` is the data behind it, from which the note on private data is added when it applies.
    """

    name: str
    title: str
    task: str
    content: pd.DataFrame | Figure
    note: str = ""
    decimals: int = 2


@dataclass(frozen=True)
class Stored:
    paper: str
    study: Study

    @property
    def published(self) -> dict[str, Any]:
        return dict(published()[self.paper])

    def experiment(self, name: str, task: str) -> Any:
        return read_json(Experiment(self.paper, name, task).result)
