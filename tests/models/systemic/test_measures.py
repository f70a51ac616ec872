import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import norm

from pdgate.core.errors import InputError
from pdgate.models.market.distances import merton_distances
from pdgate.models.systemic.measures import measure_systemic_risk, sector_linkage
from pdgate.models.systemic.options import SystemicOptions
from tests.models.market.made_up import OPTIONS, gathered, market

PRICES, BALANCES = market(firms=4)
END, EARLIER = PRICES["date"].max(), pd.Timestamp("2020-06-30")


def measure(prices=PRICES, balances=BALANCES, day=END, *, retrospective=False, **settings):
    inputs = gathered(prices, balances)
    return measure_systemic_risk(
        inputs, day, OPTIONS, SystemicOptions(**settings), retrospective=retrospective
    )


def until(rows, day):
    return rows[rows["date"] <= day]


@pytest.fixture(scope="module")
def risk():
    return measure()


def test_the_threshold_is_the_loss_that_leaves_only_the_debt(risk):
    value = merton_distances(PRICES, BALANCES).groupby("firm_id")["asset_value"].last()
    equity = PRICES.groupby("firm_id")["market_cap"].last()
    assert_allclose(risk.last_firms["threshold"], -np.log((value - equity) / value))


def test_the_normal_figure_stands_beside_a_far_higher_dli(risk):
    firms, losses = risk.last_firms, pd.DataFrame(risk.sample.losses.T)
    assert_allclose(firms["normal_dli"], norm.sf(firms["threshold"], losses.mean(), losses.std()))
    assert_allclose(losses.std(), 0.1 / np.sqrt(261), rtol=0.15)
    assert (firms["dli"] > 1e6 * firms["normal_dli"]).all()
    assert_allclose(firms["return_period"] * firms["dli"], 1 / 250)


def test_there_is_a_row_for_each_pair_and_each_firm(risk):
    rows = risk.matrix_rows()
    assert list(rows) == ["firm_id", "other_id", "dli", "linkage"]
    assert list(rows["firm_id"] + rows["other_id"]) == [f"F{a}F{b}" for a in range(4) for b in range(a, 4)]
    own = rows[rows["firm_id"] == rows["other_id"]]
    assert_allclose(own[["dli", "linkage"]], risk.last_firms[["dli"]].assign(linkage=1))


def test_later_data_changes_no_value(risk):
    later = BALANCES["period_end"] > EARLIER - pd.Timedelta(days=45)
    changed = measure(balances=BALANCES.assign(total_liabilities=np.where(later, 90.0, 70.0)))

    then = measure(until(PRICES, EARLIER), BALANCES[~later], EARLIER)

    for now in (risk, changed):
        assert_frame_equal(then.firms, until(now.firms, EARLIER), check_exact=True)
        assert_frame_equal(then.pairs, until(now.pairs, EARLIER), check_exact=True)


def test_a_later_correction_changes_no_earlier_value(risk):
    correction = PRICES[PRICES["date"] == "2020-03-02"].assign(price=2.0, market_cap=20.0)
    corrected = measure(pd.concat([PRICES, correction.assign(known_on=pd.Timestamp("2020-07-15"))]))
    assert_frame_equal(until(corrected.firms, EARLIER), until(risk.firms, EARLIER))
    assert (corrected.last_firms["dli"] > risk.last_firms["dli"]).all()


def test_the_retrospective_mode_fits_every_date_on_all_days(risk):
    assert set(measure(retrospective=True).firms["days"]) == {risk.firms["days"].max()}


def test_a_window_forgets_older_losses():
    assert measure(window_years=1).firms["days"].between(250, 262).all()


@pytest.mark.parametrize("debt", [35.0, 140.0])
def test_a_new_balance_sheet_is_no_loss(risk, debt):
    balances = BALANCES.assign(total_liabilities=np.where(BALANCES["period_end"] >= "2020-03-31", debt, 70.0))
    assert np.nanmax(np.abs(measure(balances=balances).sample.losses)) < 2 * np.nanmax(
        np.abs(risk.sample.losses)
    )


def test_a_delisted_firm_drops_out():
    firms = measure(PRICES[(PRICES["firm_id"] != "F0") | (PRICES["date"] <= EARLIER)]).firms
    assert firms.loc[firms["firm_id"] == "F0", "date"].max() == EARLIER


def test_linkage_is_limited_to_the_largest_firms(risk):
    limited = measure(max_firms=2)
    largest = risk.last_firms.nlargest(2, "asset_value")["firm_id"]
    assert list(limited.last_pairs[["firm_id", "other_id"]].iloc[0]) == sorted(largest)
    assert (len(limited.last_pairs), len(limited.last_firms)) == (1, 4)
    assert "2 largest of 4 firms" in limited.notes[-1]


def test_sector_means_take_a_pair_in_either_order():
    pairs = pd.DataFrame(
        {"date": END, "sector": list("ABA"), "other_sector": list("BAA"), "linkage": [0.1, 0.3, 0.8]}
    )
    means = sector_linkage(pairs)
    assert list(means["sector"] + means["other_sector"]) == ["AA", "AB"]
    assert_allclose(means[["pairs", "linkage"]], [[1, 0.8], [2, 0.2]])


def test_too_short_a_history_is_explained():
    with pytest.raises(InputError, match=r"250 daily losses on 2019-09-30.*Choose another --as-of"):
        measure(day=pd.Timestamp("2019-09-30"))
