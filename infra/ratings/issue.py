"""Issuing a model's ratings, where they differ from those that stand."""

import logging
from dataclasses import dataclass
from datetime import date

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.infra.policy_file import policy_of
from pdgate.infra.ratings.ledger import WritableLedger
from pdgate.infra.ratings.lineage import batches_by_firm, shared_batches
from pdgate.infra.ratings.models import model_details
from pdgate.infra.ratings.standing import shown
from pdgate.infra.ratings.tables import BATCHES, append_ratings, input_digests, latest_ratings
from pdgate.infra.scoring.horizons import horizon_pds
from pdgate.infra.scoring.rows import latest_filings, read_for
from pdgate.infra.scoring.scores import PROBLEM, score_table, variable_columns
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.inputs import TableInputs
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.reasons import REASONS
from pdgate.models.ratings.changes import causes, with_moves
from pdgate.models.ratings.rules import apply_rules, carry_overrides

_NO_STATEMENT = "no statement is on record under this id: it was withdrawn, or the firm has another id now"
_DESCRIPTIVE = ["fiscal_year", "name", "industry", "currency", "revenue", "period_end", "default_date"]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Issue:
    """`ratings` are those that were issued. `statuses` counts all that stand now."""

    day: date
    version: int
    ratings: pd.DataFrame
    unchanged: int
    statuses: dict[str, int]
    head: str


def issue_ratings(
    workspace: Workspace,
    ledger: WritableLedger,
    version: int,
    stored: StoredModel,
    *,
    as_of: date | None = None,
    health: str | None = None,
) -> Issue:
    today, scale, options = date.today(), stored.model.scale_, workspace.settings.ratings
    day, notches = as_of or today, policy_of(workspace).outdated_notches
    if day > today:
        raise InputError(f"{day} is in the future. Ratings are issued for today or an earlier day.")
    ledger.require_in_order(day)
    ledger.check_files()
    previous = latest_ratings(ledger)
    # Today, as in `score`, a filing counts as soon as it is loaded.
    known = read_for(workspace, stored, day if day < today else None)
    scored, inputs = _scored(known, stored, version, previous.index)
    if scored.empty:
        raise InputError(f"No filing was known by {day}, so there is nothing to rate. Give a later date.")
    ratings = apply_rules(scored, scale, day, options, outdated_notches=notches)
    ratings = carry_overrides(ratings, previous, scale, day)
    ratings["change"] = causes(ratings, previous, ["inputs_digest", "period_end", *BATCHES])
    shared = shared_batches(known, stored)
    stale = [entry.number for entry in ledger.issues() if set(entry.details["shared_batches"]) - set(shared)]
    rests_on_withdrawn = previous["entry"].reindex(ratings.index).isin(stale) & (ratings["change"] == "")
    ratings.loc[rests_on_withdrawn, "change"] = "data withdrawn"

    changed = ratings[ratings["change"] != ""]
    issued = previous.iloc[:0]
    if len(changed):
        if stored.provenance["as_of"] > day.isoformat() and day < today:
            log.warning(
                "Version %d learnt from data up to %s, so its ratings for %s have hindsight.",
                *(version, stored.provenance["as_of"], day),
            )
        details, model_file = model_details(ledger, version, stored)
        rules = {"outdated_months": options.outdated_months, "outdated_notches": notches}
        entry = ledger.next_entry(
            "rate", day, {**details, **rules, "issued": len(changed), "shared_batches": shared}
        )
        changed = with_moves(changed, previous, scale).assign(model_health=health)
        changed = changed.join(horizon_pds(stored, inputs.loc[changed.index], changed["base_pd"]))
        issued = append_ratings(ledger, entry, changed, inputs, today=today, others=model_file)
    statuses = {str(status): int(count) for status, count in ratings["status"].value_counts().items()}
    return Issue(day, version, shown(ledger, issued), len(ratings) - len(issued), statuses, ledger.head)


def _scored(
    known: TableInputs, stored: StoredModel, version: int, rated_before: pd.Index
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What the model makes of each firm, and its inputs. A firm whose filings are gone has no PD."""
    rows = latest_filings(known, stored, allow_none=len(rated_before) > 0).assign(**{PROBLEM: ""})
    scores = score_table(rows, stored, version).set_index("firm_id")
    rows = rows.set_index("firm_id")
    firms = rows.index.union(rated_before).rename("firm_id")
    scored = (
        rows[_DESCRIPTIVE]
        .join([scores[[*REASONS, "imputed", "out_of_range", PROBLEM]], batches_by_firm(rows, known, stored)])
        .assign(model_pd=scores["pd"])
        .reindex(firms)
    )
    inputs = rows[variable_columns(stored)]
    inputs = inputs.astype(dict.fromkeys(inputs.select_dtypes(bool), "boolean")).reindex(firms)
    return scored.assign(
        problem=scored[PROBLEM].fillna(_NO_STATEMENT),
        model_version=version,
        inputs_digest=input_digests(inputs),
    ), inputs
