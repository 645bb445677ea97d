"""From a configuration to the files that the workflow must make."""

import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, Literal

from harbench import layout
from harbench.datasets import download
from harbench.datasets.catalog import DOWNLOADED, relabelling
from harbench.datasets.own.files import study_files
from harbench.evaluation.protocols import PROTOCOLS
from harbench.layout import Run
from harbench.messages import to_terminal
from harbench.papers.catalog import paper
from harbench.papers.claims import CLAIMS
from harbench.planning.config import Config
from harbench.planning.sources import method_code
from harbench.reporting.method_lines import about

Mode = Literal["run", "dry", "inspect"]


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint. Without names it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


class Plan:
    """Answers the rules' questions. Only `unreached` may use the network, in a real run alone."""

    def __init__(
        self, config: Config, mode: Callable[[], Mode], asked: Callable[[], Iterable[str]]
    ) -> None:
        self.config = config
        self.mode = mode
        self.asked = asked
        self.own_files = {
            name: study_files(entry) for name, entry in config.section("datasets").items()
        }

    @property
    def targets(self) -> set[str]:
        return {str(target) for target in self.asked()} or {"all"}

    @cached_property
    def unreached(self) -> dict[str, str]:
        """Default datasets that cannot be had, with the reason.

        Which jobs exist depends on this, so these archives are fetched, all at once, while the
        graph is built. A dataset asked for by name is fetched by the `download` rule instead, and
        so is every dataset of a reference or of its check, which must skip nothing.
        """
        if self.targets & {"verify", "reference"}:
            return {}
        wanted = {relabelling(task).dataset for task in self.config.optional_tasks}
        wanted -= {
            relabelling(task).dataset
            for task in self.config.tasks
            if task not in self.config.optional_tasks
        }
        absent = [name for name in DOWNLOADED if name in wanted and not download.at_hand(name)]
        if self.mode() != "run":
            return {name: "" for name in absent if not self._expected(name)}
        with to_terminal(), ThreadPoolExecutor() as pool:
            reasons = dict(zip(absent, pool.map(self._fetch, absent), strict=True))
        return {name: reason for name, reason in reasons.items() if reason}

    def _fetch(self, name: str) -> str:
        try:
            download.obtain(name, download.Patience(**self.config.section("download")))
        except download.UnavailableError as error:
            return str(error)
        return ""

    def _expected(self, name: str) -> bool:
        """Whether a real run would probably get a dataset, judged without the network."""
        if self.mode() == "inspect" and layout.REPORT.exists():
            return False
        return any(isinstance(each, str) or each.is_file() for each in download.sources(name))

    @property
    def tasks(self) -> list[str]:
        return [t for t in self.config.tasks if relabelling(t).dataset not in self.unreached]

    def _runs(self, protocols: Iterable[str]) -> list[Run]:
        return [Run(*each) for each in product(self.tasks, protocols, self.config.methods)]

    @property
    def runs(self) -> list[Run]:
        return self._runs(self.config.protocols)

    @property
    def audit_runs(self) -> list[Run]:
        return self._runs(("loso", "loso_aligned", "random"))

    def seed_results(self) -> list[Path]:
        others = [seed for seed in self.config.seeds if seed != self.config.seed]
        return [*self.results(self.runs), *(run.repeated(s) for run in self.runs for s in others)]

    def timings(self) -> list[Path]:
        banks = (layout.feature_timings(t, PROTOCOLS[p].cut, m) for t, p, m in self.runs)
        return [*dict.fromkeys(banks), *(run.timings for run in self.runs)]

    @property
    def claims(self) -> list[int]:
        """The claims of the papers asked for, and those whose method and dataset are in the run."""
        of_papers = {"papers", str(layout.PAPERS_INDEX)}
        papers = self.config.papers if self.targets & of_papers else ()
        tasks = self.tasks if self.targets - of_papers else []
        datasets = {self.dataset(task) for task in tasks}
        return [
            at
            for at, claim in enumerate(CLAIMS)
            if claim.paper in papers
            or (claim.paper in self.config.methods and self.dataset(claim.task) in datasets)
        ]

    def claim_runs(self) -> list[Run]:
        return [run for at in self.claims for run in CLAIMS[at].runs]

    def claim_results(self, claims: list[int]) -> list[Path]:
        findings = [each.result for at in claims for each in CLAIMS[at].experiments]
        runs = [run for at in claims for run in CLAIMS[at].runs]
        return list(dict.fromkeys([*self.results(runs), *findings]))

    def paper_results(self, name: str) -> list[Path]:
        needed = paper(name)
        datasets = dict.fromkeys(self.dataset(each.task) for each in needed.all_experiments)
        findings = [each.result for each in needed.all_experiments]
        return [*datasets, *findings, *self.results(needed.all_runs)]

    def archive(self, name: str) -> list[Path]:
        """Nothing for `watch`, which each job's own environment holds."""
        if name not in DOWNLOADED:
            return []
        return [download.users_copy(name) or layout.download(name)]

    def dataset(self, task: str) -> Path:
        return layout.dataset(relabelling(task).dataset)

    def results(self, runs: list[Run]) -> list[Path]:
        """All that scoring these runs reads."""
        datasets = dict.fromkeys(self.dataset(run.task) for run in runs)
        return [*datasets, *(run.predictions for run in runs)]

    def recipe(self, method: str) -> dict[str, Any]:
        return asdict(self.config.recipes[method])

    def method_code(self, job: str, method: str) -> list[Path]:
        return method_code(self.config.recipes[method], job)

    def study(self, task: str | None = None) -> dict[str, Any]:
        """What the tables and figures are about: everything, or one task."""
        return {
            "runs": [run for run in self.runs if task in (None, run.task)],
            "seed": self.config.seed,
        }

    def salvaged(self) -> list[Path]:
        """Newer than any table or figure that was written after a failure."""
        return [layout.SALVAGED] if layout.SALVAGED.exists() else []

    @property
    def reference_tables(self) -> list[str]:
        scores = [name for name in layout.SCORE_TABLES if name != "confusions"]
        return [
            *scores,
            "claims",
            *layout.SELECTION_TABLES * self.config.section("selection")["run"],
        ]

    def scope(self) -> dict[str, Any]:
        """What a reference records and a check compares."""
        return {
            "folder": self.config.section("verify")["reference"],
            "tolerance": self.config.section("verify")["tolerance"],
            "tables": self.reference_tables,
            "recipes": {method: self.recipe(method) for method in self.config.methods},
            "claims": self.claims,
        }

    def contents(self) -> dict[str, Any]:
        """What else the report shows."""
        return {
            "config": self.config.values,
            "unreached": list(self.unreached),
            "selection": self.tasks if self.config.section("selection")["run"] else [],
            "methods": {
                name: asdict(about(self.config.recipes[name])) for name in self.config.methods
            },
        }
