"""A job's side: refuse inputs that disagree with the plan, note what is used, and record it."""

import logging
import os
import re
import site
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from typing import Any

from harbench import layout
from harbench.errors import HarbenchError
from harbench.provenance import digests
from harbench.provenance.records import OURS, Ledger, Order, Record, Used, contents, place
from harbench.versions import installed

_CACHED = re.compile(r"/(__pycache__|\.cache|\.snakemake)/")


class Making:
    """Made before the job's own code is imported, so that all it loads is seen.

    What a user's method imports or opens cannot be read off its source, so it is watched.
    """

    def __init__(self, order: Order) -> None:
        self.order = order
        _require_agreement(order)
        self._needs = {name: contents(files) for name, (_, files) in order.needs.items()}
        self._sources = contents(order.sources)
        self._loaded_before = set(sys.modules)
        self._opened: set[str] = set()
        self._written: set[str] = set()
        if order.own_code is not None:
            sys.addaudithook(self._notice)

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            seen = self._written if writes else self._opened
            seen.add(os.path.abspath(os.fsdecode(arguments[0])))  # noqa: PTH100 (no system call)

    def origin(self) -> dict[str, Any]:
        """The code and the libraries, for a result that carries them inside itself."""
        used, made_from = self._used(), self.order.made_from
        return {
            "code": digests.of_value([made_from["code"], sorted(used.files.values())]),
            "libraries": made_from["libraries"] | used.libraries,
        }

    def record(self) -> None:
        order = self.order
        if order.outputs:
            made = (self._needs, self._sources, self._used(), contents(order.outputs))
            Record(order.planned, order.made_from, *made).save(order.name)

    def _used(self) -> Used:
        modules = {
            name: Path(file).absolute()
            for name, module in list(sys.modules.items())
            if name not in self._loaded_before
            and isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        }
        ours = {name: path for name, path in modules.items() if name.startswith("harbench.")}
        files = {f"{OURS}{path.relative_to(layout.PACKAGE)}": path for path in ours.values()}
        libraries: dict[str, str] = {}
        if self.order.own_code is not None:
            others = {name: path for name, path in modules.items() if name not in ours}
            files |= self._of_the_user(others, Path(self.order.own_code))
            owners = metadata.packages_distributions()
            names = {each for name in others for each in owners.get(name.partition(".")[0], ())}
            libraries = {name: installed(name) for name in sorted(names)}
        found = {name: digests.of_file(files[name]) for name in sorted(files)}
        found = {name: digest for name, digest in found.items() if digest}
        return Used(found, libraries, place() if any(map(os.path.isabs, found)) else None)

    def _of_the_user(self, modules: dict[str, Path], folder: Path) -> dict[str, Path]:
        """Modules that no installer put there, and files read in the study's own folders."""
        system = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
        not_theirs = [Path(each).resolve() for each in system]
        not_theirs += [each.resolve() for each in (layout.RESULTS, layout.LOGS, layout.PACKAGE)]
        homes = {Path.cwd(): Path(), folder.resolve(): folder}
        read = [Path(file) for file in self._opened - self._written if not _CACHED.search(file)]
        read = [path for path in read if any(map(path.is_relative_to, homes))]
        found = {}
        for path in (*modules.values(), *read):
            if not any(map(path.resolve().is_relative_to, not_theirs)) and path.is_file():
                near = (s / path.relative_to(h) for h, s in homes.items() if path.is_relative_to(h))
                found[str(next(near, path))] = path
        return found


def _require_agreement(order: Order) -> None:
    """Results without records, as version 0.1 stored them, pass only among their own kind."""
    ledger = Ledger()
    recorded = {name.partition("/")[0] for name in order.needs if ledger.record(name)}
    for name, (planned, files) in order.needs.items():
        if name.partition("/")[0] not in recorded:
            logging.getLogger("harbench").warning("Nothing records what made %s.", files[0])
        elif reason := ledger.why_outdated(name, planned):
            raise HarbenchError(
                f"{files[0]} does not belong with this run: {reason}. Run the workflow again, "
                "with no rule left out, and it is made anew."
            )
