"""Named arrays as tables: a sensor's samples, with the times, labels and rate that go with them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
import pyarrow as pa

from harbench.arrays import Array
from harbench.errors import HarbenchError, unknown
from harbench.notices import some_of
from harbench.reading import columns, header
from harbench.reading.formats.array_files import MAX_ARRAYS, Arrays
from harbench.reading.headings import Sensor, axis_of, is_time, sensor_of, unit_in
from harbench.reading.mixture import PART
from harbench.reading.options import (
    G_PER_UNIT,
    RAD_PER_UNIT,
    UNITS_PER_SECOND,
    ReadOptions,
    check_size,
    setting,
    usual_spelling,
)
from harbench.reading.rows import RowReader, Wanted
from harbench.reading.table import BATCH_CELLS, SAMPLE_ROWS, Batch, Table, check_width
from harbench.reading.text import Warn, words

_NAMES_OF_COLUMNS = r"(?i)col|head|names|channel|field|var|label"
_MOVING: tuple[Sensor | None, ...] = ("acceleration", "linear", None)
_SINGULAR = {
    **dict.fromkeys(["y", "labels", "classes", "target", "targets"], "label"),
    **{"activities": "activity", "subjects": "subject"},
}

Columns = list[tuple[str, Array]]


@dataclass(eq=False)
class _Part:
    """Columns that were saved together: a matrix, or the vectors that are named after axes.

    A `bare` matrix has neither names of columns nor a sensor's name.
    """

    name: str
    columns: Columns
    bare: bool = False
    unused: str = ""
    sensors: set[Sensor | None] = field(init=False)

    def __post_init__(self) -> None:
        axes = filter(None, (axis_of(heading) for heading, _ in self.columns))
        self.sensors = {axis.sensor for axis in axes}

    def __len__(self) -> int:
        return len(self.columns[0][1])


@lru_cache(maxsize=2 * MAX_ARRAYS)
def _marks(name: str) -> frozenset[str]:
    """Return what tells an array from those of other sensors, devices or trials."""
    *parents, own = name.split("/")
    paths = {"/".join(parents[: depth + 1]) + "/" for depth in range(len(parents))}
    named = re.findall(r"\d+|[^\W\d]+", " ".join(words(own)[0]))
    kinds = (sensor_of([word]) if len(word) > 1 else None for word in name.casefold().split("/"))
    sensors = {sensor_of([word]) or word if len(word) > 1 else word for word in named}
    return frozenset({*paths, *sensors, *filter(None, kinds)})


def _goes_with(name: str, part: _Part, others: list[_Part]) -> bool:
    """Return whether an array's name has nothing that points to one of `others` instead."""
    if name.startswith(f"{part.name}/"):
        return True
    foreign = _marks(name) - _marks(part.name) - {"data", "raw"}
    return all(foreign.isdisjoint(_marks(other.name)) for other in others)


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _heading(name: str) -> str:
    """Return the column's name for a vector, which is often a plural or scikit-learn's `y`."""
    return _SINGULAR.get(_leaf(name).casefold(), _leaf(name))


class ArrayTables:
    """Sorts a file's arrays into parts, vectors and single values, and makes tables of them."""

    def __init__(self, arrays: Arrays, place: str, options: ReadOptions, warn: Warn) -> None:
        self.arrays, self.place, self.options, self.warn = arrays, place, options, warn
        self.values: dict[str, str] = {}
        self.vectors: dict[str, Array] = {}
        matrices, structured = {}, {}
        for name, stored in arrays.items():
            if stored is None or not stored.size or stored.dtype.kind == "c":
                continue
            array = np.squeeze(stored)
            if array.dtype.names:
                structured[name] = np.atleast_1d(array)
            elif array.ndim == 0:
                self.values[name] = str(_as_arrow(array.reshape(1))[0].as_py())
            elif array.ndim == 1:
                self.vectors[name] = array
            elif array.ndim == 2 and array.dtype.kind in "iufUS":
                matrices[name] = array.T if array.shape[0] < array.shape[1] else array
        self.parts = [self._of_matrix(name, matrix) for name, matrix in matrices.items()]
        self.parts += [self._of_fields(name, array) for name, array in structured.items()]
        self.parts = [part for part in (*self.parts, *self._of_axes()) if part.columns]

    def _of_matrix(self, name: str, matrix: Array) -> _Part:
        """Name the columns by a list of names, or as [time,] x, y, z [, the gyroscope's three]."""
        width, vectors = matrix.shape[1], list(matrix.T)
        check_width(width, f"{self.place}: {name}" if name else self.place)
        for key, listed in self.vectors.items():
            if listed.dtype.kind in "US" and len(listed) == width:
                headings = [each.strip() for each in _as_arrow(listed).to_pylist()]
                if header.has_axes(headings) or re.search(_NAMES_OF_COLUMNS, key):
                    return _Part(name, list(zip(headings, vectors, strict=True)))
        stem = self._sensor_name(name)
        headings = [f"{_leaf(name)} {index + 1}".strip() for index in range(width)]
        first = int(width in (4, 7) and columns.is_clock(_sample(vectors[0])))
        unused = ""
        if width - first in (3, 6):
            axes = [f"{stem} {axis}".strip() for axis in "xyz"]
            headings[: first + 3] = ["time", *axes] if first else axes
        if width - first == 6:
            if self.options.gyroscope_unit or self.options.gyroscope_scale:
                headings[-3:] = [f"gyroscope {axis}" for axis in "xyz"]
            elif not self.options.columns:
                unused = f"columns {first + 4} to {width} of {name!r}"
        return _Part(name, list(zip(headings, vectors, strict=True)), not stem, unused)

    @staticmethod
    def _sensor_name(name: str) -> str:
        """Return the last piece of a name that says which sensor it is, or ""."""
        for piece in reversed(name.split("/")):
            if (axis := axis_of(f"{piece} x")) and axis.sensor and len(piece) > 1:
                unit = unit_in(piece, G_PER_UNIT | RAD_PER_UNIT)
                return f"{piece} ({unit})" if unit else piece
        return ""

    def _of_fields(self, name: str, array: Array) -> _Part:
        def flat(heading: str, values: Array) -> Iterator[tuple[str, Array]]:
            for inner in values.dtype.names or ():
                yield from flat(f"{heading} {inner}".strip(), values[inner])
            if values.dtype.names or values.dtype.kind in "cV":
                return
            if values.ndim == 1:
                yield heading, values
            elif values.shape[1:] == (3,):
                yield from ((f"{heading} {a}", v) for a, v in zip("xyz", values.T, strict=True))

        return _Part(name, list(flat("", array)))

    def _of_axes(self) -> Iterator[_Part]:
        """Move the vectors that are named after axes from `vectors` to a part for each struct."""
        groups: dict[tuple[str, int], list[str]] = defaultdict(list)
        for name, vector in self.vectors.items():
            if axis_of(_leaf(name)):
                groups[name.rpartition("/")[0], len(vector)].append(name)
        for (parent, _), names in groups.items():
            if len(names) >= 3:
                stem = self._sensor_name(parent)
                named = [(f"{stem} {_leaf(n)}".strip(), self.vectors.pop(n)) for n in names]
                part = _Part(parent, named)
                if not parent and len(groups) > 1 and len(part.sensors) == 1:
                    part.name = next(iter(part.sensors)) or ""
                yield part

    def readers(self, wanted: Wanted, file_name: str) -> dict[str, RowReader]:
        """Return "main", and "gravity" and "gyroscope" where those have times of their own."""
        kinds = ("gyroscope", None) if wanted == "gyroscope" else (*_MOVING, "gyroscope")
        main = self._main(kinds)
        moving = [part for part in self.parts if part.sensors & {"acceleration", "linear"}]
        together = [main]
        found: dict[str, RowReader] = {}
        needed: dict[Literal["gravity", "gyroscope"], bool] = {
            "gravity": wanted != "gyroscope" and bool(main.sensors & set(_MOVING)),
            "gyroscope": wanted == "both",
        }
        for sensor in (s for s, is_needed in needed.items() if is_needed and s not in main.sensors):
            own = [
                p for p in self.parts if p.sensors == {sensor} and _goes_with(p.name, main, moving)
            ]
            if len(own) > 1:
                self.warn(
                    f"{self.place}: {some_of(part.name for part in own)} could each be the "
                    f"{sensor} of {main.name!r}, so none is read. Save the file with one of them."
                )
            elif (
                own
                and len(own[0]) == len(main)
                and self._clocks(own[0]) in (self._clocks(main), [])
            ):
                together.append(own[0])
            elif own and (sensor == "gyroscope" or "linear" in main.sensors):
                table = self._table(own, f"{self.place}: {own[0].name}")
                found[sensor] = RowReader(table, self.options.for_second_file(), sensor, self.warn)
        self._warn_of_unused(main, wanted)
        table = self._table(together, self.place)
        table.file_name = file_name
        return {"main": RowReader(table, self.options, wanted, self.warn), **found}

    def _main(self, kinds: tuple[Sensor | None, ...]) -> _Part:
        parts = self.parts
        for column, value in self.options.select or ():
            if column.casefold() == PART and kinds[0] == "gyroscope":
                chosen = [part for part in parts if part.name.casefold() == value.casefold()]
                moving = [part for part in parts if part.sensors & {"acceleration", "linear"}]
                parts = [p for p in parts if all(_goes_with(p.name, c, moving) for c in chosen)]
            elif column.casefold() == PART:
                named = [
                    p for p in parts if f"{p.name}/".casefold().startswith(f"{value}/".casefold())
                ]
                if not (parts := named):
                    raise unknown(
                        PART, value, [p.name for p in self.parts], f"{self.place}: select"
                    )
        by_kind = ([part for part in parts if kind in part.sensors] for kind in kinds)
        unnamed = [part for part in parts if not part.sensors]
        fitting = next(filter(None, by_kind), unnamed or parts[:1])
        if not fitting and self.options.columns and self.vectors:
            longest = max(self.vectors, key=lambda name: len(self.vectors[name]))
            return _Part("", [(_leaf(longest), self.vectors.pop(longest))])
        if not fitting:
            raise HarbenchError(f"{self.place}: {self._why_nothing()}")
        if len(fitting) > 1:
            names = [part.name for part in fitting]
            raise HarbenchError(
                f"{self.place}: {len(names)} of its arrays could each be the signal: "
                f"{some_of(names)}. Set {setting('select')} to one, as in {PART}={names[-1]}, or "
                "save each as a file of its own."
            )
        return fitting[0]

    def _why_nothing(self) -> str:
        shapes = {name: a.shape for name, a in self.arrays.items() if a is not None}
        if len(shapes) < len(self.arrays):
            return (
                "holds objects, and no plain array of samples. Python's objects are not loaded, "
                "since that could run code, nor are MATLAB's tables. Save the numbers alone, as "
                "with numpy.savez(FILE, time=time, acc=acc) or MATLAB's table2array."
            )
        held = some_of(f"{name} {shape}".strip() for name, shape in shapes.items()) or "nothing"
        if any(sum(size > 1 for size in shape) > 2 for shape in shapes.values()):
            return (
                f"holds {held}. An array of three dimensions holds windows or trials, and not one "
                "continuous signal. Save each recording as an array of samples by axes."
            )
        return (
            f"there is no accelerometer among the arrays: {held}. Save an array of samples by "
            f"x, y and z, or name three vectors with {setting('columns')}, as in x=a1,y=a2,z=a3."
        )

    def _vectors(self, part: _Part) -> list[str]:
        """Return the names of the vectors that have a value for each of the part's rows."""
        others = [other for other in self.parts if other.sensors]
        names = [name for name, vector in self.vectors.items() if len(vector) == len(part)]
        fitting = [name for name in names if _goes_with(name, part, others)]
        # Of several clocks, a sensor's own goes before a common one.
        return sorted(fitting, key=lambda name: -len(_marks(name) & _marks(part.name)))

    def _clocks(self, part: _Part) -> list[str]:
        own = [f"{part.name}/{heading}" for heading, _ in part.columns if is_time(heading)]
        return [*own, *(name for name in self._vectors(part) if is_time(_leaf(name)))][:1]

    def _warn_of_unused(self, main: _Part, wanted: Wanted) -> None:
        if main.unused and wanted == "both" and not self._is_alone(main):
            self.warn(
                f"{self.place}: {main.unused} have no names, and are not used. If they are a "
                "gyroscope's, give its unit as `gyroscope_unit` (--gyroscope-unit)."
            )
        lengths = {len(part) for part in self.parts}
        for name, array in self.arrays.items():
            is_label = columns.role_named(_heading(name)) == "activity"
            if not (is_label or is_time(_leaf(name))):
                continue
            if array is None:
                self.warn(
                    f"{self.place}: {name!r} holds objects, which are not loaded, so it is not "
                    "used. Save it as numbers or plain text."
                )
            elif name in self.vectors and len(self.vectors[name]) not in lengths:
                self.warn(
                    f"{self.place}: {name!r} has {array.size:,} values for {len(main):,} samples, "
                    "so it is not used. Save it with one for each sample."
                )

    def _is_alone(self, part: _Part) -> bool:
        """Return whether a matrix has nothing beside it, and so is like a table with no header."""
        return part.bare and len(self.parts) == 1 and not self._vectors(part) and not self.values

    def _table(self, parts: list[_Part], place: str) -> Table:
        main = parts[0]
        check_size(len(main), place)
        others = [other for other in self.parts if other.sensors]
        values = {n: v for n, v in self.values.items() if _goes_with(n, main, others)}
        named = [(self._with_unit(h, part), column) for part in parts for h, column in part.columns]
        for name in self._vectors(main):
            heading, vector = _heading(name), self.vectors[name]
            is_duration = vector.dtype.kind == "m"
            named.append(
                (f"{heading} (s)" if is_duration else self._with_unit(heading, main), vector)
            )
        roles = {columns.role_named(heading) for heading, _ in named}
        for name, value in values.items():
            if (role := columns.role_named(_leaf(name))) and role not in roles:
                named.append((_leaf(name), np.broadcast_to(value.removesuffix(".0"), len(main))))
        check_width(len(named), place)
        names = [] if self._is_alone(main) else [heading for heading, _ in named]
        above = [f"{_leaf(name)}: {' '.join(value.split())}" for name, value in values.items()]

        def batches() -> Iterator[Batch]:
            step = min(1 << 16, BATCH_CELLS // len(named))
            for start in range(0, len(main), step):
                cut = [_as_arrow(column[start : start + step]) for _, column in named]
                yield Batch(cut, start + 1 + np.arange(len(cut[0])))

        sample = [_sample(column) for _, column in named]
        return Table(place, names, sample, batches(), "\n".join(above), expected_rows=len(main))

    def _with_unit(self, heading: str, part: _Part) -> str:
        """Return the heading with the unit that a value such as `acc_unit` gives for it."""
        axis = axis_of(heading)
        sizes = UNITS_PER_SECOND if is_time(heading) and not axis else {}
        if axis and axis.sensor != "other":
            sizes = RAD_PER_UNIT if axis.sensor == "gyroscope" else G_PER_UNIT
        if unit_in(heading, sizes):
            return heading
        others = [other for other in self.parts if other.sensors]
        stated = (
            usual_spelling(value)
            for name, value in self.values.items()
            if "unit" in _leaf(name).casefold() and _goes_with(name, part, others)
        )
        return next((f"{heading} ({unit})" for unit in stated if unit in sizes), heading)


def _as_arrow(values: Array) -> pa.Array:
    """Return numbers as they are, durations in seconds, and anything else as text."""
    if values.dtype.kind in "iu":
        return pa.array(values.astype(values.dtype.newbyteorder("=")))
    if values.dtype.kind in "bf":
        with np.errstate(invalid="ignore", over="ignore"):
            return pa.array(values.astype(float))
    if values.dtype.kind == "m" and np.datetime_data(values.dtype)[0] not in "YM":
        return pa.array(values / np.timedelta64(1, "s"))
    if values.dtype.kind == "S":
        return pa.array([each.decode(errors="replace") for each in values.tolist()], pa.string())
    texts = values.astype(str).tolist()
    return pa.array([each.encode(errors="replace") for each in texts], pa.binary()).cast(
        pa.string()
    )


def _sample(values: Array) -> list[str]:
    return list(_as_arrow(values[:SAMPLE_ROWS]).cast(pa.string()).to_pylist())
