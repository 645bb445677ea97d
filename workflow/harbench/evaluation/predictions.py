"""Stored predictions: a Parquet file that says which format it has."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from harbench.errors import HarbenchError
from harbench.files import atomic

FORMAT = 1
_KEY = b"harbench_format"


def save(predictions: pd.DataFrame, path: Path) -> None:
    table = pa.Table.from_pandas(predictions, preserve_index=False)
    with atomic(path) as partial, partial.open("wb") as file:
        pq.write_table(table.replace_schema_metadata({_KEY: str(FORMAT)}), file)


def load(path: Path) -> pd.DataFrame:
    try:
        table = pq.ParquetFile(path).read()
    except pa.ArrowInvalid as error:
        raise HarbenchError(f"{path} is damaged ({error}). Delete it and run again.") from error
    if int((table.schema.metadata or {}).get(_KEY, FORMAT)) > FORMAT:
        raise HarbenchError(f"{path} was written by a later harbench. Upgrade to read it.")
    return table.to_pandas()
