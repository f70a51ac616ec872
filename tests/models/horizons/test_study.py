"""The later years on simulated firms. Without a cycle, every year has the same true hazards."""

from dataclasses import replace

import numpy as np
import pytest

from pdgate.models import FAMILIES
from pdgate.models.horizons import gates, report
from pdgate.models.horizons.fates import years_later
from pdgate.models.horizons.options import HorizonOptions
from pdgate.models.horizons.study import study_later_years
from pdgate.models.simulation.hazard import COEFFICIENTS
from pdgate.models.simulation.population import simulate
from pdgate.models.variables import Variable
from pdgate.validation import Policy

VARIABLES = [Variable(name, int(np.sign(slope))) for name, slope in COEFFICIENTS.items()]


@pytest.fixture(scope="module")
def rows():
    population = simulate(firms=4_000, first_year=2008, last_year=2023, cycle_strength=0)
    truth = population.truth.merge(population.defaults[["firm_id", "default_date"]], how="left")
    return truth.assign(sample=np.where(truth["fiscal_year"] >= 2017, "holdout", "development"))


@pytest.fixture(scope="module")
def model(rows):
    development = rows[rows["sample"] == "development"]
    return FAMILIES["logit"](VARIABLES).fit(development, development["default"])


def study_of(rows, model, policy=None, **options):
    return study_later_years(rows, model, VARIABLES, HorizonOptions(**options), policy or Policy())


@pytest.fixture(scope="module")
def study(rows, model):
    return study_of(rows, model)


def test_curves_match_the_simulators_frequencies_at_every_horizon(rows, model, study):
    unseen = rows[rows["fiscal_year"].between(2017, 2019)]
    pds = model.predict_pd(unseen)
    curves = study.later_years.curves(unseen, pds)
    assert np.array_equal(curves[:, 0], pds) and (np.diff(curves) > 0).all()
    for year in range(1, 6):
        observed = (unseen["default_date"] <= years_later(unseen["scoring_date"], year)).to_numpy()
        # About 500 distinct firms default in the first year, so one standard error is under 5%.
        assert curves[:, year - 1].sum() / observed.sum() == pytest.approx(1, abs=0.12)
        riskiest = curves[:, year - 1] > np.quantile(curves[:, year - 1], 0.8)
        assert curves[riskiest, year - 1].sum() / observed[riskiest].sum() == pytest.approx(1, abs=0.15)


def test_the_chance_of_leaving_is_the_simulators(rows, model, study):
    _, exits = study.fitted.hazards(rows, model.predict_pd(rows))
    assert exits.mean(axis=0) == pytest.approx(0.05, abs=0.006)


def test_nothing_in_the_holdout_reaches_the_fit(rows, model, study):
    later = rows["fiscal_year"] > 2017
    changed = rows[~later | (rows.index % 3 > 0)].assign(
        default_date=rows["default_date"].where(rows["default_date"] <= "2018-03-31", "2023-01-01"),
        CASH=rows["CASH"].where(rows["sample"] == "development", 0.5),
    )
    assert study_of(changed, model).fitted.to_dict() == study.fitted.to_dict()


def test_a_year_without_evidence_is_empty_and_so_are_those_after_it(rows, model):
    later = study_of(rows[rows["fiscal_year"] >= 2014], model).later_years
    assert [verdict.passed for verdict in later.verdicts] == [True, True, False, False]
    assert "0 defaults" in later.verdicts[2].reason and "Year 4 is not given" in later.verdicts[3].reason
    assert later.curves(rows[:3], model.predict_pd(rows[:3])).shape == (3, 3)


def test_too_few_holdout_defaults_spare_the_fit(rows, model):
    study = study_of(rows, model, Policy(min_defaults=5_000))
    assert study.fitted is None and study.later_years.last_year == 1
    assert "No later year is given. Year 2: Too few defaults" in report.summary(study.later_years)


def test_a_recalibration_moves_the_later_years_and_is_tested_on_a_year_it_did_not_see(rows, model):
    plain, shifted = (study_of(rows, version, years=2) for version in (model, model.shifted(-1.0)))
    firms = rows[::50]
    second, lowered = (
        study.fitted.hazards(firms, version.predict_pd(firms))[0][:, 1]
        for study, version in ((plain, model), (shifted, model.shifted(-1.0)))
    )
    assert np.log(lowered / (1 - lowered)) == pytest.approx(np.log(second / (1 - second)) - 1, abs=0.01)
    assert set(shifted.years[0].counts["year"]) == {2023}
    assert "The PDs are too low" in shifted.years[0].verdict.reason and shifted.later_years.forward is None


def test_leavers_at_risk_have_no_exit_model(rows, model, study):
    staying = study_of(rows, model, years=2, leavers_at_risk=True)
    assert staying.fitted.exit is None
    assert staying.years[0].counts["obligors"].sum() > study.years[0].counts["obligors"].sum()


def test_each_year_has_its_own_part_of_the_report(study):
    titles = [section.title for section in report.sections(study)]
    assert titles == ["Later years", *(f"Year {year} ahead" for year in range(2, 6))]


def sound_year():
    """Outcomes dealt out exactly as the PDs say, so that no gate hangs on a draw."""
    pds = np.tile(np.linspace(0.001, 0.3, 3_000) ** 2, 3)
    default = np.diff(np.floor(np.cumsum(pds) + 0.5), prepend=0) > 0
    return gates.Tested(np.repeat([2020.0, 2021, 2022], 3_000), np.ones(9_000, bool), default, pds, pds, pds)


@pytest.mark.parametrize(
    ("change", "failing"),
    [
        (lambda year: {}, set()),
        (lambda year: {"forward": year.forward / 3}, {"binomial", "traffic_lights"}),
        (lambda year: {"marginal": year.marginal / 3}, {"binomial_with_exits"}),
        (lambda year: {"forward": 0.1 - year.forward / 100}, {"discrimination"}),
        (lambda year: {"first": year.default * 0.5 + 0.1}, {"discrimination"}),
    ],
)
def test_each_gate_can_fail(change, failing):
    year = sound_year()
    assessed = gates.assess_year(2, replace(year, **change(year)), Policy())
    assert {gate.name for gate in assessed.gates if gate.status == "fail"} == failing
    assert assessed.verdict.passed == (not failing)
