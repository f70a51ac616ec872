"""Which firms to look at, and why."""

from datetime import date

import numpy as np
import pandas as pd

from pdgate.models.pd.base import PDModel
from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.changes import notches_lost
from pdgate.models.ratings.options import RatingOptions
from pdgate.models.ratings.status import DEFAULTED, INSUFFICIENT, older_than

SIGNALS = ("downgraded", "pd_jumped", "pd_high", "no_longer_rated", "statement_overdue", "override_lapsing")
_DRIVERS = 3
# A variable is named if, alone, it made the PD at least this many times higher.
_NOTABLE = 1.05


def signals(
    standing: pd.DataFrame, earlier: pd.DataFrame, scale: RatingScale, day: date, options: RatingOptions
) -> pd.DataFrame:
    """The firms that raise any of SIGNALS, worst first. Both tables are ratings, indexed by firm."""
    now = standing[standing["status"] != DEFAULTED]
    before = earlier.reindex(now.index)
    notches = notches_lost(scale, now, before)
    material = now["pd"] >= options.watch_min_pd
    # The model's own jump counts too: an override must not hide a firm's decline.
    factor = np.fmax(now["pd"] / before["pd"], now["model_pd"] / before["model_pd"])
    highest = np.fmax(now["pd"], now["model_pd"])
    # A firm that left long ago would otherwise stay on the list for good.
    gone = older_than(now["period_end"], options.outdated_months + 24, day)
    found = now.assign(
        earlier_pd=before["pd"],
        earlier_grade=before["grade"],
        earlier_version=before["model_version"],
        notches_lost=notches,
        pd_factor=factor,
        downgraded=material & (notches.fillna(0) >= options.watch_notches).astype(bool),
        pd_jumped=(highest >= options.watch_min_pd) & (factor >= options.watch_pd_factor),
        pd_high=(highest >= (options.watch_high_pd or np.inf)) & ~gone,
        no_longer_rated=(now["status"] == INSUFFICIENT) & before["pd"].notna(),
        statement_overdue=older_than(now["period_end"], options.overdue_months, day) & ~gone,
        override_lapsing=now["override_until"]
        <= pd.Timestamp(day) + pd.Timedelta(days=options.watch_lapse_days),
    )
    listed = found[found[list(SIGNALS)].any(axis="columns")]
    risk = listed["pd"].fillna(listed["earlier_pd"])
    return listed.loc[risk.sort_values(ascending=False, kind="stable").index]


def drivers(model: PDModel, now: pd.DataFrame, before: pd.DataFrame) -> pd.Series:
    """For each firm, the variables whose earlier value would lower its PD most, with both values."""
    names = [variable.name for variable in model.used_variables if variable.name in before]
    if now.empty or not names:
        return pd.Series("", index=now.index, dtype="str")
    now = now[model.inputs]
    pds = model.predict_pd(now)
    effects = np.column_stack([pds / model.predict_pd(now.assign(**{name: before[name]})) for name in names])
    new, old = now[names].to_numpy(float), before.loc[now.index, names].to_numpy(float)
    texts = [
        ", ".join(
            f"{names[k]} {_shown(old[row, k])} to {_shown(new[row, k])}"
            for k in strongest
            if effects[row, k] >= _NOTABLE
        )
        for row, strongest in enumerate(np.argsort(-effects, axis=1, kind="stable")[:, :_DRIVERS])
    ]
    return pd.Series(texts, index=now.index, dtype="str")


def _shown(value: float) -> str:
    return "missing" if np.isnan(value) else f"{value:.3g}"


def reasons(listed: pd.DataFrame) -> pd.Series:
    """The signals in words. `listed` is from `signals`, with `drivers`."""
    texts = []
    for firm in listed.to_dict("records"):
        said = []
        if firm["downgraded"]:
            said.append(f"lost {firm['notches_lost']} notch{'es' if firm['notches_lost'] > 1 else ''}")
        if firm["pd_jumped"]:
            said.append(f"PD jumped to {firm['pd_factor']:.1f} times what it was")
        if said and firm["drivers"]:
            said[-1] += f" ({firm['drivers']})"
        if said and firm["earlier_version"] != firm["model_version"]:
            said.append(f"the model changed from version {firm['earlier_version']}")
        if firm["pd_high"]:
            said.append("high PD")
        if firm["no_longer_rated"]:
            said.append(f"can no longer be rated: {firm['problem']}")
        if firm["statement_overdue"]:
            said.append(f"statement overdue: the last is to {firm['period_end']:%Y-%m-%d}")
        if firm["override_lapsing"]:
            said.append(f"override lapses after {firm['override_until']:%Y-%m-%d}")
        texts.append("; ".join(said))
    return pd.Series(texts, index=listed.index, dtype="str")
