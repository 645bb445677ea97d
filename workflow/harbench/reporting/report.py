"""The report: gathers the stored tables and figures into one page."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import yaml

from harbench import layout
from harbench.datasets.catalog import PUBLIC
from harbench.evaluation.protocols import PROTOCOLS
from harbench.files import read_json
from harbench.reporting.pages import write_page
from harbench.reporting.study import Study
from harbench.reporting.tables import read_table
from harbench.versions import versions


@dataclass(frozen=True)
class Contents:
    """What the report shows beside the study's scores."""

    config: dict[str, Any]
    unreached: list[str]
    selection: list[str]


def _table(name: str) -> pd.DataFrame:
    return read_table(layout.table(name)[0])


def _leaderboards() -> pd.DataFrame:
    """A row per run, best first, with the unsmoothed scores in columns ending in _raw."""
    scores, key = _table("scores"), ["task", "protocol", "method"]
    both = scores[scores["smoothed"]].merge(
        scores[~scores["smoothed"]], on=key, suffixes=("", "_raw")
    )
    return both.sort_values("accuracy", ascending=False, kind="stable")


def write_report(study: Study, contents: Contents) -> None:
    data = {task: study.data(task) for task in study.tasks}
    write_page(
        "report.html",
        layout.REPORT,
        study=study,
        data=data,
        datasets={each.dataset.name: each.dataset for each in data.values()},
        boards=_leaderboards(),
        subjects=_table("subjects"),
        claims=_table("claims"),
        fisher_ranks_as_anova=all(
            read_json(layout.selection(task))["fisher_ranks_as_anova"]
            for task in contents.selection
        ),
        contents=contents,
        config=yaml.safe_dump(contents.config, sort_keys=False, allow_unicode=True),
        versions=versions(),
        layout=layout,
        PUBLIC=PUBLIC,
        PROTOCOLS=PROTOCOLS,
    )
