"""Every default on record marks a row, or is counted under the reason why it does not."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.panels import korean_table
from pdgate.infra.settings.data import DataOptions
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table import reconciliation as fates
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import TableInputs, as_versions, source_batches
from pdgate.infra.table.split import split_rows

AS_OF = date(2016, 12, 31)
OPTIONS = DataOptions(outcomes_from=date(2011, 1, 1), outcomes_until=AS_OF, holdout_years=1)


def inputs_of(filings, defaults=()):
    events = pd.DataFrame(list(defaults), columns=["firm_id", "default_date"])
    filed = pd.DataFrame(filings).assign(total_assets=100.0)
    return TableInputs(AS_OF, as_versions("filings", filed), as_versions("defaults", events))


def reconciled(table):
    sample = split_rows(table.frame, table.recipe.data, 0).sample
    sample = sample.reindex(table.rows.index).fillna(table.rows["excluded"])
    return fates.reconcile_defaults(table.defaults, table.rows, sample), table.rows.assign(sample=sample)


def test_each_default_gets_its_own_reason():
    years = {"stopped": range(2009, 2012), "young": [2013]}
    cases = [
        ("early", "2010-06-30", "its row is from a time whose defaults are not all recorded"),
        ("long gone", "2010-07-01", fates.OTHER_YEARS),
        ("learnt", "2012-03-31", fates.MARKS["development"]),
        ("stopped", "2013-04-01", fates.STOPPED_FILING),
        ("learnt", "2013-05-01", fates.REPEATED),
        ("stranger", "2013-06-01", fates.NO_FILING),
        ("young", "2014-03-31", fates.BEFORE_FIRST),
        ("tested", "2015-06-30", fates.MARKS["holdout"]),
        ("open", "2016-06-30", fates.STILL_OPEN),
    ]
    filings = [
        {"firm_id": firm, "fiscal_year": year}
        for firm in ("early", "learnt", "stopped", "young", "tested", "open", "future")
        for year in years.get(firm, range(2009, 2016))
    ]
    defaults = [*(case[:2] for case in cases), ("future", "2017-01-01")]
    found, _ = reconciled(build_table(inputs_of(filings, defaults), Recipe(data=OPTIONS)))
    assert found["fate"].tolist() == [case[2] for case in cases]
    assert fates.lost_defaults_warning(found)[0].startswith("3 of the 5 defaults")
    assert fates.lost_defaults_warning(found.iloc[:3]) == []


def test_flags_without_dates_are_counted():
    filings = [{"firm_id": f"F{place}", "default": place < 5} for place in range(20)]
    found, _ = reconciled(build_table(inputs_of(filings, [("F9", "2012-01-01")]), Recipe()))
    assert found["fate"].value_counts().to_dict() == {
        fates.MARKS["development"]: 3,
        fates.MARKS["holdout"]: 2,
        fates.UNDATED_FILINGS: 1,
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_marks_are_those_of_the_samples_whatever_the_gaps_and_delays(seed):
    rng = np.random.default_rng(seed)
    filings = [
        {
            "firm_id": f"F{firm}",
            "fiscal_year": year,
            "filed_on": pd.Timestamp(year + 1, 1, 1) + pd.Timedelta(days=int(rng.exponential(150))),
        }
        for firm in range(150)
        for year in range(2009, 2016)
        if rng.random() < 0.8
    ]
    days = pd.Timestamp(2009, 1, 1) + pd.to_timedelta(rng.choice(2900, 160, replace=False), "D")
    defaults = zip((f"F{firm}" for firm in rng.integers(170, size=160)), days, strict=True)
    found, rows = reconciled(build_table(inputs_of(filings, defaults), Recipe(data=OPTIONS)))
    assert len(found) == 160
    for sample, fate in fates.MARKS.items():
        marked = rows[(rows["sample"] == sample) & (rows["default"] == 1)]
        key = ["firm_id", "fiscal_year"]
        assert (
            sorted(found.loc[found["fate"] == fate, key].to_numpy().tolist())
            == marked[key].to_numpy().tolist()
        )


def test_twelve_korean_defaults_came_after_the_firm_stopped_filing(shared):
    found, _ = reconciled(korean_table(date(2026, 6, 30)))
    assert len(found) == 150
    (warning,) = fates.lost_defaults_warning(found)
    assert warning.startswith("12 of the 112 defaults")
    assert f"For 12, {fates.STOPPED_FILING}" in warning


def test_a_batch_about_a_later_time_is_no_source():
    inputs = inputs_of(
        [{"firm_id": "A", "fiscal_year": year} for year in (2014, 2016)],
        [("A", "2015-06-30"), ("B", "2017-01-01")],
    )
    inputs.filings["batch_id"], inputs.defaults["batch_id"] = [1, 2], [3, 4]
    assert source_batches(inputs, build_table(inputs, Recipe()).rows) == {1, 3}
