"""A fitted model's part of a report: its family's own sections, then those that every family has."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.regression.equation import stacked
from pdgate.models.pd.report import regression
from pdgate.models.pd.report.common import curve_section, inputs_section
from pdgate.models.pd.report.fitted import (
    Additive,
    Boosted,
    CyclicalModel,
    DefaultClock,
    FittedModel,
    LinearModel,
    PhaseDummies,
    PhaseModels,
    SUNormal,
)
from pdgate.reporting.blocks import Block, Facts, Section, Table, Text


def model_sections(model: FittedModel, development: pd.DataFrame) -> list[Section]:
    own = _OWN_SECTIONS.get(model.family, _custom)(model, development)
    return [*own, *curve_section(model, development), inputs_section(model)]


def _custom(model: FittedModel, development: pd.DataFrame) -> list[Section]:
    package = getattr(model, "package_", None)
    origin = Text(
        f"The family {model.family} is not pdgate's own{f': it comes from {package}' if package else ''}. "
        "The gates test its PDs and its signs. They are no review of its code."
    )
    table = model.summary()
    formats = dict.fromkeys(table.select_dtypes(float).columns, ".4g")
    return [Section("The model", [origin, Table("terms", "Terms", table, formats)])]


def _linear(model: LinearModel, development: pd.DataFrame) -> list[Section]:
    return regression.equation_sections(model.equation_, development)


def _su_normal(model: SUNormal, development: pd.DataFrame) -> list[Section]:
    own = regression.marginal_effects(model.equation_, development, model.shape_.density)
    fits = {
        model.family: (model.equation_.log_likelihood, len(model.equation_.terms) + 2),
        "logit": (model.logit_.log_likelihood, len(model.logit_.terms)),
    }
    logit = regression.marginal_effects(model.logit_, development).set_index("term").add_prefix("logit_")
    blocks: list[Block] = [
        regression.coefficient_table(model.summary()),
        regression.effects_table(own.join(logit, on="term")),
        regression.fits_table(fits),
        regression.likelihood_ratio_facts(model.against_probit_, "probit"),
        Text("The probit is the limit θ → 0, where λ has no effect, so this p-value is approximate."),
    ]
    if held := model.shape_.on_bounds:
        warning = f"The fit sits on the bound of {' and '.join(held)}. Standard errors take it as given."
        blocks.append(Text(warning, "warning"))
    return [Section("Coefficients", blocks), regression.selection_section(model.equation_)]


def _phase_dummies(model: PhaseDummies, development: pd.DataFrame) -> list[Section]:
    caution = Text(
        "Firms in one year share its phase and its other shocks. This test and the dummies' standard "
        "errors treat them as independent, and so overstate the evidence; walk-forward does not."
    )
    test = Section(
        "Test of the phases", [regression.likelihood_ratio_facts(model.against_logit_, "logit"), caution]
    )
    fitted = development[~model.takes_pooled(development)]
    coefficients, selection = regression.equation_sections(model.equation_, fitted)
    return [coefficients, test, _phase_section(model, development), selection]


def _phase_models(model: PhaseModels, development: pd.DataFrame) -> list[Section]:
    rows = {phase: development[inside] for phase, inside in model.in_phases(development).items()}
    effects = {
        phase: regression.marginal_effects(equation, rows.get(phase, development))
        for phase, equation in model.by_phase().items()
    }
    trails = {phase: regression.trail_frame(equation) for phase, equation in model.by_phase().items()}
    blocks = [regression.coefficient_table(model.summary()), regression.effects_table(stacked(effects))]
    selection = regression.trail_section(stacked(trails))
    return [Section("Coefficients", blocks), _phase_section(model, development), selection]


def _default_clock(model: DefaultClock, development: pd.DataFrame) -> list[Section]:
    frame = model.sensitivities()
    middle, fewest = sum(model.rate_range_) / 2, model.settings.min_segment_defaults
    note = (
        f"The logit's PD is multiplied by these, shown at a system rate of {middle:.2%}. "
        f"An industry with fewer than {fewest} defaults takes those of all firms."
    )
    formats = dict.fromkeys(frame.columns[2:], ".2f") | {"intercept": ".4f"}
    table = Table("industry_sensitivities", "Sensitivity to each phase", frame, formats, note)
    coefficients, selection = regression.equation_sections(model.pooled_, development)
    return [coefficients, Section("Industries", [table]), _phase_section(model, development), selection]


def _phase_section(model: CyclicalModel, development: pd.DataFrame) -> Section:
    phases = pd.DataFrame(
        {
            "phase": PHASES,
            "model": [model.family if phase in model.phases_ else "pooled logit" for phase in PHASES],
            "cutoff": [model.phase_cutoffs_.get(phase, model.scale_.cutoff) for phase in PHASES],
            "scenario_mean_pd": model.scenario_pds(development).mean().to_numpy(),
        }
    )
    note = (
        "A scenario puts all development rows in one phase. A phase with too few defaults, and a row "
        "whose phase is unknown, take the pooled logit and its cut-off. All phases share the grades."
    )
    formats = {"cutoff": ".2%", "scenario_mean_pd": ".2%"}
    return Section("Phases", [Table("phase_cutoffs", "Cut-offs and scenarios", phases, formats, note)])


def _additive(model: Additive, development: pd.DataFrame) -> list[Section]:
    facts = {
        "Log-odds at every median": f"{model.intercept_:.6f}",
        "Effective parameters": f"{model.smoothing_.parameters:.1f}",
        "Prior deviation of a step": f"{model.smoothing_.deviation:g}",
    }
    points = [
        (feature.name, *point)
        for feature, curve in model.curves_.items()
        for point in zip(curve.knots, curve.effects, strict=True)
    ]
    scorecard = pd.DataFrame(points, columns=["term", "value", "log_odds"])
    effects = "Log-odds against a firm at the median. Deviation is over the development rows."
    by_hand = "A firm's log-odds are the sum of these, linear between values and flat beyond them."
    if model.offset_:
        by_hand += f" Then add {model.offset_:+.6f}, which the section on inputs accounts for."
    blocks = (
        Facts(facts),
        Table(
            "shapes",
            "Effect of each term",
            model.summary(),
            dict.fromkeys(["lowest", "highest", "deviation"], ".3f"),
            effects,
        ),
        Table("scorecard", "Scorecard", scorecard, {"value": ".5g", "log_odds": ".4f"}, by_hand),
    )
    return [Section("Shapes", blocks)]


def _boosted(model: Boosted, development: pd.DataFrame) -> list[Section]:
    facts = {
        "Trees": f"{len(model.forest_.trees):,}",
        "Calibration": f"log-odds = {model.intercept_:.3f} + {model.slope_:.3f} × score, on unseen firms",
    }
    note = "Importance is a term's share of the variance that splits put into the trees' scores."
    table = Table("importances", "Use of each term", model.summary(), {"importance": ".1%"}, note)
    return [Section("Trees", [Facts(facts), table])]


_OWN_SECTIONS: dict[str, Callable[[Any, pd.DataFrame], list[Section]]] = {
    **dict.fromkeys(["logit", "probit", "cloglog"], _linear),
    "su_normal": _su_normal,
    "phase_dummies": _phase_dummies,
    "phase_models": _phase_models,
    "default_clock": _default_clock,
    "additive": _additive,
    "boosted": _boosted,
}
