import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from pdgate.models.capital import capital_table
from pdgate.models.options import CapitalOptions
from pdgate.validation import InputError

# Basel II risk weights in percent, from Kim (2010): LGD 45%, maturity 2.5, smallest SME.
PUBLISHED = (
    pd.DataFrame(
        [
            (0.03, 14.44, 11.3, 4.45),
            (0.1, 29.65, 23.3, 11.16),
            (0.25, 49.47, 39.01, 21.15),
            (0.5, 69.61, 54.91, 32.36),
            (1.0, 92.32, 72.39, 45.77),
            (1.5, 105.59, 82.11, 53.37),
            (2.0, 114.85, 88.55, 57.99),
            (2.5, 122.16, 93.43, 60.9),
            (3.0, 128.44, 97.58, 62.79),
            (4.0, 139.58, 105.04, 65.01),
            (5.0, 149.85, 112.26, 66.42),
            (6.0, 159.61, 119.48, 67.73),
            (10.0, 193.09, 146.51, 75.54),
            (15.0, 221.53, 171.91, 88.6),
            (20.0, 238.23, 188.42, 100.28),
        ],
        columns=["pd", "corporate", "sme", "other_retail"],
    )
    / 100
)
CORPORATE, SME = 0.9232, 0.7239  # at a PD of 1%


@pytest.mark.parametrize("kind", ["corporate", "sme", "other_retail"])
def test_published_risk_weights(kind):
    table = capital_table(PUBLISHED["pd"], CapitalOptions(exposure_class=kind))
    assert table["risk_weight"].to_numpy() == pytest.approx(PUBLISHED[kind].to_numpy(), abs=5.1e-5)
    assert set(table["exposure_class"]) == {kind}


def test_size_adjustment_runs_out_over_each_currencys_band():
    firms = [
        (1e9, "KRW", "sme", SME),
        (6e9, "krw", "sme", SME),
        (5e6, "EUR", "sme", SME),
        (60e9, "KRW", "corporate", CORPORATE),
        (1e9, "EUR", "corporate", CORPORATE),
        (1e6, "USD", "corporate", CORPORATE),
        (1e6, None, "corporate", CORPORATE),
        (np.nan, "KRW", "corporate", CORPORATE),
        (-1.0, "KRW", "corporate", CORPORATE),
    ]
    revenue, currency, classes, weights = zip(*firms, strict=True)
    table = capital_table([0.01] * len(firms), revenue=revenue, currency=pd.Series(currency))
    assert tuple(table["exposure_class"]) == classes
    assert table["risk_weight"].to_numpy() == pytest.approx(weights, abs=1e-4)


def test_the_middle_of_a_band_is_the_same_in_any_currency():
    won, euro = capital_table([0.01, 0.01], revenue=[33e9, 27.5e6], currency=["KRW", "EUR"])["risk_weight"]
    own = capital_table([0.01], CapitalOptions(sme_revenue=(10, 30)), revenue=20)["risk_weight"].item()
    assert (euro, own) == pytest.approx((won, won))
    assert won == pytest.approx((SME + CORPORATE) / 2, abs=0.003)


def test_amounts_follow_each_firms_exposure_and_lgd():
    pds = pd.Series([0.01, 0.01], index=["a", "b"])
    table = capital_table(pds, CapitalOptions(exposure=10), exposure=[200, np.nan], lgd=[np.nan, 0.9])
    assert table["rwa"].to_dict() == pytest.approx({"a": 200 * CORPORATE, "b": 20 * CORPORATE}, rel=1e-4)
    assert table["capital"].to_numpy() == pytest.approx(0.08 * table["rwa"].to_numpy())
    assert table["expected_loss"].tolist() == pytest.approx([0.9, 0.09])
    scaled = capital_table([0.01], CapitalOptions(scaling_factor=1.06))
    assert scaled["risk_weight"].item() == pytest.approx(1.06 * CORPORATE, rel=1e-4)


def test_maturity_is_held_within_one_and_five_years():
    table = capital_table([0.01] * 4, maturity=[0.2, 1, 5, 30])
    slope = (0.11852 - 0.05478 * np.log(0.01)) ** 2
    expected = CORPORATE * (1 + np.array([-1.5, -1.5, 2.5, 2.5]) * slope)
    assert table["risk_weight"].to_numpy() == pytest.approx(expected, rel=1e-4)
    assert table["maturity"].tolist() == [1, 1, 5, 5]


def test_the_floor_and_a_certain_default():
    assert capital_table([0, 1])["risk_weight"].tolist() == pytest.approx([0.1444, 0], abs=1e-4)
    assert capital_table([0, 1])["expected_loss"].tolist() == pytest.approx([0.0003 * 0.45, 0.45])
    floored = capital_table([0.0001], CapitalOptions(pd_floor=0.001))
    assert floored["risk_weight"].item() == pytest.approx(0.2965, abs=1e-4)
    assert capital_table([]).empty


@pytest.mark.parametrize(
    ("pds", "given", "message"),
    [
        ([2.5], {}, "not a percentage"),
        ([np.nan], {}, "position 0"),
        ([0.01], {"lgd": 45}, "`lgd` must be a fraction"),
        ([0.01], {"exposure": -1}, "`exposure` must be finite"),
        ([0.01] * 3, {"revenue": [1, 2]}, "one length"),
    ],
)
def test_bad_arguments_are_named(pds, given, message):
    with pytest.raises(InputError, match=message):
        capital_table(pds, **given)


def test_a_band_must_rise():
    with pytest.raises(ValidationError, match="two rising amounts"):
        CapitalOptions(sme_revenue=(50, 5))


# The Basel III illustrative risk weights in percent: LGD 40%, maturity 2.5, revenue of 50 and 5 million euro.
BASEL3 = [
    (0.05, 17.47, 13.69), (0.1, 26.36, 20.71), (0.25, 43.97, 34.68), (0.4, 55.75, 43.99), (0.5, 61.88, 48.81),
    (0.75, 73.58, 57.91), (1, 82.06, 64.35), (1.3, 89.73, 70.02), (1.5, 93.86, 72.99), (2, 102.09, 78.71),
    (2.5, 108.58, 83.05), (3, 114.17, 86.74), (4, 124.07, 93.37), (5, 133.2, 99.79), (6, 141.88, 106.21),
    (10, 171.63, 130.23), (15, 196.92, 152.81), (20, 211.76, 167.48),
]  # fmt: skip


@pytest.mark.parametrize(("revenue", "column"), [(50e6, 1), (5e6, 2)])
def test_published_basel3_risk_weights(revenue, column):
    published = np.array(BASEL3) / 100
    table = capital_table(published[:, 0], CapitalOptions(rules="basel3"), revenue=revenue, currency="EUR")
    assert table["risk_weight"].to_numpy() == pytest.approx(published[:, column], abs=5.1e-5)


def test_basel3_raises_the_floor_drops_the_scaling_factor_and_keeps_a_stated_lgd():
    table = capital_table([0.0001], CapitalOptions(rules="basel3", scaling_factor=1.06))
    assert table["risk_weight"][0] == pytest.approx(0.1747, abs=5.1e-5)
    stated = capital_table([0.01], CapitalOptions(rules="basel3", lgd=0.45))
    assert stated["risk_weight"][0] == pytest.approx(CORPORATE, abs=5.1e-5)
