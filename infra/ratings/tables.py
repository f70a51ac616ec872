"""An entry's ratings and their inputs, as two Parquet files with the same rows in the same order."""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pdgate.core.arrays import Ints
from pdgate.infra.ratings.ledger import Entry, Ledger, WritableLedger

RATINGS, INPUTS, MODEL = "ratings.parquet", "inputs.parquet", "model.json"
LATER_PDS = ["pd_2y", "pd_3y", "pd_4y", "pd_5y"]
# The batches of the statement, of the three before it, and of the firm's default.
BATCHES = ["batch", "batch_1", "batch_2", "batch_3", "batch_default"]

_TEXT, _NUMBER, _WHOLE, _DAY, _FLAG = (
    pa.large_string(),
    pa.float64(),
    pa.int64(),
    pa.timestamp("us"),
    pa.bool_(),
)
SCHEMA = pa.schema(
    {
        "firm_id": _TEXT,
        "fiscal_year": _WHOLE,
        "status": _TEXT,
        "pd": _NUMBER,
        "grade": _TEXT,
        "model_pd": _NUMBER,
        "model_grade": _TEXT,
        "model_version": _WHOLE,
        "issued_on": _DAY,
        **dict.fromkeys(["reason_1", "reason_2", "reason_3", "imputed", "out_of_range", "problem"], _TEXT),
        **dict.fromkeys(["name", "industry", "currency"], _TEXT),
        "revenue": _NUMBER,
        "period_end": _DAY,
        "default_date": _DAY,
        "model_health": _TEXT,
        "change": _TEXT,
        "previous_pd": _NUMBER,
        "previous_grade": _TEXT,
        "notches": _WHOLE,
        "base_pd": _NUMBER,
        "base_grade": _TEXT,
        "override": _WHOLE,
        "override_until": _DAY,
        **dict.fromkeys(["override_by", "override_approved_by", "override_reason"], _TEXT),
        **dict.fromkeys(LATER_PDS, _NUMBER),
        "recorded_at": _DAY,
        "recorded_by": _TEXT,
        "back_filled": _FLAG,
        "entry": _WHOLE,
        "position": _WHOLE,
        **dict.fromkeys(BATCHES, _WHOLE),
        "inputs_digest": _WHOLE,
    }
)
# One firm's row is read without unpacking more than this many.
_GROUP_ROWS = 4096


def input_digests(inputs: pd.DataFrame) -> pd.Series:
    """64 bits of each row's BLAKE2, by which one firm's inputs are checked without reading everyone's."""
    numeric = [name for name in inputs if pd.api.types.is_numeric_dtype(inputs[name])]
    values = inputs[numeric].to_numpy("<f8", na_value=np.nan)
    # Every NaN, and both zeros, get one form.
    values = np.ascontiguousarray(np.where(np.isnan(values), np.nan, values + 0.0))
    texts = pd.Series("", index=inputs.index, dtype="str")
    for name in inputs.columns.difference(numeric):
        texts += inputs[name].astype("str").fillna("") + "\x1f"
    names, digests = hashlib.blake2b("\x1f".join(inputs.columns).encode(), digest_size=8), []
    for row, text in zip(values, texts.tolist(), strict=True):
        digest = names.copy()
        digest.update(row.tobytes() + text.encode())
        digests.append(digest.digest())
    return pd.Series(np.frombuffer(b"".join(digests), "<i8"), index=inputs.index, dtype="Int64")


def append_ratings(
    ledger: WritableLedger,
    entry: Entry,
    ratings: pd.DataFrame,
    inputs: pd.DataFrame,
    *,
    today: date,
    others: Mapping[str, bytes] | None = None,
) -> pd.DataFrame:
    """Record `ratings`, which like `inputs` are indexed by firm, and return them as they were recorded."""
    ledger.require_in_order(date.fromisoformat(entry.day))
    stamped = ratings.reset_index().assign(
        issued_on=pd.Timestamp(entry.day),
        recorded_at=pd.Timestamp(entry.recorded_at).tz_localize(None),
        recorded_by=entry.who,
        back_filled=entry.day < today.isoformat(),
        entry=entry.number,
        position=np.arange(len(ratings)),
    )
    table = pa.Table.from_pandas(stamped, SCHEMA, preserve_index=False).replace_schema_metadata()
    files = {
        RATINGS: _parquet(table),
        INPUTS: _parquet(pa.Table.from_pandas(inputs.loc[ratings.index], preserve_index=False)),
    }
    ledger.append(entry, {**files, **(others or {})})
    return _frame(table)


def _parquet(table: pa.Table) -> bytes:
    repetitive = [field.name for field in table.schema if field.type == _TEXT and field.name != "firm_id"]
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, row_group_size=_GROUP_ROWS, use_dictionary=repetitive, write_statistics=False)
    return bytes(sink.getvalue())


def latest_ratings(
    ledger: Ledger, day: date | None = None, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Each firm's last rating up to `day`, as it was issued, indexed by firm."""
    schema = pa.schema([SCHEMA.field(name) for name in ["firm_id", *columns]]) if columns else SCHEMA
    files = [_opened(ledger, entry) for entry in ledger.issues(day)]
    firms = [file.read(["firm_id"])["firm_id"] for file in files]
    everyone = pa.chunked_array([chunk for column in firms for chunk in column.chunks], _TEXT).to_pandas()
    is_last = np.split(~everyone.duplicated(keep="last").to_numpy(), np.cumsum([len(ids) for ids in firms]))
    parts = [
        _rows(file, np.flatnonzero(kept), schema.names)
        for file, kept in zip(files, is_last, strict=False)
        if kept.any()
    ]
    return _frame(pa.concat_tables([schema.empty_table(), *parts])).sort_index()


def ratings_in(ledger: Ledger, entry: Entry) -> pd.DataFrame:
    return _frame(_opened(ledger, entry).read())


def ratings_of(ledger: Ledger, firm: str, day: date | None = None) -> pd.DataFrame:
    """All of one firm's ratings up to `day`, the oldest first."""
    parts = [SCHEMA.empty_table()]
    for entry in ledger.issues(day):
        file = _opened(ledger, entry)
        if (position := pc.index(file.read(["firm_id"])["firm_id"], firm).as_py()) >= 0:
            parts.append(_rows(file, np.array([position])))
    return _frame(pa.concat_tables(parts))


def inputs_of(ledger: Ledger, ratings: pd.DataFrame) -> pd.DataFrame:
    """What each of `ratings` was computed from, with their index. What a model did not read is missing."""
    parts = [pd.DataFrame()]
    for number, own in ratings[["entry", "position", "inputs_digest"]].reset_index().groupby("entry"):
        path = ledger.path(ledger.entries[int(str(number)) - 1], INPUTS)
        try:
            with pq.ParquetFile(path) as file:
                inputs = _rows(file, own["position"].to_numpy(int)).to_pandas().set_axis(own.index)
            intact = input_digests(inputs).equals(own["inputs_digest"])
        except (pa.ArrowException, OSError, ValueError, LookupError):
            intact = False
        if not intact:
            raise ledger.damaged(f"{path.name} was removed, or changed after it was written")
        parts.append(inputs)
    return pd.concat(parts[1:] or parts).sort_index().set_axis(ratings.index)


def _opened(ledger: Ledger, entry: Entry) -> pq.ParquetFile:
    return pq.ParquetFile(pa.BufferReader(ledger.read(entry, RATINGS)))


def _rows(file: pq.ParquetFile, positions: Ints, columns: Sequence[str] | None = None) -> pa.Table:
    size = file.metadata.row_group(0).num_rows
    groups, places = np.unique(positions // size, return_inverse=True)
    return file.read_row_groups(groups.tolist(), columns).take(places * size + positions % size)


def _frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(types_mapper={_WHOLE: pd.Int64Dtype()}.get)
    return frame.set_index("firm_id")
