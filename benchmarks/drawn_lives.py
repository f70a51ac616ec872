"""A simulated portfolio with known PDs, and retrains in which drawn PDs stand in for fits.

The gates, the comparison, the recalibration, the promotion rule and the champion's health are the product's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd
from scipy import optimize, special

from benchmarks.portfolios import SPREAD
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.state import RegistryState
from pdgate.infra.settings.load import starter_settings
from pdgate.models.pd.scale import RatingScale
from pdgate.validation.policy import Policy
from pdgate.validation.promotion.comparison import Comparison, compare
from pdgate.validation.promotion.recalibration import Recalibration, learn_shift
from pdgate.validation.promotion.rule import Situation, Verdict, decide, to_recalibrate, verdict_of
from pdgate.validation.run import ModelEvidence, validate_model

HOLDOUT_YEARS = 3
SCALE = RatingScale.fit(np.array([0.5]), 0.05, starter_settings().model.master_scale)
_GRADES = pd.Index(SCALE.labels)


@dataclass(frozen=True, eq=False)
class Drawn:
    """A model: its log-odds for every row of the world, and the years that it was fitted on."""

    log_odds: np.ndarray
    last_development_year: int
    recalibration: Recalibration | None = None

    @property
    def pds(self) -> np.ndarray:
        return special.expit(self.log_odds)


class World:
    """Years 0, 1, ... of `firms` firms, with one mean PD for each year and a common factor."""

    def __init__(
        self, rng: np.random.Generator, firms: int, mean_pds: Sequence[float], correlation: float
    ) -> None:
        self.rng, years = rng, len(mean_pds)
        risk = self._persistent(years, firms)
        probits = special.ndtri(np.array(mean_pds))[:, None] * np.sqrt(1 + SPREAD**2) + SPREAD * risk
        shocks = np.sqrt(correlation) * rng.standard_normal((years, 1))
        failed = shocks + np.sqrt(1 - correlation) * rng.standard_normal((years, firms)) < probits
        self.risk, self.true_pds, self.default = (
            risk.ravel(),
            special.ndtr(probits).ravel(),
            failed.ravel() * 1.0,
        )
        self.firm = (np.arange(firms) + firms * (np.cumsum(failed, axis=0) - failed)).ravel()
        self.year, self._shape, self._first_pd = (
            np.repeat(np.arange(years), firms),
            (years, firms),
            mean_pds[0],
        )
        self.known = np.ones(len(self.year), dtype=bool)
        self._blind_spot = self.noise()

    def noise(self) -> np.ndarray:
        return self._persistent(*self._shape).ravel()

    def _persistent(self, years: int, firms: int) -> np.ndarray:
        draws = self.rng.standard_normal((years, firms))
        for year in range(1, years):
            draws[year] = 0.8 * draws[year - 1] + 0.6 * draws[year]
        return draws

    def fit(self, quality: float, own: np.ndarray, closed: int, *, level: float = 1.0) -> Drawn:
        """A model whose score has a correlation of `quality` with true risk, at its development years' level.

        Most of its error is common to all families, and the rest is `own`. `closed` is the last closed year.
        """
        error = np.sqrt(0.85) * self._blind_spot + np.sqrt(0.15) * own
        score = quality * self.risk + np.sqrt(1 - quality**2) * error
        centre = special.ndtri(self._first_pd) * np.sqrt(1 + SPREAD**2)
        probits = (centre + SPREAD * quality * score) / np.sqrt(1 + SPREAD**2 * (1 - quality**2))
        log_odds = special.logit(special.ndtr(probits))
        rows = self.known & (self.year <= closed - HOLDOUT_YEARS)
        fitted, wanted = log_odds[rows], level * self.default[rows].sum()
        shift = optimize.brentq(lambda s: special.expit(fitted + s).sum() - wanted, -5, 5, xtol=1e-4)
        return Drawn(log_odds + shift, closed - HOLDOUT_YEARS)


@dataclass
class Life:
    """The retrains of one workspace, with nobody answering requests. Lives may share `verdicts`."""

    world: World
    policy: Policy
    verdicts: dict[tuple[Drawn, int, int], Verdict] = field(default_factory=dict)
    state: RegistryState = field(default_factory=RegistryState)
    models: list[Drawn] = field(default_factory=list)
    champion_failed: bool = False

    @property
    def champion(self) -> Drawn | None:
        return None if self.state.champion is None else self.models[self.state.champion - 1]

    def retrain(self, ranked: Sequence[Drawn], closed: int) -> str:
        self._closed, alias = closed, self.state.champion
        champion = self._verdict(alias) if alias else None
        situation = Situation(alias, champion)
        candidates: list[Verdict] = []
        for model in ranked:  # the rule reads no further than the first that passes
            candidates.append(self._register(model))
            if not candidates[-1].failures:
                break
        if parent := to_recalibrate(candidates, situation, self.policy):
            model, rows = self.models[parent.version - 1], self._holdout()
            frame = pd.DataFrame({"year": self.world.year, "default": self.world.default, "pd": model.pds})
            if found := learn_shift(parent.version, frame[rows], self.policy):
                candidates.append(
                    self._register(replace(model, log_odds=model.log_odds + found.shift, recalibration=found))
                )
        decision = decide(candidates, situation, self._compare, self.policy)
        assert decision.subject
        evidence = {
            "as_of": date(2000 + closed, 4, 30).isoformat(),
            "policy": self.policy.digest,
            "candidates": [
                {"version": c.version, "passed": not c.failures, "failures": c.failures} for c in candidates
            ],
            "findings": [{"version": alias, "failures": champion.failures}] if champion else [],
        }
        version, promoted = decision.subject.version, decision.outcome == "promoted"
        self.state.take(Entry(decision.outcome, version, version if promoted else alias, "", evidence))
        self.champion_failed = bool(champion and champion.failures)
        return decision.outcome

    def _register(self, model: Drawn) -> Verdict:
        self.models.append(model)
        return self._verdict(len(self.models))

    def _holdout(self, *recalibrations: Recalibration | None) -> np.ndarray:
        after = max([self._closed - HOLDOUT_YEARS, *(r.last_year for r in recalibrations if r)])
        return self.world.known & (self.world.year > after) & (self.world.year <= self._closed)

    def _verdict(self, version: int) -> Verdict:
        world, model = self.world, self.models[version - 1]
        key = (model, self._closed, int(world.known.sum()))
        if key not in self.verdicts:
            holdout = self._holdout(model.recalibration)
            rows = holdout | (world.year == model.last_development_year)
            pds = special.expit(model.log_odds[rows])
            frame = pd.DataFrame(
                {
                    "year": 2000 + world.year[rows],
                    "pd": pds,
                    "default": world.default[rows],
                    "grade": pd.Categorical.from_codes(
                        np.searchsorted(SCALE.edges[1:-1], pds, "right"), _GRADES
                    ),
                    "sample": pd.Categorical.from_codes(
                        holdout[rows] * 1, pd.Index(["development", "holdout"])
                    ),
                }
            )
            validation = validate_model(
                frame, ModelEvidence(SCALE.ranges, SCALE.cutoff), self.policy, gates_only=True
            )
            self.verdicts[key] = verdict_of(0, "drawn", validation, model.recalibration)
        return replace(self.verdicts[key], version=version)

    def _compare(self, challenger: Verdict, other: Verdict, role: str) -> Comparison:
        rows = self._holdout(challenger.recalibration, other.recalibration)
        first, second = (
            special.expit(self.models[v.version - 1].log_odds[rows]) for v in (challenger, other)
        )
        world = self.world
        return compare(world.default[rows], first, second, self.policy, firms=world.firm[rows], against=role)
