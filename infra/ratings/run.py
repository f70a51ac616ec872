"""One run of `rate`, and what it did."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from pdgate.infra.ratings.issue import Issue, issue_ratings
from pdgate.infra.ratings.ledger import open_ledger
from pdgate.infra.registry.scoring import model_and_health
from pdgate.infra.workspace import Workspace

_LARGEST_MOVES = 10


@dataclass(frozen=True)
class RateResult:
    """`changes` counts the issued ratings by cause, and `moves` by grades lost: an upgrade is negative."""

    issued: int
    unchanged: int
    issued_on: date
    model_version: int
    model_health: str
    statuses: dict[str, int]
    changes: dict[str, int]
    upgraded: int
    downgraded: int
    moves: dict[str, int]
    largest_moves: list[dict[str, Any]]
    head: str

    @property
    def summary(self) -> str:
        lines = [
            f"Issued {self.issued:,} ratings for {self.issued_on} from version {self.model_version}; "
            f"{self.unchanged:,} are unchanged."
        ]
        if self.changes:
            lines.append(f"Why: {_counted(self.changes)}.")
        if self.moves:
            far = sum(count for notches, count in self.moves.items() if abs(int(notches)) > 1)
            lines.append(
                f"Moved: {self.upgraded:,} up and {self.downgraded:,} down, {far:,} by 2 grades or more."
            )
        return "\n".join([*lines, f"Standing: {_counted(self.statuses)}."])


def rate(
    workspace: Workspace, as_of: date | None = None, *, strict: bool = False
) -> tuple[RateResult, pd.DataFrame]:
    """Issue the champion's ratings. Also returns those that were issued."""
    with open_ledger(workspace) as ledger:
        # Under the lock, so that a run that waited does not issue from a champion since replaced.
        version, stored, health = model_and_health(workspace, None, strict=strict)
        issue = issue_ratings(workspace, ledger, version, stored, as_of=as_of, health=health)
    return _result(issue, health), issue.ratings


def _result(issue: Issue, health: str) -> RateResult:
    ratings = issue.ratings
    moved = ratings[ratings["notches"].fillna(0) != 0]
    notches = moved["notches"]
    largest = moved.loc[notches.abs().nlargest(_LARGEST_MOVES).index]
    shown = largest[["firm_id", "previous_grade", "grade", "notches", "previous_pd", "pd", "change"]]
    return RateResult(
        issued=len(ratings),
        unchanged=issue.unchanged,
        issued_on=issue.day,
        model_version=issue.version,
        model_health=health,
        statuses=issue.statuses,
        changes={str(cause): int(count) for cause, count in ratings["change"].value_counts().items()},
        upgraded=int((notches < 0).sum()),
        downgraded=int((notches > 0).sum()),
        moves={str(size): int(count) for size, count in notches.value_counts().sort_index().items()},
        largest_moves=[{str(key): value for key, value in row.items()} for row in shown.to_dict("records")],
        head=issue.head,
    )


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.items())
