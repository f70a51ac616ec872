"""Reading the ledger. Nothing here opens the warehouse or the registry, or takes a lock."""

from collections.abc import Collection, Sequence
from datetime import date

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.tables import BATCHES, LATER_PDS, SCHEMA, inputs_of, latest_ratings, ratings_of
from pdgate.infra.workspace import Workspace

_INTERNAL = ["position", "inputs_digest", *BATCHES[1:]]
# Inputs that are among a rating's own columns already.
_SHARED = ["industry", "revenue"]


def standing_on(ledger: Ledger, day: date, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """What stood at the end of `day`, indexed by firm, with the ledger's own columns."""
    from pdgate.models.ratings.rules import without_lapsed_overrides

    return without_lapsed_overrides(latest_ratings(ledger, day, columns), day)


def standing_ratings(workspace: Workspace, on: date | None = None, *, inputs: bool = False) -> pd.DataFrame:
    """One row for each firm, in the order of their ids. Empty if nothing had been issued by then."""
    ledger = Ledger(workspace)
    return shown(ledger, standing_on(ledger, on or date.today()), inputs=inputs)


def firm_history(
    workspace: Workspace, firm: str, until: date | None = None, *, inputs: bool = False
) -> pd.DataFrame:
    """Every rating that the firm was given, the oldest first."""
    ledger = Ledger(workspace)
    return shown(ledger, require_ratings_of(ledger, firm, until), inputs=inputs)


def require_ratings_of(ledger: Ledger, firm: str, until: date | None = None) -> pd.DataFrame:
    ledger.last_run(until)
    ratings = ratings_of(ledger, firm, until)
    if ratings.empty:
        raise InputError(
            f"No rating was issued to a firm {firm!r}{f' by {until}' if until else ''}. Give its firm_id as "
            "`pdgate ratings --out` lists it, with any leading zeros."
        )
    return ratings


def shown(ledger: Ledger, ratings: pd.DataFrame, *, inputs: bool = False) -> pd.DataFrame:
    """The ratings as users get them. The later years' PDs are the model's, so an override has none."""
    table = ratings.drop(columns=_INTERNAL).reset_index()
    table.loc[table["override"].notna() & (table["pd"] != table["base_pd"]), LATER_PDS] = float("nan")
    if not inputs:
        return table
    values = inputs_of(ledger, ratings).reset_index(drop=True).drop(columns=_SHARED, errors="ignore")
    return table.join(values.rename(columns=lambda name: f"own_{name}" if name in SCHEMA.names else name))


def ratings_on_version(workspace: Workspace, version: int) -> int:
    """How many standing ratings were computed by this version."""
    standing = latest_ratings(Ledger(workspace), columns=["model_version"])
    return int((standing["model_version"] == version).sum())


def ratings_on_batch(workspace: Workspace, batch_id: int, versions: Collection[int] = ()) -> int:
    """How many standing ratings read this batch, or came from one of the `versions` that learnt from it."""
    ledger = Ledger(workspace)
    standing = latest_ratings(ledger, columns=["model_version", "entry", *BATCHES])
    entries = [entry.number for entry in ledger.issues() if batch_id in entry.details["shared_batches"]]
    resting = standing[BATCHES].isin([batch_id]).any(axis="columns") | standing["entry"].isin(entries)
    return int((resting | standing["model_version"].isin(list(versions))).sum())


def versions_in_ledger(workspace: Workspace) -> set[int]:
    """Every version that has issued a rating."""
    return {entry.details["model_version"] for entry in Ledger(workspace).issues()}
