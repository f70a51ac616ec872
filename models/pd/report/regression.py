"""Report sections of the parametric families."""

from collections.abc import Callable, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.models.pd.regression.equation import Equation, LikelihoodRatio
from pdgate.models.pd.regression.links import LINKS
from pdgate.reporting.blocks import Facts, Section, Table

Density = Callable[[Floats], Floats]
COEFFICIENT_FORMATS = {
    "coefficient": ".4g",
    "std_error": ".3g",
    "p_value": "p",
    "standardised": ".3f",
    "vif": ".2f",
}


def equation_sections(equation: Equation, development: pd.DataFrame) -> list[Section]:
    """Coefficients, marginal effects and the selection trail."""
    blocks = [coefficient_table(equation.summary()), effects_table(marginal_effects(equation, development))]
    return [Section("Coefficients", blocks), selection_section(equation)]


def effects_table(effects: pd.DataFrame) -> Table:
    formats = {
        name: ".3g" if name.endswith("per_unit") else ".3%" for name in effects.columns if "per_" in name
    }
    note = "The slope of the PD in each term, averaged over the development rows, and at their means."
    return Table("marginal_effects", "Marginal effects", effects, formats, note)


def likelihood_ratio_facts(test: LikelihoodRatio, against: str) -> Facts:
    return Facts(
        {
            f"Likelihood ratio against {against}": f"{test.statistic:.2f}",
            "Degrees of freedom": str(test.freedom),
            "p-value": f"{test.p_value:.3g}",
        }
    )


def coefficient_table(summary: pd.DataFrame) -> Table:
    note = (
        "Standard errors are clustered by firm, and take the selected variables as given. A standardised "
        "coefficient is β·σ over the standard deviation of the latent error."
    )
    return Table("coefficients", "Coefficients", summary, COEFFICIENT_FORMATS, note)


def selection_section(equation: Equation) -> Section:
    return trail_section(trail_frame(equation))


def trail_frame(equation: Equation) -> pd.DataFrame:
    columns = ["stage", "variable", "action", "reason", "p_value", "auc"]
    trail = pd.DataFrame([asdict(step) for step in equation.trail], columns=columns)
    return trail.astype({"p_value": float, "auc": float})


def trail_section(trail: pd.DataFrame) -> Section:
    screening = trail["stage"] == "screen"
    formats = {"p_value": "p", "auc": ".3f"}
    screened = trail[screening].drop(columns="stage").reset_index(drop=True)
    steps = trail[~screening].reset_index(drop=True)
    return Section(
        "Variable selection",
        [
            Table("screening", "Each variable alone", screened, formats, "Welch's t-test, and concordance."),
            Table("selection_steps", "Steps, in order", steps, formats, "Wald tests, clustered by firm."),
        ],
    )


def marginal_effects(equation: Equation, table: pd.DataFrame, density: Density | None = None) -> pd.DataFrame:
    """Each term's marginal effect: averaged over the rows, and for a firm at the rows' means.

    `density` is the slope of the PD in the index, where it is not that of the equation's link.
    """
    link, index, slopes = LINKS[equation.link], equation.index(table), equation.terms[1:]
    # The slope of ln PD, times the PD.
    density = density or (lambda at: link.terms(at, np.ones(len(at)))[1] * link.pd(at))
    average, at_means = float(density(index).mean()), float(density(index.mean(keepdims=True))[0])
    return pd.DataFrame(
        {
            "term": [term.name for term in slopes],
            "per_unit": [average * term.coefficient for term in slopes],
            "per_deviation": [average * term.coefficient * (term.deviation or 0) for term in slopes],
            "at_means_per_unit": [at_means * term.coefficient for term in slopes],
        }
    )


def fits_table(fits: Mapping[str, tuple[float, int]]) -> Table:
    """By model, its log-likelihood and number of parameters."""
    frame = pd.DataFrame(
        [(name, *fit) for name, fit in fits.items()], columns=["model", "log_likelihood", "parameters"]
    )
    frame["Akaike's criterion"] = 2 * (frame["parameters"] - frame["log_likelihood"])
    note = "On the development rows. The lower criterion is the better fit. Neither model contains the other."
    formats = dict.fromkeys(["log_likelihood", "Akaike's criterion"], ",.1f")
    return Table("fit_against_logit", "Fit against the logit's", frame, formats, note)
