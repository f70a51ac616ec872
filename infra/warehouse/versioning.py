"""Which incoming rows are new versions, and from when each counts as known."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pdgate.expectations.kinds import Kind

# `known_on` is missing for an undated first version, which comes before every dated one.
_BEGINNING = pd.Timestamp.min.ceil("D").as_unit("us")
_END = pd.Timestamp.max.floor("D").as_unit("us")
_BOOKKEEPING = ("batch_id", "source_row", "known_on")


@dataclass(frozen=True)
class Changes:
    """`rows` are the versions to append, indexed by source row."""

    rows: pd.DataFrame
    corrected_today: int = 0
    corrected_in_place: int = 0


def find_changes(kind: Kind, incoming: pd.DataFrame, stored: pd.DataFrame, today: date) -> Changes:
    """Compare `incoming` with the `stored` versions, which are in the order in which they became known."""
    rows = _keyed(kind, incoming, stored)
    by_date = rows[[*kind.key, "known_on"]].sort_values("known_on", na_position="first", kind="stable")
    records = by_date.groupby(list(kind.key), dropna=False, sort=False)
    # An undated row corrects the latest version, unless its own batch holds dated successors.
    reach = rows["known_on"].fillna(
        records["known_on"].transform("count").gt(0).map({True: _BEGINNING, False: _END})
    )
    steps = []
    order = records.cumcount().reindex(rows.index)
    for number in range(order.max() + 1 if len(rows) else 0):
        generation = rows[order == number] if order.any() else rows
        steps.append(_compare(kind, generation, reach[generation.index], stored, today))
        if len(generation) < len(rows):
            stored = pd.concat([stored, steps[-1].rows], ignore_index=True)
    return Changes(
        pd.concat([step.rows for step in steps]) if steps else rows,
        sum(step.corrected_today for step in steps),
        sum(step.corrected_in_place for step in steps),
    )


def predecessors(kind: Kind, incoming: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """The stored version that each incoming row would follow, for the rows that have one.

    Of the amounts, only those that the row would inherit are given, since the tables can be large.
    """
    if stored.empty:
        return stored
    rows = _keyed(kind, incoming, stored)
    places = _predecessors(kind, rows, rows["known_on"].fillna(_END), stored)
    inherited = {name for name in kind.columns if name not in incoming and stored[name].notna().any()}
    columns = [
        name for name, held in kind.columns.items() if held == "date" or name in {*inherited, "currency"}
    ]
    return stored[columns].iloc[places.to_numpy()].set_axis(places.index.rename(None))


def _keyed(kind: Kind, incoming: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """The rows with `known_on` and every column of the key."""
    rows = incoming.assign(known_on=_published(kind, incoming))
    for column in kind.key:
        if column not in rows:
            rows[column] = pd.Series(index=rows.index, dtype=stored[column].dtype)
    return rows


def _published(kind: Kind, rows: pd.DataFrame) -> pd.Series:
    if kind.published is not None and kind.published in rows:
        return rows[kind.published].astype("datetime64[us]")
    return pd.Series(pd.NaT, index=rows.index, dtype="datetime64[us]")


def _predecessors(kind: Kind, rows: pd.DataFrame, reach: pd.Series, stored: pd.DataFrame) -> pd.Series:
    """For each row that has one, the place in `stored` of the last version known by `reach`."""
    key = list(kind.key)
    wanted = rows[key].astype(stored[key].dtypes.to_dict()).assign(_reach=reach, _row=rows.index)
    pairs = stored[[*key, "known_on"]].assign(_place=range(len(stored))).merge(wanted, on=key)
    pairs = pairs[pairs["known_on"].fillna(_BEGINNING) <= pairs["_reach"]]
    pairs = pairs.sort_values(["known_on", "_place"], na_position="first")
    return pairs.drop_duplicates("_row", keep="last").set_index("_row")["_place"]


def _compare(kind: Kind, rows: pd.DataFrame, reach: pd.Series, stored: pd.DataFrame, today: date) -> Changes:
    places = _predecessors(kind, rows, reach, stored)
    if places.empty:
        return Changes(rows)
    incoming = rows.index.get_indexer(places.index)

    # A column at a time, because most rows of a large file that comes again are unchanged.
    def old_and_new(column: str) -> tuple[pd.Series, pd.Series]:
        new = rows[column].iloc[incoming]
        if column not in stored:
            return pd.Series(float("nan"), index=new.index), new
        return stored[column].iloc[places.to_numpy()].set_axis(new.index), new

    fills = pd.Series(False, index=places.index)
    alters = fills.copy()
    for column in rows.columns.difference([*kind.key, "known_on", "provenance", kind.published or ""]):
        old, new = old_and_new(column)
        fills |= old.isna() & new.notna()
        alters |= old.notna() & ~old.eq(new).fillna(False).astype(bool)
    was_known, known = old_and_new("known_on")
    dated = known.notna()
    redated = dated & known.ne(was_known)

    changed = places[fills | alters | redated]
    carried = stored.columns.difference([*rows.columns, *_BOOKKEEPING])
    after = rows.loc[changed.index].join(stored[carried].iloc[changed.to_numpy()].set_axis(changed.index))
    # Filling gaps completes a version. Altering a value without saying when is news as of today.
    loaded_on = was_known.where(was_known > pd.Timestamp(today), pd.Timestamp(today))
    after["known_on"] = known.where(dated, loaded_on.where(alters, was_known)).loc[changed.index]
    if kind.published is not None:
        after[kind.published] = after["known_on"]
    return Changes(
        pd.concat([rows.drop(index=places.index), after]),
        corrected_today=int((alters & ~dated).sum()),
        corrected_in_place=int((alters & dated & ~redated).sum()),
    )
