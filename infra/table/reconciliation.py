"""What became of every default on record: the row that it marks, or the reason why it marks none."""

import numpy as np
import pandas as pd

from pdgate.infra.table.outcomes import horizon_end
from pdgate.infra.table.split import BEFORE_RECORDS

MARKS = {"development": "marks a development row", "holdout": "marks a holdout row"}
STILL_OPEN = "its row is still open, so its survivors are not yet known"
NO_FILING = "no filing has this firm_id"
UNDATED_FILINGS = "the firm's filings have no dates to set it against"
BEFORE_FIRST = "it came before the firm's first scoring date"
STOPPED_FILING = "it came over twelve months after the firm's last scoring date"
REPEATED = "the firm has an earlier default on record"
OTHER_YEARS = "it came before or after the years that the samples cover"
# These lower the samples' default rate. A firm's further defaults, and those of rows left out, do not.
LOST = (NO_FILING, BEFORE_FIRST, STOPPED_FILING)
_OF_SAMPLE = {
    **MARKS,
    "current": STILL_OPEN,
    BEFORE_RECORDS: "its row is from a time whose defaults are not all recorded",
}


def reconcile_defaults(defaults: pd.DataFrame, rows: pd.DataFrame, sample: pd.Series) -> pd.DataFrame:
    """One line for each default: `firm_id`, `default_date`, the `fiscal_year` last scored before it, `fate`.

    `rows` is the whole table, and `sample` has each row's sample or the reason why it is in none.
    """
    rows = rows[["firm_id", "fiscal_year", "scoring_date", "default"]].assign(
        fate=sample.map(
            {name: _OF_SAMPLE.get(name, f"its row is left out: {name}") for name in sample.unique()}
        )
    )
    events = defaults.sort_values(["default_date", "firm_id"], kind="stable", ignore_index=True)
    own = rows[rows["firm_id"].isin(events["firm_id"])]
    dated = own.dropna(subset="scoring_date").sort_values(["scoring_date", "fiscal_year"])
    last = pd.merge_asof(
        events.astype({"firm_id": "str", "default_date": dated["scoring_date"].dtype}),
        dated,
        left_on="default_date",
        right_on="scoring_date",
        by="firm_id",
        allow_exact_matches=False,
    )
    reasons = {
        REPEATED: last["firm_id"].duplicated(),
        NO_FILING: ~last["firm_id"].isin(own["firm_id"]),
        UNDATED_FILINGS: ~last["firm_id"].isin(dated["firm_id"]),
        BEFORE_FIRST: last["scoring_date"].isna(),
        STOPPED_FILING: last["default_date"] > horizon_end(last["scoring_date"]),
    }
    last["fate"] = np.select(list(reasons.values()), list(reasons), last["fate"].to_numpy(object))
    scored = rows.loc[rows["fate"].isin(MARKS.values()), "scoring_date"]
    covered = (last["default_date"] > scored.min()) & (last["default_date"] <= horizon_end(scored).max())
    last.loc[last["fate"].isin(LOST) & ~covered & scored.notna().any(), "fate"] = OTHER_YEARS
    undated = rows[rows["scoring_date"].isna() & (rows["default"] == 1)]
    found = pd.concat([last, undated], ignore_index=True).astype({"fate": "str"})
    return found[["firm_id", "default_date", "fiscal_year", "fate"]]


def lost_defaults_warning(fates: pd.DataFrame) -> list[str]:
    """A sentence if defaults fall in the years that the samples cover, and yet mark no row."""
    lost = fates.loc[fates["fate"].isin(LOST), "fate"]
    if lost.empty:
        return []
    total = len(lost) + int(fates["fate"].isin(MARKS.values()).sum())
    reasons = " ".join(f"For {count:,}, {fate}." for fate, count in lost.value_counts().items())
    return [
        f"{len(lost):,} of the {total:,} defaults in the samples' years mark no row, so the default rate "
        f"may be understated. {reasons}"
    ]
