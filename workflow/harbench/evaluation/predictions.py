"""Stored predictions: a Parquet file that says which format it has."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from harbench import __version__
from harbench.errors import HarbenchError
from harbench.files import atomic
from harbench.methods.registry import Recipe

if TYPE_CHECKING:
    from harbench.features.extraction import FeatureSet

FORMAT = 1
_KEY = b"harbench_format"
_ORIGIN = b"harbench_made_from"


def describe(features: "FeatureSet", recipe: Recipe, seed: int) -> str:
    """What predictions were made from, so that a model never takes the score of other settings."""
    own_code = hashlib.sha256(recipe.file.read_bytes()).hexdigest() if recipe.file else ""
    code = [__version__, own_code]
    made_from = [features.fingerprint, features.task.kinds, asdict(recipe), code, seed]
    return json.dumps(made_from, sort_keys=True)


def origin(path: Path) -> str:
    return str((pq.read_schema(path).metadata or {}).get(_ORIGIN, b"").decode())


def save(predictions: pd.DataFrame, path: Path, made_from: str = "") -> None:
    table = pa.Table.from_pandas(predictions, preserve_index=False)
    with atomic(path) as partial, partial.open("wb") as file:
        pq.write_table(table.replace_schema_metadata({_KEY: str(FORMAT), _ORIGIN: made_from}), file)


def load(path: Path) -> pd.DataFrame:
    try:
        table = pq.ParquetFile(path).read()
    except pa.ArrowInvalid as error:
        raise HarbenchError(f"{path} is damaged ({error}). Delete it and run again.") from error
    if int((table.schema.metadata or {}).get(_KEY, FORMAT)) > FORMAT:
        raise HarbenchError(f"{path} was written by a later harbench. Upgrade to read it.")
    return table.to_pandas()
