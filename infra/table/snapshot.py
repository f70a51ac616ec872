"""Training tables as content-hashed Parquet files, which workers and `reproduce` read."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pdgate.core import atomic
from pdgate.core.errors import InputError, RefusedError

# Format 1 is a whole table. Format 2 has only the cells that differ from those of a whole one, its base.
WHOLE_FORMAT, SNAPSHOT_FORMAT = 1, 2
FORMAT_KEY, BASE_KEY = b"pdgate.snapshot_format", b"pdgate.base"
BASE_ROW, CHANGED = "pdgate.base_row", "pdgate.changed."


def content_digest(frame: pd.DataFrame) -> str:
    """SHA-256 of the names and values, in a form that no library's version changes."""
    digest = hashlib.sha256()
    for name, column in frame.items():
        digest.update(f"{name}\x1e".encode())
        digest.update(column.isna().to_numpy().tobytes())
        present = column.dropna()
        if pd.api.types.is_datetime64_any_dtype(present):
            digest.update(present.to_numpy("datetime64[s]").astype("<i8").tobytes())
        elif pd.api.types.is_numeric_dtype(present):
            digest.update(present.to_numpy(np.dtype("<f8")).tobytes())
        else:
            digest.update("\x1f".join(present.astype("str").tolist()).encode())
    return digest.hexdigest()


def snapshot_path(folder: Path, digest: str) -> Path:
    return folder / f"{digest}.parquet"


def write_snapshot(folder: Path, frame: pd.DataFrame, digest: str) -> Path:
    path = snapshot_path(folder, digest)
    if not path.exists() or base_of(path):
        table = pa.Table.from_pandas(frame, preserve_index=False)
        table = table.replace_schema_metadata({**table.schema.metadata, FORMAT_KEY: str(WHOLE_FORMAT)})
        with atomic.replacing(path) as scratch:
            pq.write_table(table, scratch, use_dictionary=False)
    return path


def base_of(path: Path) -> str | None:
    """The digest of the snapshot that this one is stored against, if it is not whole."""
    base: bytes | None = pq.read_schema(path).metadata.get(BASE_KEY)
    return base.decode() if base else None


def rebuilt(path: Path) -> pa.Table:
    """A snapshot that is stored as changes: each cell is its own, or that of a row of the base."""
    changes = pq.read_table(path)
    base = pq.read_table(_existing(snapshot_path(path.parent, changes.schema.metadata[BASE_KEY].decode())))
    rows = changes[BASE_ROW]
    columns = [
        pc.if_else(changes[CHANGED + name], changes[name], base[name].take(rows))
        for name in base.column_names
    ]
    return pa.table(columns, schema=base.schema)


def _existing(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"The snapshot {path} is missing. Restore it from a backup, or from the MLflow run.")
    return path


def read_snapshot(
    path: Path, *, sample: str | None = None, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    with pq.ParquetFile(_existing(path)) as file:
        schema = file.schema_arrow
        if int(schema.metadata.get(FORMAT_KEY, 0)) > SNAPSHOT_FORMAT:
            raise InputError(f"The snapshot {path} was written by a newer pdgate. Upgrade pdgate.")
        if BASE_KEY in schema.metadata:
            whole: pd.DataFrame = rebuilt(path).to_pandas()
            rows = whole if sample is None else whole[whole["sample"] == sample].reset_index(drop=True)
            return rows if columns is None else rows[list(columns)]
        names = list(schema.names if columns is None else columns)
        numeric = [name for name in names if schema.field(name).type == pa.float64()]
        wanted = np.ones(file.metadata.num_rows, dtype=bool)
        if sample is not None:
            wanted = (file.read(["sample"]).to_pandas()["sample"] == sample).to_numpy()
        # One column at a time, since converting the whole table would hold it twice.
        values = np.empty((len(numeric), wanted.sum()))
        for column, name in zip(values, numeric, strict=True):
            column[:] = file.read([name]).column(name).to_numpy()[wanted]
        others = file.read([name for name in names if name not in numeric]).filter(wanted).to_pandas()
    frame: pd.DataFrame = pd.concat([pd.DataFrame(values.T, columns=numeric, copy=False), others], axis=1)
    return frame[names]


def read_verified(folder: Path, digest: str) -> pd.DataFrame:
    path = snapshot_path(folder, digest)
    try:
        frame = read_snapshot(path)
    except pa.ArrowException as error:
        raise RefusedError(f"The snapshot {path} is damaged ({error}). Restore it from a backup.") from error
    if content_digest(frame) != digest:
        raise RefusedError(f"The snapshot {path} no longer matches its hash. Restore it from a backup.")
    return frame


def snapshot_columns(path: Path) -> list[str]:
    return [name for name in pq.read_schema(path).names if not name.startswith((BASE_ROW, CHANGED))]
