import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from pdgate.core.errors import InputError
from pdgate.models import ModelOptions
from pdgate.models.pd.scale import RatingScale
from tests.models.pd.made_up import fit, stored

PDS = st.floats(1e-9, 1 - 1e-9)


def test_six_equal_grades_lie_below_the_cutoff_and_four_above():
    pds = np.arange(1, 1001) / 2000
    scale = RatingScale.fit(pds, 0.42025)
    assert pd.Series(scale.grade(pds)).value_counts(sort=False).tolist() == [140] * 6 + [40] * 4
    assert scale.grade([0, 0.42024, 0.42025, 1]).tolist() == ["1", "6", "7", "10"]


@given(st.lists(PDS | st.sampled_from([0.01, 0.2]), min_size=1, max_size=60), PDS)
def test_grades_rise_with_pd_and_none_is_empty_or_spans_the_cutoff(pds, cutoff):
    pds = np.sort(pds)
    scale = RatingScale.fit(pds, cutoff)
    grades = scale.grade(pds).astype(int)
    assert (np.diff(grades) >= 0).all() and min(scale.shares) > 0 and len(scale.labels) <= 10
    assert not set(grades[pds < cutoff]) & set(grades[pds >= cutoff])


def test_a_master_scale_is_frozen_with_the_model(table):
    model = stored(fit("logit", table, options=ModelOptions(master_scale={"C": 1, "A": 0.01, "B": 0.1})))
    assert model.grade([0.0099, 0.01, 0.5]).tolist() == ["A", "B", "C"]


@pytest.mark.parametrize("scale", [{"A": 1}, {"A": 2, "B": 100}, {"A": 0.1, "B": 0.1, "C": 1}])
def test_an_unusable_master_scale_is_refused(scale):
    with pytest.raises(ValidationError, match="1 for the worst"):
        ModelOptions(master_scale=scale)


@pytest.mark.parametrize("value", [np.nan, -0.1, 2.0])
def test_only_a_pd_has_a_grade(models, value):
    with pytest.raises(InputError, match="from 0 to 1"):
        models["logit"].grade([value])
