"""The record that a job leaves beside its results, and the test of whether it still holds."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from harbench import layout
from harbench.files import read_json, write_json
from harbench.provenance import digests
from harbench.provenance.lookups import Lookups
from harbench.provenance.snapshot import CHANGED
from harbench.versions import installed

OURS = "harbench:"
"""Starts the name of a file of the package, which may lie anywhere."""
UNRECORDED = "nothing records what made it"


@dataclass(frozen=True)
class Order:
    """What the plan asks of one job. `name` is that of its log and of its record.

    `made_from` has its settings, code and libraries, and `planned` is a digest of those and of
    all that it `needs`: under each earlier job's name, its `planned` and the files to read.
    `sources` are files that no job makes. `own_code` is the folder of a user's method.
    `package_files` are those of harbench that the job reads, other than modules.
    """

    name: str
    planned: str
    made_from: dict[str, Any]
    needs: dict[str, tuple[str, list[str]]]
    sources: list[str]
    outputs: list[str]
    own_code: str | None = None
    package_files: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Used:
    """Code that a job loaded, and other files that a user's method opened, with their digests.

    If one of them is known by its absolute path alone, `place` says from where it was found. A
    library without a version is one that the method asked for and did not find.
    """

    files: dict[str, str] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    place: list[str] | None = None
    lookups: Lookups = field(default_factory=Lookups)


@dataclass(frozen=True)
class Record:
    """An order as it was carried out. Files stand with the digests of their contents."""

    planned: str
    made_from: dict[str, Any]
    needs: dict[str, dict[str, str]]
    sources: dict[str, str]
    used: Used
    wrote: dict[str, str]

    def save(self, name: str) -> None:
        write_json(layout.record(name), asdict(self))

    @classmethod
    def load(cls, name: str) -> "Record | None":
        try:
            values = read_json(layout.record(name))
            used = values["used"] | {"lookups": Lookups(**values["used"]["lookups"])}
            return cls(**values | {"used": Used(**used)})
        except (OSError, ValueError, TypeError, KeyError):
            return None


def place() -> list[str]:
    return [str(Path.cwd()), os.environ.get("PYTHONPATH", "")]


def located(name: str) -> Path:
    return layout.PACKAGE / name.removeprefix(OURS) if name.startswith(OURS) else Path(name)


def contents(paths: Iterable[str]) -> dict[str, str]:
    """A folder stands for the files in it."""

    def files(path: Path) -> list[Path]:
        return sorted(filter(Path.is_file, path.rglob("[!.]*"))) if path.is_dir() else [path]

    return {str(file): digests.of_file(file) for path in paths for file in files(Path(path))}


class Ledger:
    """Judges records against the files as they are at one moment. Files in `ignored` pass."""

    def __init__(
        self, version: Callable[[str], str] = installed, ignored: Iterable[str] = ()
    ) -> None:
        self._version, self._ignored = version, set(ignored)
        self._records: dict[str, Record | None] = {}
        self._digests: dict[str, str] = {}
        self._reasons: dict[str, str] = {}

    def record(self, name: str) -> Record | None:
        if name not in self._records:
            self._records[name] = Record.load(name)
        return self._records[name]

    def why_outdated(self, name: str, planned: str) -> str:
        """Empty if the job's results are what it would make now."""
        if (record := self.record(name)) and record.planned != planned:
            return "it was made with another seed, other settings, other code or other libraries"
        return self.why_changed(name)

    def why_changed(self, name: str) -> str:
        """Empty if its results, and all the files that led to them, are as they were."""
        if name not in self._reasons:
            record = self.record(name)
            self._reasons[name] = next(self._changes(record), "") if record else UNRECORDED
        return self._reasons[name]

    def _digest(self, file: str) -> str:
        if file not in self._digests:
            self._digests[file] = digests.of_file(located(file))
        return self._digests[file]

    def _changes(self, record: Record) -> Iterator[str]:
        for file, digest in (record.wrote | record.sources | record.used.files).items():
            # Archives and intermediate files may be deleted to save space.
            spare = Path(file).is_relative_to(layout.WORK) or file in record.sources
            if digest == CHANGED:
                yield f"{file} changed while a job was reading it"
            elif (now := self._digest(file)) != digest and (now or not spare):
                yield f"{file} has changed" if now else f"{file} is gone"
        for library, version in record.used.libraries.items():
            if self._version(library) != version:
                yield f"it was made with {library} {version}" if version else f"{library} is new"
        yield from record.used.lookups.changes()
        if record.used.place not in (None, place()):
            yield "it was made with code from elsewhere"
        for name, read in record.needs.items():
            if self._ignored.issuperset(read):
                continue
            if not (earlier := self.record(name)):
                yield f"nothing records what made {min(read)}"
            elif remade := dict(read.items() - earlier.wrote.items()):
                yield f"it was made from an earlier {min(remade)}"
            elif reason := self.why_changed(name):
                yield reason
