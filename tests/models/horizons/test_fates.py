import pandas as pd
import pytest

from pdgate.models.horizons.fates import Split, follow, last_whole_year

LETTERS = ".SDL-"  # open, survived, defaulted, left, gone


def filings(firm, years, default_date=None):
    rows = pd.DataFrame({"firm_id": firm, "fiscal_year": list(years), "default": 0.0})
    return rows.assign(
        scoring_date=pd.to_datetime([f"{year + 1}-03-31" for year in years]),
        default_date=pd.Series(pd.Timestamp(default_date), rows.index, dtype="datetime64[us]"),
    )


def spelt(fates):
    return "".join(LETTERS[fate] for fate in fates)


@pytest.mark.parametrize(
    ("years", "default_date", "known_on", "expected"),
    [
        (range(2010, 2016), None, "2020-01-01", "SSSSS"),
        ([2010, 2011], None, "2020-01-01", "SSL--"),
        ([2010, 2011], "2012-04-01", "2020-01-01", "SD---"),
        ([2010], "2012-03-31", "2020-01-01", "D----"),
        ([2010, 2013, 2014], None, "2020-01-01", "SSSSS"),  # a gap is no exit
        ([2010], "2014-06-01", "2020-01-01", "SSSD-"),  # nor is silence before a default
        # Neither the return nor the default may be known before its day.
        ([2010, 2013, 2014], None, "2014-03-30", "SL..."),
        ([2010], "2014-06-01", "2014-05-31", "SL-.."),
        # A year that has not ended is open, even for a firm that has already defaulted in it.
        ([2010, 2011], "2012-04-01", "2013-03-30", "S...."),
        ([2010], None, "2013-03-30", "S...."),
    ],
)
def test_the_fate_of_a_first_filing(years, default_date, known_on, expected):
    assert spelt(follow(filings("A", years, default_date), 5, pd.Timestamp(known_on))[0]) == expected


def test_leavers_stay_at_risk_if_their_defaults_are_recorded():
    assert (
        spelt(follow(filings("A", [2010]), 5, pd.Timestamp("2020-01-01"), leavers_at_risk=True)[0]) == "SSSSS"
    )


def test_a_year_ends_with_february_in_a_leap_year():
    rows = filings("A", [2013], "2016-02-29").assign(scoring_date=pd.Timestamp("2014-02-28"))
    assert spelt(follow(rows, 3, pd.Timestamp("2020-01-01"))[0]) == "SD-"


def panel(*firms):
    rows = pd.concat(
        [*firms, *(filings(f"steady {n}", range(2010, 2016)) for n in range(3))], ignore_index=True
    )
    return rows.assign(sample=(rows["fiscal_year"] >= 2013).map({True: "holdout", False: "development"}))


def test_the_split_goes_by_the_year_of_the_outcome():
    split = Split.of(panel(filings("A", range(2011, 2016))), 5)
    assert (spelt(split.development[0]), spelt(split.holdout[0])) == ("SS...", "..SSS")
    assert spelt(Split.of(panel(filings("A", range(2011, 2016))), 5, tested_from=2015).holdout[0]) == "....S"


@pytest.mark.parametrize("later", [filings("A", [2010, 2015]), filings("A", [2010], "2015-06-01")])
def test_development_does_not_learn_from_the_holdout_that_a_firm_had_not_left(later):
    assert spelt(Split.of(panel(later), 5).development[0]) == "SL-.."


def test_a_year_that_is_partly_loaded_makes_no_firm_leave():
    rows = panel(filings("A", range(2012, 2016)), filings("early", [2015, 2016]))
    assert last_whole_year(rows) == 2015
    assert spelt(Split.of(rows, 5).holdout[0]) == ".SSS."
