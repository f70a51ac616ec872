"""The batches that ratings rest on, kept so that a withdrawal can say what it touches."""

import numpy as np
import pandas as pd

from pdgate.infra.ratings.tables import BATCHES
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.inputs import TableInputs
from pdgate.models.cycle.columns import SYSTEM_RATE
from pdgate.models.ratios import DISTANCE_TO_DEFAULT, RATIOS


def batches_by_firm(rows: pd.DataFrame, inputs: TableInputs, stored: StoredModel) -> pd.DataFrame:
    """BATCHES for `rows`, which are indexed by firm. An earlier year counts only if the model reads it."""
    years_read = {0} | {lag for ratio in RATIOS if ratio.name in stored.inputs for _, lag in ratio.needs}
    filings = inputs.filings[["firm_id", "fiscal_year", "basis", "batch_id"]]
    filings = filings.assign(row=rows.index.get_indexer(pd.Index(filings["firm_id"]))).query("row >= 0")
    own = rows[["fiscal_year", "basis"]].iloc[filings["row"]].set_axis(filings.index)
    filings["lag"] = own["fiscal_year"].fillna(0) - filings["fiscal_year"].fillna(0)
    comparable = (own["basis"] == filings["basis"]) | own["basis"].isna() | filings["basis"].isna()
    # A record's versions come in order, and its last one takes in the others.
    read = filings[comparable & filings["lag"].isin(years_read)].drop_duplicates(["row", "lag"], keep="last")
    found = np.full((len(rows), len(BATCHES)), np.nan)
    found[read["row"].to_numpy(), read["lag"].to_numpy(int)] = read["batch_id"]

    first = inputs.defaults.sort_values("default_date", kind="stable").drop_duplicates("firm_id")
    flagged = filings.loc[inputs.filings["default"].fillna(False)].drop_duplicates("firm_id")
    of_default = pd.concat([first, flagged]).drop_duplicates("firm_id").set_index("firm_id")["batch_id"]
    found[:, -1] = of_default.reindex(rows.index).where(rows["default_date"].notna())
    return pd.DataFrame(found, index=rows.index, columns=BATCHES).astype("Int64")


def shared_batches(inputs: TableInputs, stored: StoredModel) -> list[int]:
    """The batches of macro data and prices that the model reads. Each is taken to touch every rating."""
    names = set(stored.inputs)
    deflated = {ratio.name for ratio in RATIOS if ("cpi", 0) in ratio.needs}
    read = []
    if names & {"phase", SYSTEM_RATE, DISTANCE_TO_DEFAULT.name, *deflated}:
        read.append(inputs.macro)
    if DISTANCE_TO_DEFAULT.name in names:
        read += [inputs.prices, inputs.balances]
    return sorted({int(batch) for versions in read for batch in versions["batch_id"].unique()})
