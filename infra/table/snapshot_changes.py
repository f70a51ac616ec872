"""A night's snapshot differs from the last in a few rows, so only those are kept."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pdgate.core import atomic
from pdgate.core.arrays import Ints
from pdgate.infra.table.snapshot import (
    BASE_KEY,
    FORMAT_KEY,
    ROWS_KEY,
    SNAPSHOT_FORMAT,
    base_of,
    content_digest,
    rebuilt,
)

# A snapshot with more new rows than this stays whole, and is the base of those after it.
_MOST_CHANGED = 0.1


def store_as_changes(path: Path, *, whole: Collection[str]) -> None:
    """Store a snapshot against the newest whole one, unless it is named in `whole` or is a base itself.

    Hold the retrain lock. It saves room and no more, so a full disk leaves the snapshot as it was.
    """
    bases = {other: base_of(other) for other in path.parent.glob("[!.]*.parquet") if other != path}
    candidates = [other for other, base in bases.items() if base is None]
    if path.stem in whole or path.stem in bases.values() or not candidates or base_of(path):
        return
    base_path = max(candidates, key=lambda other: other.stat().st_mtime_ns)
    base, table = pq.read_table(base_path), pq.read_table(path)
    if not table.schema.equals(base.schema):
        return
    source = _positions(table, base)
    changed = source < 0
    if changed.mean() > _MOST_CHANGED:
        return
    source[changed] = len(base) + np.arange(changed.sum())
    metadata = {
        FORMAT_KEY: str(SNAPSHOT_FORMAT),
        BASE_KEY: base_path.stem,
        ROWS_KEY: json.dumps(_runs(source)),
    }
    changes = table.filter(changed).replace_schema_metadata({**table.schema.metadata, **metadata})
    del base, table
    with suppress(OSError, _Differs), atomic.replacing(path) as draft:
        pq.write_table(changes, draft, use_dictionary=False)
        if content_digest(rebuilt(draft).to_pandas()) != path.stem:
            raise _Differs


class _Differs(Exception):
    """The changes do not give the snapshot back, as when the base is damaged."""


def _positions(table: pa.Table, base: pa.Table) -> Ints:
    """Where each row stands in `base`, or -1."""
    own, known = (pd.util.hash_pandas_object(rows.to_pandas(), index=False) for rows in (table, base))
    first = known.drop_duplicates()
    found = pd.Index(first.to_numpy()).get_indexer(pd.Index(own.to_numpy()))
    return np.where(found < 0, -1, first.index.to_numpy()[found])


def _runs(positions: Ints) -> list[list[int]]:
    """[start, length] of each run of consecutive positions."""
    pieces = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    return [[int(piece[0]), len(piece)] for piece in pieces]
