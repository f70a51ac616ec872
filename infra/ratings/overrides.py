"""A person's grade beside the model's, and the second person where the policy asks for one."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from pdgate.core.errors import InputError, RefusedError
from pdgate.infra.identity import authenticated_by, current_user
from pdgate.infra.policy_file import policy_of
from pdgate.infra.ratings.ledger import Entry, Ledger, WritableLedger, open_ledger
from pdgate.infra.ratings.standing import require_ratings_of
from pdgate.infra.ratings.tables import append_ratings, inputs_of
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.changes import with_moves
from pdgate.models.ratings.rules import override_end, override_pd, without_lapsed_overrides
from pdgate.models.ratings.status import OUTDATED, RATED


@dataclass(frozen=True)
class Override:
    """`id` is the entry in which it was asked for. `state` is standing, awaiting_approval or rejected."""

    id: int
    state: str
    firm_id: str
    grade: str
    pd: float
    model_grade: str
    model_pd: float
    until: str
    reason: str
    requested_by: str
    requested_on: str


def override_grades(workspace: Workspace) -> tuple[str, ...]:
    """The grades that an override may give, from best to worst."""
    return _scale(Ledger(workspace)).labels


def waiting_overrides(workspace: Workspace) -> list[Override]:
    """Those that wait for a second person. A later one for the same firm takes an earlier one's place."""
    return [_described(entry.details, "awaiting_approval") for entry in _waiting(Ledger(workspace)).values()]


def override(
    workspace: Workspace,
    firm: str,
    grade: str,
    reason: str,
    until: date | None = None,
    *,
    seen: int | None = None,
    day: date | None = None,
) -> Override:
    """It stands from `day`, today by default, unless the policy asks for approval.

    `seen` is the `entry` of the rating that the person had before them, and is refused if another stands now.
    """
    day, reason = day or date.today(), _required(reason)
    needs_approval = policy_of(workspace).promotion == "approval"
    with open_ledger(workspace) as ledger:
        ledger.require_in_order(day)
        rating = _rating_to_override(ledger, firm).iloc[0]
        if seen not in (None, int(rating["entry"])):
            raise RefusedError(f"The rating of firm {firm} has changed meanwhile. Look at it again.")
        details = {
            "id": len(ledger.entries) + 1,
            "firm_id": firm,
            "grade": grade,
            "pd": override_pd(_scale(ledger), grade, float(rating["model_pd"])),
            "model_grade": rating["model_grade"],
            "model_pd": float(rating["model_pd"]),
            "until": override_end(until, day).isoformat(),
            "reason": reason,
            "requested_by": current_user(),
            "requested_on": day.isoformat(),
            "basis": _basis(rating),
        }
        if needs_approval:
            ledger.append(ledger.next_entry("override_requested", day, details), {})
            return _described(details, "awaiting_approval")
        return _put_in_force(ledger, details, day)


def approve_override(workspace: Workspace, firm: str, reason: str, request: int | None = None) -> Override:
    """`request` is the id that the approver saw, and is refused if another has taken its place."""
    today, reason = date.today(), _required(reason)
    with open_ledger(workspace) as ledger:
        asked = _request(ledger, firm, request)
        if current_user().casefold() == asked.who.casefold():
            raise RefusedError(f"{asked.who} asked for this override, so someone else must approve it.")
        if policy_of(workspace).authenticated_approver and authenticated_by() is None:
            raise RefusedError("The policy accepts an approval only from someone signed in to the console.")
        remedy = "Reject the request, and ask again if it is still wanted."
        if asked.details["until"] < today.isoformat():
            raise RefusedError(f"The override was to end on {asked.details['until']}. {remedy}")
        if _basis(_rating_to_override(ledger, firm).iloc[0]) != asked.details["basis"]:
            raise RefusedError(
                f"Firm {firm} has been rated on other data or by another model since. {remedy}"
            )
        return _put_in_force(
            ledger, {**asked.details, "approved_by": current_user(), "answer": reason}, today
        )


def reject_override(workspace: Workspace, firm: str, reason: str, request: int | None = None) -> Override:
    reason = _required(reason)
    with open_ledger(workspace) as ledger:
        details = {**_request(ledger, firm, request).details, "answer": reason}
        ledger.append(ledger.next_entry("override_rejected", date.today(), details), {})
    return _described(details, "rejected")


def _put_in_force(ledger: WritableLedger, details: dict[str, Any], day: date) -> Override:
    before = _rating_to_override(ledger, details["firm_id"])
    source = ledger.entries[int(before["entry"].iloc[0]) - 1].details
    inherited = {
        key: source[key] for key in ("model_version", "model_sha256", "model_as_of", "shared_batches")
    }
    rating = before.assign(
        pd=details["pd"],
        grade=details["grade"],
        change="override",
        override=details["id"],
        override_until=pd.Timestamp(details["until"]),
        override_by=details["requested_by"],
        override_approved_by=details.get("approved_by"),
        override_reason=details["reason"],
    )
    rating = with_moves(rating, without_lapsed_overrides(before, day), _scale(ledger))
    entry = ledger.next_entry("override", day, {**details, **inherited})
    append_ratings(ledger, entry, rating, inputs_of(ledger, before), today=date.today())
    return _described(details, "standing")


def _rating_to_override(ledger: Ledger, firm: str) -> pd.DataFrame:
    rating = require_ratings_of(ledger, firm).tail(1)
    if (status := rating["status"].iloc[0]) not in (RATED, OUTDATED):
        raise InputError(
            f"Firm {firm} has the status {status}, so it has no grade of the model's to override. "
            "If that is wrong, mend its data and run `pdgate rate`."
        )
    return rating


def _basis(rating: pd.Series) -> str:
    """What a person judged: this model on these inputs."""
    return f"{rating['model_version']}:{rating['fiscal_year']}:{rating['inputs_digest']}"


def _scale(ledger: Ledger) -> RatingScale:
    return RatingScale.from_dict(ledger.last_run().details["scale"])


def _waiting(ledger: Ledger) -> dict[str, Entry]:
    last = {entry.details["firm_id"]: entry for entry in ledger.entries if entry.event != "rate"}
    return {firm: entry for firm, entry in last.items() if entry.event == "override_requested"}


def _request(ledger: Ledger, firm: str, number: int | None) -> Entry:
    asked = _waiting(ledger).get(firm)
    if asked is None:
        raise InputError(f"No override of firm {firm!r} is waiting. `pdgate ratings` lists those that are.")
    if number not in (None, asked.number):
        raise RefusedError(
            f"Request {asked.number} is the one waiting for firm {firm}, not request {number}."
        )
    return asked


def _described(details: dict[str, Any], state: str) -> Override:
    return Override(state=state, **{key: details[key] for key in Override.__annotations__ if key != "state"})


def _required(reason: str) -> str:
    if not reason.strip():
        raise InputError("The reason must not be empty. Say why, for the record.")
    return reason.strip().encode(errors="replace").decode()
