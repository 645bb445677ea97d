"""What a user's method looked up, besides the contents of files, and whether that still holds."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from harbench import layout
from harbench.provenance import digests

WRITTEN = layout.WORK / "records" / "written"
"""Holds a file for each job of a user's method, with the paths that it wrote, one on each line."""
_UNLISTED = {"__pycache__", *map(str, (layout.RESULTS, layout.LOGS, layout.RESOURCES))}


@dataclass(frozen=True)
class Lookups:
    """The answers that a method got: from `kind_of`, `names_in` and `of_variable`."""

    paths: dict[str, str] = field(default_factory=dict)
    folders: dict[str, list[str]] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)

    def changes(self) -> Iterator[str]:
        """Yield a reason for each answer that would now differ.

        What methods wrote themselves does not count, or one job's log would outdate another job.
        """
        for name, digest in self.variables.items():
            if of_variable(name, os.environ) != digest:
                yield f"the environment variable {name} has changed"
        paths = {path for path, kind in self.paths.items() if kind_of(path) != kind}
        for folder, names in self.folders.items():
            paths |= {str(Path(folder, name)) for name in set(names) ^ set(names_in(folder))}
        if paths:
            for path in sorted(paths.difference(*map(written_by, WRITTEN.rglob("*.txt")))):
                yield f"{path} has appeared" if kind_of(path) else f"{path} is gone"


def kind_of(path: str) -> str:
    """Return "folder" or "file", or an empty string if nothing is there."""
    with suppress(OSError):
        if Path(path).exists():
            return "folder" if Path(path).is_dir() else "file"
    return ""


def names_in(folder: str) -> list[str]:
    """Return the names in a folder, without hidden ones and those that the workflow makes."""
    try:
        names = {entry.name for entry in Path(folder).iterdir()}
    except OSError:
        return []
    return sorted(name for name in names - _UNLISTED if not name.startswith("."))


def of_variable(name: str, environment: Mapping[str, str]) -> str:
    """Return a digest of an environment variable, since its value may be a secret."""
    return digests.of_value([name, environment.get(name)])


def written_by(list_file: Path) -> list[str]:
    """Return the paths in one of the files under `WRITTEN`."""
    try:
        return os.fsdecode(list_file.read_bytes()).splitlines()
    except OSError:
        return []
