"""A model on disk: a zip of model.json, which anyone can read, state.json and arrays."""

import json
import zipfile
import zlib
from pathlib import Path

from harbench.errors import HarbenchError
from harbench.files import atomic
from harbench.methods.own_code import own_module
from harbench.recogniser.encoding import decode, encode
from harbench.recogniser.model import Model

FORMAT = 1
MAX_UNPACKED_BYTES = 4 << 30
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ImportError,
    RuntimeError,
)


def save(model: Model, path: Path, code: Path | None = None) -> None:
    """The file is read back before it takes its name, so one that cannot be opened never does."""
    with atomic(path) as partial:
        with zipfile.ZipFile(partial, "w") as archive:

            def keep(content: bytes, name: str = "") -> str:
                member = zipfile.ZipInfo(name or f"data/{len(archive.filelist)}")
                archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)
                return member.filename

            keep(json.dumps({"format": FORMAT} | model.about, indent=1).encode(), "model.json")
            state = {key: encode(each, keep) for key, each in vars(model).items() if key != "about"}
            keep(json.dumps(state).encode(), "state.json")
        try:
            _read(partial, code)
        except HarbenchError as error:
            raise HarbenchError(f"{path} was not written: {error}") from error


def load(path: Path, code: Path | None = None) -> Model:
    try:
        return _read(path, code)
    except HarbenchError as error:
        raise HarbenchError(f"{path}: {error}") from error


def _read(path: Path, code: Path | None) -> Model:
    if not path.is_file():
        raise HarbenchError("no such file. Make a model with harbench train.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.filelist) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes")
            about = json.loads(archive.read("model.json"))
            if (version := about.pop("format")) > FORMAT:
                raise HarbenchError(
                    f"it has format {version}, and this harbench reads up to {FORMAT}. Upgrade it."
                )
            own = own_module(code) if code else None
            state = json.loads(archive.read("state.json"))
            return Model(about, **{k: decode(v, archive.read, own) for k, v in state.items()})
    except _DAMAGE as error:
        raise HarbenchError(
            f"it is damaged, or not a harbench model ({type(error).__name__}: {error}). "
            "Copy it again, or make one with harbench train."
        ) from error
