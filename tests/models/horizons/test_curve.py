import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pdgate.models.horizons.curve import cumulative_pds

CHANCES = st.floats(0, 1)


def test_constant_intensities_give_the_known_answer():
    defaults, exits = np.full((1, 3), -np.expm1(-0.02)), np.full((1, 2), -np.expm1(-0.10))
    assert 100 * cumulative_pds(defaults, exits)[0] == pytest.approx([1.9801, 3.7364, 5.2940], abs=5e-5)


def test_without_exits_equal_pds_compound():
    assert cumulative_pds(np.full((1, 5), 0.03))[0] == pytest.approx(1 - 0.97 ** np.arange(1, 6))


def test_the_formula_matches_firms_followed_year_by_year():
    defaults, exits, firms = [0.05, 0.2, 0.1, 0.3], [0.3, 0.1, 0.4], 200_000
    generator, present, failed = np.random.default_rng(0), firms, []
    for default, leaving in zip(defaults, [*exits, 0], strict=True):
        failed.append(generator.binomial(present, default))
        present = generator.binomial(present - failed[-1], 1 - leaving)
    curve = cumulative_pds(np.array([defaults]), np.array([exits]))[0]
    assert curve == pytest.approx(np.cumsum(failed) / firms, abs=0.005)


@given(arrays(float, (4, 5), elements=CHANCES), arrays(float, (4, 4), elements=CHANCES))
def test_curves_start_at_the_first_year_and_never_fall(defaults, exits):
    curves = cumulative_pds(defaults, exits)
    assert np.array_equal(curves[:, 0], defaults[:, 0])
    assert (np.diff(curves) >= 0).all() and (curves <= cumulative_pds(defaults)).all() and (curves <= 1).all()
