"""The rules of time, on cases small enough to check by hand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.core.errors import InputError
from pdgate.infra.settings.data import DataOptions
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import TableInputs, as_versions
from pdgate.infra.table.outcomes import AFTER_DEFAULT, OVERTAKEN
from pdgate.infra.table.split import FILED_LATE, split_rows

COMPLETE = {"outcomes_from": date(1990, 1, 1), "outcomes_until": date(2030, 1, 1)}


def filing(year, firm="A", **values):
    return {"firm_id": firm, "fiscal_year": year, "total_assets": 100.0, "total_liabilities": 50.0, **values}


def table(filings, defaults=(), as_of=date(2020, 1, 1), current=False, **options):
    events = pd.DataFrame(list(defaults), columns=["firm_id", "default_date"])
    inputs = TableInputs(
        as_of, as_versions("filings", pd.DataFrame(filings)), as_versions("defaults", events)
    )
    recipe = Recipe(data=DataOptions(**{**COMPLETE, **options}))
    return (
        build_table(inputs, recipe, current=current)
        .rows.set_index("fiscal_year", drop=False)
        .rename_axis(None)
    )


@pytest.mark.parametrize(
    ("default_date", "marked"),
    [("2007-02-15", 2005), ("2007-03-31", 2005), ("2007-04-01", 2006), ("2008-03-31", 2006)],
)
def test_a_default_marks_the_filing_in_whose_twelve_months_it_falls(default_date, marked):
    rows = table([filing(year) for year in range(2004, 2009)], [("A", default_date)])

    kept = rows[rows["excluded"] == ""]
    assert kept["default"].to_dict() == {year: float(year == marked) for year in range(2004, marked + 1)}
    assert set(rows.loc[marked + 1 :, "excluded"]) == {AFTER_DEFAULT}


def test_the_scoring_date_is_the_later_of_due_date_and_first_publication():
    rows = table(
        [
            filing(2010, filed_on="2011-02-01"),
            filing(2011, filed_on="2012-06-15"),
            filing(2013, period_end="2013-02-28"),
        ]
    )
    assert rows["scoring_date"].astype(str).tolist() == ["2011-03-31", "2012-06-15", "2013-05-31"]


def test_overlapping_windows_give_the_default_to_one_row():
    rows = table([filing(2010, filed_on="2011-11-01"), filing(2011)], [("A", "2012-06-01")])
    assert rows["excluded"].tolist() == [OVERTAKEN, ""]
    assert rows.loc[2011, "default"] == 1


def test_a_correction_counts_only_from_the_day_it_became_known():
    filings = [
        filing(2010, filed_on="2011-03-01", net_income=10.0),
        filing(2010, filed_on="2011-09-01", net_income=-30.0),
        filing(2011, filed_on="2012-03-01", net_income=-10.0),
    ]
    rows = table(filings)
    assert rows.loc[2010, "ROA"] == 0.1
    assert rows.loc[2011, "CHIN"] == 0.5  # against the restated loss, which was known by then
    assert table(filings, current=True).loc[2010, "ROA"] == -0.3


def test_open_rows_are_never_survivors():
    filings = [filing(year) for year in range(2003, 2008)]
    by_date = table(filings, as_of=date(2008, 3, 30))
    assert by_date["default"].isna().to_dict() == {2003: False, 2004: False, 2005: False, 2006: True}

    by_coverage = table(filings, outcomes_from=date(2005, 1, 1), outcomes_until=date(2007, 12, 31))
    assert by_coverage["default"].dropna().index.tolist() == [2004, 2005]


def test_an_early_default_does_not_close_an_open_row():
    rows = table([filing(2006)], [("A", "2007-06-01")], as_of=date(2007, 12, 31))
    assert np.isnan(rows.loc[2006, "default"])


def test_years_beyond_an_unbounded_list_of_defaults_stay_open():
    filings = [filing(year, "survivor") for year in range(2000, 2012)]
    defaults = [
        (f"F{month}", day) for month, day in enumerate(pd.date_range("2004-04-01", "2008-04-01", freq="MS"))
    ]
    rows = table(filings, defaults, outcomes_from=None, outcomes_until=None)
    assert rows["default"].dropna().index.tolist() == [2003, 2004, 2005, 2006]


def test_lags_go_by_year_and_not_by_row():
    rows = table(
        [filing(2005, net_income=-1.0), filing(2007, net_income=-1.0), filing(2008, net_income=-1.0)]
    )
    assert rows["INTWO"].fillna(-1).tolist() == [-1, -1, 1]


@pytest.mark.parametrize(
    ("column", "values"), [("basis", ("separate", "consolidated")), ("currency", ("KRW", "USD"))]
)
def test_no_ratio_spans_a_change_of_basis_or_currency(column, values):
    rows = table([filing(2005 + k, net_income=1.0 + k, **{column: value}) for k, value in enumerate(values)])
    assert np.isnan(rows.loc[2006, "CHIN"])


@given(st.integers(0, 2**32 - 1), st.dates(date(2003, 1, 1), date(2009, 12, 31)))
def test_the_table_as_of_a_date_ignores_all_that_came_later(seed, as_of):
    rng = np.random.default_rng(seed)
    filings = pd.DataFrame(
        filing(
            year,
            f"F{firm}",
            net_income=rng.normal(),
            filed_on=pd.Timestamp(year + 1, 1, 1) + pd.Timedelta(days=days),
        )
        for firm in range(6)
        for year in range(2000, 2009)
        for days in np.sort(rng.choice(700, rng.integers(1, 3), replace=False))
    )
    defaults = [
        (f"F{firm}", pd.Timestamp(2002, 1, 1) + pd.Timedelta(days=rng.integers(3000))) for firm in range(4)
    ]
    day = pd.Timestamp(as_of)

    with_later = table(filings, defaults, as_of)
    without = table(
        filings[filings["filed_on"] <= day], [event for event in defaults if event[1] <= day], as_of
    )

    pd.testing.assert_frame_equal(with_later, without)
    assert with_later[with_later["excluded"] == ""].groupby("firm_id")["default"].sum().max() <= 1


def test_the_holdout_is_the_last_closed_years_and_nothing_learnt_overlaps_it():
    filings = [filing(year, f"F{firm}") for firm in range(3) for year in range(2000, 2008)]
    late = filing(2003, "late", filed_on="2005-06-01")
    rows = table([*filings, late], as_of=date(2008, 6, 30)).reset_index(drop=True)

    split = split_rows(rows, DataOptions(), seed=0)

    years = rows["fiscal_year"].groupby(split.sample).unique().map(list).to_dict()
    assert years == {
        "development": [2000, 2001, 2002, 2003],
        "holdout": [2004, 2005, 2006],
        "current": [2007],
        FILED_LATE: [2003],
    }
    assert split.out_of_time


def test_too_few_closed_years_is_explained():
    rows = table([filing(year) for year in range(2000, 2003)])
    with pytest.raises(InputError, match=r"FY2000, FY2001, FY2002.*holdout_years"):
        split_rows(rows, DataOptions(), seed=0)


def test_the_random_split_is_by_firm_and_stratified():
    rows = pd.DataFrame(
        {"firm_id": np.repeat(np.arange(200), 2).astype(str), "fiscal_year": pd.NA, "default": 0.0}
    )
    rows.loc[1:39:2, "default"] = 1.0

    split = split_rows(rows, DataOptions(), seed=3)

    assert not split.out_of_time
    assert split.sample.groupby(rows["firm_id"]).nunique().max() == 1
    assert rows.groupby(split.sample)["default"].agg(["size", "sum"]).to_numpy().tolist() == [
        [240, 12],
        [160, 8],
    ]
