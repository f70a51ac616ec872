"""Simulated portfolios whose true PDs are known, for trying the gates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from pdgate.validation.run import ModelEvidence

FIRST_YEAR = 2015
# The spread of the PDs' probits. It gives an AUC near 0.80 at a mean PD of 4%.
SPREAD = 0.6
_PERSISTENCE = 0.8
_PHASES = ("recovery", "boom", "slowdown", "recession")


def simulate_portfolio(
    rng: np.random.Generator,
    *,
    firms: int = 5000,
    years: int = 3,
    mean_pd: float = 0.04,
    correlation: float = 0.02,
    development_years: int = 1,
) -> pd.DataFrame:
    """One row for each firm and year, whose `pd` is the truth. Each year has its own common factor."""
    span = development_years + years
    risk = rng.standard_normal((span, firms))
    for year in range(1, span):
        risk[year] = _PERSISTENCE * risk[year - 1] + np.sqrt(1 - _PERSISTENCE**2) * risk[year]
    probits = special.ndtri(mean_pd) * np.sqrt(1 + SPREAD**2) + SPREAD * risk
    common, own = rng.standard_normal((span, 1)), rng.standard_normal((span, firms))
    failed = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own < probits
    # A firm that defaults gives its place to a new one.
    firm_ids = np.arange(firms) + firms * (np.cumsum(failed, axis=0) - failed)
    year_places = np.repeat(np.arange(span), firms)
    return pd.DataFrame(
        {
            "firm_id": firm_ids.ravel(),
            "year": FIRST_YEAR + year_places,
            "pd": special.ndtr(probits).ravel(),
            "default": failed.ravel().astype(float),
            "sample": pd.Categorical.from_codes(
                (year_places >= development_years).astype(int), pd.Index(["development", "holdout"])
            ),
        }
    )


def with_segments(frame: pd.DataFrame, rng: np.random.Generator, industries: int = 12) -> pd.DataFrame:
    """The frame with an industry and a phase that say nothing about risk, and with firms named by text."""
    return frame.assign(
        firm_id="F" + frame["firm_id"].astype("str"),
        industry=pd.array([f"industry {code:02}" for code in range(industries)]).take(
            rng.integers(industries, size=len(frame))
        ),
        phase=pd.array(_PHASES).take(frame["year"].to_numpy() % len(_PHASES)),
    )


def as_model(
    frame: pd.DataFrame, ratio: np.ndarray, edges: Sequence[float] | None = None
) -> tuple[pd.DataFrame, ModelEvidence]:
    """The frame with grades, and a trained model's evidence. Without `edges`, development's deciles serve."""
    development = frame["sample"].eq("development").to_numpy()
    pds = frame["pd"].to_numpy()
    edges = edges or [0, *np.quantile(pds[development], np.arange(1, 10) / 10), 1]
    ranges = {str(grade): (edges[grade - 1], edges[grade]) for grade in range(1, len(edges))}
    grades = pd.array(list(ranges)).take(np.searchsorted(edges[1:-1], pds, side="right"))
    evidence = ModelEvidence(ranges, cutoff=edges[7], best_ratio=("simulated_ratio", ratio[~development]))
    return frame.assign(grade=grades), evidence


def noisy_ratio(frame: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """A ratio that carries half of the variance of the true risk."""
    return np.asarray(special.ndtri(frame["pd"].to_numpy()) + SPREAD * rng.standard_normal(len(frame)))
