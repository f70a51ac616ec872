"""The ratings that stand on a day, sorted and summed once for all the pages that show them."""

from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pdgate.core.arrays import Ints
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.overrides import override_grades, waiting_overrides
from pdgate.infra.ratings.standing import standing_ratings
from pdgate.infra.ratings.watchlist import watchlist
from pdgate.infra.workspace import Workspace
from pdgate.models.ratings.status import DEFAULTED, INSUFFICIENT, OUTDATED, RATED
from pdgate.models.ratings.watch import SIGNALS

_STATUSES = (RATED, OUTDATED, INSUFFICIENT, DEFAULTED)
_INDUSTRIES_SHOWN = 5


class Book:
    """`ratings` go by status, and within one the riskiest first. It needs a ledger with entries."""

    def __init__(self, workspace: Workspace, day: date) -> None:
        self._workspace, self._day, ledger = workspace, day, Ledger(workspace)
        self.last_run = ledger.last_run()
        # A run that changes nothing leaves no entry, but every firm files or falls overdue within a year.
        self.is_neglected = (day - date.fromisoformat(self.last_run.day)).days > 366
        self.override_log = [entry for entry in reversed(ledger.entries) if entry.event != "rate"]
        self.grades, self.waiting = override_grades(workspace), waiting_overrides(workspace)
        standing = standing_ratings(workspace, day)
        order = standing[["pd"]].assign(group=standing["status"].map(_STATUSES.index))
        self.ratings = standing.loc[order.sort_values(["group", "pd"], ascending=[True, False]).index]
        self.overridden = self.ratings[self.ratings["override"].notna()].sort_values("override_until")
        self.statuses: dict[Any, int] = self.ratings["status"].value_counts().to_dict()
        self.by_version: dict[Any, int] = self.ratings["model_version"].value_counts().to_dict()
        self._places = {firm: place for place, firm in enumerate(self.ratings["firm_id"].tolist())}
        self._codes = {name: pd.factorize(self.ratings[name]) for name in ("grade", "status", "industry")}

    def of_firms(self, firms: list[str]) -> dict[str, Any]:
        """The standing rating of each that has one."""
        rated = [firm for firm in firms if firm in self._places]
        return dict(
            zip(
                rated,
                self.ratings.iloc[[self._places[firm] for firm in rated]].to_dict("records"),
                strict=True,
            )
        )

    def where(self, **wanted: str) -> Ints:
        """The places in `ratings` of those with the wanted grade, status and industry. Empty text is any."""
        chosen = np.ones(len(self.ratings), dtype=bool)
        for name, value in wanted.items():
            if value:
                codes, values = self._codes[name]
                chosen &= np.isin(codes, np.flatnonzero(values == value))
        return np.flatnonzero(chosen)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Of the firms with the status `rated`. Many outdated ones have left, and will never default."""
        live = self.ratings.loc[self.ratings["status"] == RATED, ["pd", "grade", "industry"]]
        industries = live.groupby("industry").agg(
            firms=("pd", "size"), mean_pd=("pd", "mean"), expected=("pd", "sum")
        )
        return {
            "firms": len(live),
            "mean_pd": live["pd"].mean(),
            "expected": live["pd"].sum(),
            "by_grade": live["grade"].value_counts().reindex(self.grades, fill_value=0).tolist(),
            "industries": industries.nlargest(_INDUSTRIES_SHOWN, "expected").reset_index().to_dict("records"),
        }

    @cached_property
    def watched(self) -> pd.DataFrame:
        return watchlist(self._workspace, self._day).reset_index(drop=True)

    @cached_property
    def signals(self) -> dict[str, Ints]:
        """The places in `watched` of the firms that raise each signal."""
        return {name: np.flatnonzero(self.watched[name]) for name in SIGNALS}

    @cached_property
    def why_watched(self) -> dict[str, str]:
        return dict(zip(self.watched["firm_id"].tolist(), self.watched["why"].tolist(), strict=True))
