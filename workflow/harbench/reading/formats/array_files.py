"""The arrays in NumPy's .npy and .npz and in MATLAB's .mat, by name. Nothing is ever unpickled."""

import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from harbench.arrays import Array
from harbench.errors import HarbenchError
from harbench.reading.options import MAX_UNPACKED_BYTES

NUMPY_MAGIC, MATLAB_MAGIC, MATLAB_HDF5_MAGIC = b"\x93NUMPY", b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"
MAGICS = (NUMPY_MAGIC, MATLAB_MAGIC, MATLAB_HDF5_MAGIC)
MAX_ARRAYS = 2000
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}

Arrays = dict[str, Array | None]
"""A member of a struct or cell array is named as in `trial/2/acc`. An object is None."""


def is_npz(names: list[str]) -> bool:
    """Return whether a zip with these members is NumPy's."""
    return bool(names) and all(name.endswith(".npy") for name in names)


def load(path: Path, start: bytes, place: str) -> Arrays:
    """Return the arrays of the file that begins with the bytes `start`."""
    if start.startswith(MATLAB_HDF5_MAGIC):
        raise HarbenchError(
            f"{place}: this is a MATLAB file of version 7.3, which is HDF5 and is not read. In "
            "MATLAB, load it and save it again with save(NAME, '-v7'), or export the signal as CSV."
        )
    found: Arrays = {}
    with _damage_named(place):
        if start.startswith(MATLAB_MAGIC):
            named = _of_matlab(path, place)
        else:
            named = _of_npy(path) if start.startswith(NUMPY_MAGIC) else _of_npz(path)
        for name, array in named:
            found[name] = array
            if len(found) > MAX_ARRAYS:
                raise HarbenchError(
                    f"{place}: holds over {MAX_ARRAYS:,} arrays, so it is not one recording. Save "
                    "each recording as a file, with one array for each sensor."
                )
    return found


@contextmanager
def _damage_named(place: str) -> Iterator[None]:
    """Both libraries meet damage with errors of nearly any type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except HarbenchError:
        raise
    except Exception as error:
        raise HarbenchError(
            f"{place}: this file of arrays is damaged or cut off ({str(error)[:100]}). Save or "
            "copy it again."
        ) from error


def _holds_objects(file: IO[bytes]) -> bool:
    """Return whether the .npy that starts here is pickled, by its header alone."""
    old = npy.read_magic(file) == (1, 0)
    header = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return bool(header[2].hasobject)


def _of_npy(path: Path) -> Iterator[tuple[str, Array | None]]:
    with path.open("rb") as file:
        pickled = _holds_objects(file)
    yield "", None if pickled else np.load(path, mmap_mode="r", allow_pickle=False)


def _of_npz(path: Path) -> Iterator[tuple[str, Array | None]]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                pickled = _holds_objects(file)
                file.seek(0)
                array = None if pickled else npy.read_array(file, allow_pickle=False)
            yield member.filename.removesuffix(".npy"), array


def _of_matlab(path: Path, place: str) -> Iterator[tuple[str, Array | None]]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        if _unpacked_bytes(file) > MAX_UNPACKED_BYTES:
            raise HarbenchError(
                f"{place}: this MATLAB file unpacks to more than the limit of "
                f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Save the recording in parts."
            )
        file.seek(0)
        variables = loadmat(file)
    for name, value in variables.items():
        if not name.startswith("__"):
            yield from _members(name, value)


def _unpacked_bytes(file: IO[bytes]) -> int:
    """Return a MATLAB file's size in memory, counted up to the limit. Raise if it is damaged.

    SciPy crashes on an element of an unknown type, so tags and checksums are checked first.
    """
    order, total = "<" if file.read(128).endswith(b"IM") else ">", 0
    while total <= MAX_UNPACKED_BYTES and len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            while total <= MAX_UNPACKED_BYTES and (chunk := file.read(min(size, 1 << 16))):
                total, size = total + len(stream.decompress(chunk)), size - len(chunk)
        elif kind in _DATA_TYPES:
            total += size
            file.seek(size + -size % 8, 1)
        # A matrix's own elements follow its tag, and up to four bytes of data fit inside a tag.
        elif kind != _MATRIX and kind & 0xFFFF not in _DATA_TYPES:
            raise ValueError("an element is of no known type")
    return total


def _members(name: str, value: Any) -> Iterator[tuple[str, Array | None]]:
    """Yield the plain arrays in a MATLAB value."""
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if not isinstance(value, np.ndarray) or isinstance(value, MatlabOpaque | MatlabFunction):
        yield name, None
    elif not value.dtype.hasobject:
        yield name, value
    elif value.dtype.names:
        fields = {field: value[field].ravel() for field in value.dtype.names}
        for field, cells in fields.items():
            if (column := _as_column(cells)) is not None:
                yield f"{name}/{field}", column
                continue
            for index, cell in enumerate(cells, 1):
                inner = f"{name}/{index}/{field}" if len(cells) > 1 else f"{name}/{field}"
                yield from _members(inner, cell)
    elif (column := _as_column(value.ravel())) is not None:
        yield name, column.reshape(value.shape)
    else:
        for index, cell in enumerate(value.ravel(), 1):
            yield from _members(f"{name}/{index}", cell)


def _as_column(cells: Array) -> Array | None:
    """Return cells that each hold one number, or one text, as an array. Otherwise return None."""
    plain = (isinstance(c, np.ndarray) and c.size <= 1 and c.dtype.kind in "biufU" for c in cells)
    if not len(cells) or not all(plain):
        return None
    empty = "" if any(cell.dtype.kind == "U" for cell in cells) else np.nan
    return np.array([cell.item() if cell.size else empty for cell in cells])
