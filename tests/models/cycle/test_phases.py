import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from pdgate.models.cycle.options import PHASES, CycleOptions
from tests.models.cycle.made_up import macro_with, on, phases_on, series

CALENDAR = [
    {"start": "2007-01-01", "end": "2007-12-31", "phase": "boom"},
    {"start": "2008-01-01", "end": "2009-06-30", "phase": "recession"},
]


def test_the_clock_reads_all_four_quadrants():
    days = ["2002-06-15", "2002-09-15", "2002-12-15", "2003-03-15"]
    assert phases_on(days, macro_with(PHASES)) == list(PHASES)


def test_a_quarter_counts_from_the_day_on_which_both_series_are_published():
    macro = macro_with(PHASES)
    assert phases_on(["2002-08-28", "2002-08-29"], macro) == ["recovery", "boom"]
    late = {"publication_lag_days": {"cpi": 70}}
    assert phases_on(["2002-09-07", "2002-09-08"], macro, **late) == ["recovery", "boom"]


def test_a_revision_counts_only_from_the_day_it_was_made():
    macro = macro_with(["recovery", "boom"])
    latest = macro[macro["series"] == "real_gdp"][-1:]
    revised = pd.concat([macro, latest.assign(value=100.0, known_on=pd.Timestamp("2002-10-01"))])
    assert phases_on(["2002-09-30", "2002-10-01"], revised) == ["boom", "slowdown"]


def test_macro_data_that_is_too_old_gives_no_phase_and_a_note():
    # The next quarter is due on 30 May 2003, and may be 120 days late.
    rows, notes = on(["2003-09-27", "2003-09-28"], macro_with(PHASES))
    assert rows["phase"].fillna("").tolist() == ["recession", ""]
    assert rows["macro_stale"].tolist() == [False, True]
    assert notes[0].startswith(
        "1 of 2 rows, scored on 2003-09-28, have no phase because the macro data is too"
    )


def test_undated_rows_and_absent_or_unusable_series_give_no_phase():
    macro = macro_with(PHASES)
    assert phases_on([None, "2000-06-30", "2002-06-15"], macro) == ["", "", "recovery"]
    for unusable, words in ((None, "is not loaded"), (macro.assign(value=-0.5), "not its growth rate")):
        rows, notes = on(["2002-12-15"], unusable)
        assert rows[["phase", "cpi"]].isna().all(axis=None)
        assert words in notes[0]


def test_a_regular_cycle_is_forecast_for_six_months_after_the_scoring_date():
    phases = [phase for phase in PHASES for _ in range(4)] * 8
    # Each phase lasts a calendar year, and 2030 is a recovery. In September, the second quarter is known.
    days = ["2030-09-15", "2031-09-15"]
    assert phases_on(days, macro_with(phases)) == ["recovery", "boom"]
    assert phases_on(days, macro_with(phases), phase_basis="forecast") == ["boom", "slowdown"]


def test_a_calendar_is_hindsight_unless_it_says_when_it_was_known():
    days = ["2007-06-30", "2008-06-30", "2009-06-30", "2011-06-30"]
    assert phases_on(days, None, calendar=CALENDAR) == ["", "boom", "recession", ""]
    announced = [spell | {"known_on": spell["start"]} for spell in CALENDAR]
    assert phases_on(days, None, calendar=announced) == ["boom", "recession", "recession", ""]


@pytest.mark.parametrize(
    ("change", "message"), [({"start": "2007-06-01"}, "overlap"), ({"end": "2007-06-01"}, "ends before")]
)
def test_a_contradictory_calendar_is_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        CycleOptions(calendar=[CALENDAR[0], CALENDAR[1] | change])


def test_the_clock_can_read_growth_on_the_quarter_before():
    """Growth quickens from 1% to 2% a quarter, but a quarter of 5% has just left the yearly figure."""
    gdp = 100 * np.cumprod([1, 1.01, 1.01, 1.01, 1.05, 1.01, 1.01, 1.01, 1.02])
    macro = macro_with(["boom"]).query("series == 'cpi'")
    macro = pd.concat([macro, series("real_gdp", gdp)])
    assert phases_on(["2002-06-15"], macro) == ["slowdown"]
    assert phases_on(["2002-06-15"], macro, clock_growth="quarterly") == ["boom"]
