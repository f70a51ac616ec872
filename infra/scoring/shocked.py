"""Rows built again from statements that a scenario has changed."""

from collections.abc import Mapping

import pandas as pd

from pdgate.expectations.kinds import FILINGS
from pdgate.infra.scoring.rows import outside_filings
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.build import own_column
from pdgate.infra.table.inputs import TableInputs
from pdgate.models.stress.scenario import Scenario
from pdgate.models.stress.statements import shock_statements


def shocked_rows(
    latest: pd.DataFrame,
    rows: pd.DataFrame,
    scenario: Scenario,
    inputs: TableInputs,
    stored: StoredModel,
    aliases: Mapping[str, str],
) -> pd.DataFrame:
    """`latest`, in which a firm may repeat, with its ratios recomputed from shocked statements.

    Earlier years stay as they were, whether they come from `rows` or from the warehouse.
    """
    key = ["firm_id", "fiscal_year"]
    firms = latest.drop_duplicates("firm_id")
    shocked = shock_statements(firms, scenario.shocks or {}, scenario.variable_cost_share)
    both = pd.concat(
        [shocked, rows[rows["firm_id"].isin(firms["firm_id"])]], ignore_index=True
    ).drop_duplicates(key)
    own = {name: both[own_column(name)] for name in stored.provenance["own_variables"]}
    filings = both[both.columns.intersection(list(FILINGS.columns)).drop("default")].assign(
        filed_on=both["scoring_date"], **own
    )
    rebuilt = outside_filings(filings, inputs, stored, aliases).iloc[: len(firms)]
    return latest[["firm_id"]].merge(rebuilt, how="left").set_axis(latest.index)
