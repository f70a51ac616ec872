"""A night's snapshot differs from the last in few cells, so only those are kept."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pdgate.core import atomic
from pdgate.infra.table.snapshot import (
    BASE_KEY,
    BASE_ROW,
    CHANGED,
    FORMAT_KEY,
    SNAPSHOT_FORMAT,
    base_of,
    content_digest,
    rebuilt,
)

# A snapshot in which more cells than this have changed stays whole, and is the base of those after it.
_MOST_CHANGED = 0.1
_KEY = ["firm_id", "fiscal_year"]


def store_as_changes(path: Path, *, whole: Collection[str]) -> None:
    """Store a snapshot against the newest whole one, unless it is named in `whole` or is a base itself.

    Hold the retrain lock. It saves room and no more, so after any trouble the snapshot is as it was.
    """
    with suppress(OSError, pa.ArrowException, _Differs):
        bases = {other: base_of(other) for other in path.parent.glob("[!.]*.parquet") if other != path}
        candidates = [other for other, base in bases.items() if base is None]
        if path.stem in whole or path.stem in bases.values() or not candidates or base_of(path):
            return
        changes = _changes(path, max(candidates, key=lambda other: other.stat().st_mtime_ns))
        with atomic.replacing(path) as draft:
            pq.write_table(
                changes, draft, use_dictionary=False, column_encoding={BASE_ROW: "DELTA_BINARY_PACKED"}
            )
            if content_digest(rebuilt(draft).to_pandas()) != path.stem:
                raise _Differs


class _Differs(Exception):
    """The snapshot is too unlike the base, or the changes do not give it back."""


def _changes(path: Path, base_path: Path) -> pa.Table:
    own, base = pq.ParquetFile(path), pq.ParquetFile(base_path)
    with own, base:
        schema = own.schema_arrow
        if not schema.equals(base.schema_arrow):
            raise _Differs
        known = base.read(_KEY).to_pandas().drop_duplicates().reset_index(names=BASE_ROW)
        # A new row is set against the base's first, and so differs in nearly every cell.
        rows = own.read(_KEY).to_pandas().merge(known, how="left")[BASE_ROW].fillna(0).to_numpy(np.int64)
        columns, changed_cells = {BASE_ROW: pa.array(rows)}, 0
        for name in schema.names:
            now, then = own.read([name]).column(0), base.read([name]).column(0).take(rows)
            same = pc.coalesce(pc.equal(now, then), pc.and_(now.is_null(), then.is_null()))
            columns |= {name: pc.if_else(same, None, now), CHANGED + name: pc.invert(same)}
            changed_cells += len(rows) - pc.sum(same).as_py()
    if changed_cells > _MOST_CHANGED * len(rows) * len(schema):
        raise _Differs
    return pa.table(columns, metadata={FORMAT_KEY: str(SNAPSHOT_FORMAT), BASE_KEY: base_path.stem})
