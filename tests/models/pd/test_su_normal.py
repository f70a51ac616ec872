"""The S_U-normal model against SciPy's Johnson distribution and section 3.3 of Choi, Cha and Min."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdgate.models import ModelOptions
from pdgate.models.pd.fitting import Fitting
from pdgate.models.pd.regression.su_normal import Shape
from pdgate.reporting.blocks import Text
from tests.models.pd.made_up import fit

UNCAPPED = ModelOptions(winsorise_lower=0, winsorise_upper=1)
POINTS = np.array([3.0, 5.0, 7.0])


def johnson(skew, tails):
    raw = stats.johnsonsu(-skew / tails, 1 / tails)
    return stats.johnsonsu(-skew / tails, 1 / tails, loc=-raw.mean() / raw.std(), scale=1 / raw.std())


def papers_design(error, rows, rng):
    x = rng.uniform(0, 10, rows)
    return pd.DataFrame({"x": x, "default": x - 5 + error.rvs(rows, random_state=rng) > 0})


@pytest.mark.parametrize(("skew", "tails"), [(1, 1), (-2, 0.4), (0, 1.5)])
def test_pd_and_slope_are_those_of_johnsons_distribution(skew, tails):
    index, shape, error = np.linspace(-8, 3, 23), Shape(skew, tails), johnson(skew, tails)
    np.testing.assert_allclose(shape.pd(index), error.sf(-index), rtol=1e-8)
    np.testing.assert_allclose(shape.density(index), error.pdf(-index), rtol=1e-8)


def test_the_papers_true_marginal_effects():
    assert Shape(1, 1).density(POINTS - 5) == pytest.approx([0.030, 0.521, 0.002], abs=5e-4)


def test_thin_tails_give_the_probit():
    index = np.linspace(-3, 3, 7)
    np.testing.assert_allclose(Shape(0, 1e-4).pd(index), stats.norm.cdf(index), rtol=1e-5)


def test_the_papers_monte_carlo():
    """Table 3-1, case 3. A mean over 100 samples has a standard error of about 1.3 in log-likelihood."""
    rng, error, likelihoods, effects = np.random.default_rng(0), johnson(1, 1), [], []
    for _ in range(100):
        rows = papers_design(error, 1000, rng)
        model = Fitting(rows, rows["default"], options=UNCAPPED).fit_pds("su_normal")
        assert model.soundness() == []
        intercept, slope = model.equation_.coefficients
        likelihoods.append([model.equation_.log_likelihood, model.logit_.log_likelihood])
        effects.append(slope * model.shape_.density(intercept + slope * POINTS))
    su_normal, logit = np.mean(likelihoods, axis=0)
    assert (su_normal, logit) == pytest.approx((-141.48, -159.09), abs=4)
    assert su_normal - logit == pytest.approx(17.61, abs=2)
    assert np.mean(effects, axis=0) == pytest.approx([0.030, 0.510, 0.002], rel=0.05, abs=0.002)


def test_the_true_parameters_lie_within_the_standard_errors():
    truth, scores = np.array([-5, 1, 0.6, 0.8]), []
    for seed in range(8):
        rows = papers_design(johnson(0.6, 0.8), 20_000, np.random.default_rng(seed))
        model = fit("su_normal", rows, None, UNCAPPED)
        scores.append((model.summary()["coefficient"] - truth) / model.summary()["std_error"])
        assert model.against_probit_.p_value < 1e-6
    assert np.abs(scores).max() < 3.5
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.35)


def test_a_fit_on_a_bound_says_so():
    # A uniform error has thinner tails than any S_U distribution.
    rows = papers_design(stats.uniform(-2, 4), 3000, np.random.default_rng(0))
    model = fit("su_normal", rows, None, UNCAPPED)
    warnings = [b.text for s in model.sections(rows) for b in s.blocks if isinstance(b, Text)]
    assert model.shape_.on_bounds and model.soundness() == []
    assert any("sits on the bound" in text for text in warnings)
    assert model.against_probit_.p_value > 0.05
