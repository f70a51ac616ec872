"""The watch list, from the ledger alone."""

from datetime import date

import pandas as pd

from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.ratings.models import model_of
from pdgate.infra.ratings.standing import standing_on
from pdgate.infra.ratings.tables import inputs_of, ratings_in
from pdgate.infra.workspace import Workspace
from pdgate.models.ratings.watch import SIGNALS, drivers, reasons, signals

COLUMNS = [
    *("name", "industry", "fiscal_year", "status", "pd", "grade", "why"),
    *("earlier_pd", "earlier_grade", "notches_lost", "pd_factor", "drivers", *SIGNALS),
    *("model_version", "issued_on"),
]


def watchlist(workspace: Workspace, on: date | None = None) -> pd.DataFrame:
    """The firms to look at on a day, worst first."""
    ledger, day = Ledger(workspace), on or date.today()
    run = ledger.last_run(day)
    model = model_of(ledger, run).model
    earlier = _year_before(ledger, date.fromisoformat(run.day), day)
    listed = signals(standing_on(ledger, day), earlier, model.scale_, day, workspace.settings.ratings)
    worse = listed[listed["downgraded"] | listed["pd_jumped"]]
    before = earlier.loc[worse.index]
    # Ratings of different versions have different inputs, and one that is absent was not missing.
    found = [
        drivers(model, inputs_of(ledger, worse.loc[group.index]), inputs_of(ledger, group))
        for _, group in before.groupby("model_version")
    ]
    listed = listed.assign(drivers=pd.concat(found) if found else "").fillna({"drivers": ""})
    return listed.assign(why=reasons(listed))[COLUMNS].reset_index()


def _year_before(ledger: Ledger, last_run: date, day: date) -> pd.DataFrame:
    """What stood a year before the last run or, for a firm that is newer than that, its first rating."""
    then = (pd.Timestamp(last_run) - pd.DateOffset(years=1)).date()
    later = (ratings_in(ledger, entry) for entry in ledger.issues(day) if entry.day > then.isoformat())
    firsts = [ratings[ratings["change"] == "first rating"] for ratings in later]
    return pd.concat([standing_on(ledger, then), *firsts])
