"""The PDs that each way of choosing champions would have issued, and how they fared."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate

import numpy as np
import pandas as pd

from pdgate.flows.replaying.steps import Step
from pdgate.flows.training.candidate import Candidate
from pdgate.infra.scoring.rows import read_for, rows_for
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.regrading import regrade
from pdgate.validation.discrimination import auc, log_loss

COLUMNS = ["firm_id", "fiscal_year", "as_of", "pd", "grade", "default"]
POLICY, NEVER, NEWEST = "This policy", "Never retrain", "Always take the newest"


@dataclass(frozen=True)
class Performance:
    """On the filings whose outcome is known. What they cannot show is None."""

    filings: int
    observed: int
    expected: float
    auc: float | None
    log_loss: float | None

    @classmethod
    def of(cls, scores: pd.DataFrame) -> "Performance":
        closed = scores[scores["default"].notna()]
        default, pds = closed["default"].to_numpy(float), closed["pd"].to_numpy(float)
        measures = (
            (auc(default, pds), log_loss(default, pds)) if len(np.unique(default)) == 2 else (None, None)
        )
        return cls(len(closed), int(default.sum()), float(pds.sum()), *measures)


@dataclass(frozen=True)
class Strategy:
    """`scores` has COLUMNS. `changes` has each new champion's date and family, and the firms it regraded."""

    name: str
    scores: pd.DataFrame
    changes: pd.DataFrame
    unscored: int


def strategies(workspace: Workspace, steps: Sequence[Step], end: date) -> list[Strategy]:
    """The policy first. "Never retrain" keeps the policy's first champion."""
    champions = [step.champion for step in steps]
    lines = {
        POLICY: champions,
        NEVER: list(accumulate(champions, lambda first, later: first or later)),
        NEWEST: [step.newest for step in steps],
    }
    scorer = _Scorer(workspace, [step.as_of for step in steps], end)
    return [scorer.follow(name, line) for name, line in lines.items()]


class _Scorer:
    def __init__(self, workspace: Workspace, dates: Sequence[date], end: date) -> None:
        self._workspace, self._end = workspace, pd.Timestamp(end)
        self._dates = pd.DatetimeIndex(pd.to_datetime(list(dates)))
        self._tables: dict[str, pd.DataFrame] = {}

    def follow(self, name: str, champions: Sequence[Candidate | None]) -> Strategy:
        scores, changes, unscored = [], [], 0
        anyone = next(filter(None, champions), None)
        for place, champion in enumerate(champions if anyone else ()):
            assert anyone
            rows = self._rows(champion or anyone)
            rows = rows[(rows["step"] == place) & (rows["scoring_date"] <= self._end)]
            if champion is None:
                unscored += len(rows)
                continue
            pds = champion.model.predict_pd(rows)
            scored = rows[["firm_id", "fiscal_year", "default"]].assign(
                pd=pds, grade=champion.model.grade(pds)
            )
            scores.append(scored.assign(as_of=self._dates[place].date())[COLUMNS])
            previous = champions[place - 1] if place else None
            if previous is not champion:
                day = self._dates[place]
                changes.append((day.date(), champion.model.family, *self._regraded(previous, champion, day)))
        return Strategy(
            name,
            pd.concat(scores, ignore_index=True) if scores else pd.DataFrame(columns=COLUMNS),
            pd.DataFrame(changes, columns=["as_of", "family", "firms", "regraded"]),
            unscored,
        )

    def _regraded(self, old: Candidate | None, new: Candidate, day: pd.Timestamp) -> tuple[float, float]:
        """The filings of the twelve months up to `day`, and the share of them that changes grade."""
        if old is None:
            return np.nan, np.nan
        pds = []
        for candidate in (old, new):
            rows = self._rows(candidate)
            recent = rows[rows["scoring_date"].between(day - pd.DateOffset(years=1), day, inclusive="right")]
            pds.append(candidate.model.predict_pd(recent))
        moved = regrade(old.model.scale_, pds[0], new.model.scale_, pds[1])
        return moved.firms, moved.share

    def _rows(self, candidate: Candidate) -> pd.DataFrame:
        """Every filing as it was known on its scoring date, with its outcome as it is known today."""
        stored = candidate.stored
        key = stored.recipe.model_dump_json()
        if key not in self._tables:
            rows = rows_for(stored, read_for(self._workspace, stored, date.today()))
            rows = rows[(rows["excluded"] == "") & rows["scoring_date"].notna()]
            self._tables[key] = rows.assign(
                step=self._dates.searchsorted(rows["scoring_date"], side="right") - 1
            )
        return self._tables[key]
