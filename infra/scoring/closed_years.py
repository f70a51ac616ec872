"""The warehouse's past years whose outcomes are known."""

from dataclasses import replace
from datetime import date

import pandas as pd

from pdgate.infra.scoring.rows import read_for, rows_for
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace

# A year with under this share of the usual rows holds a few early or stray filings, not the population.
_LEAST_SHARE_OF_USUAL = 0.1


def closed_rows(workspace: Workspace, stored: StoredModel, as_of: date | None) -> pd.DataFrame:
    """Dated rows with a known outcome, as known on their scoring dates, in years that are mostly closed."""
    # How far defaults are complete is a fact about today's data, not a part of the model's recipe.
    coverage = workspace.settings.data.model_dump(include={"outcomes_from", "outcomes_until"})
    recipe = stored.recipe.model_copy(update={"data": stored.recipe.data.model_copy(update=coverage)})
    inputs = read_for(workspace, stored, as_of or date.today())
    rows = rows_for(replace(stored, recipe=recipe), inputs)
    rows = rows[(rows["excluded"] == "") & rows["fiscal_year"].notna()]
    closed = rows["default"].notna()
    years = closed.groupby(rows["fiscal_year"]).agg(["sum", "mean"])
    years = years[years["mean"] >= 0.5]
    whole = years.index[years["sum"] >= _LEAST_SHARE_OF_USUAL * years["sum"].median()]
    return rows[closed & rows["fiscal_year"].isin(whole)]
