"""The logit's PD times its industry's sensitivity to the phase (Kim 2010, equations 3.4 to 3.7)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats, Mask
from pdgate.core.jsonable import JsonDict
from pdgate.models.cycle.columns import SYSTEM_RATE
from pdgate.models.pd.arrays import numbers
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.families.cyclical import CyclicalModel, phases_with_defaults, rows_by_phase
from pdgate.models.pd.regression.sensitivity import Response
from pdgate.models.pd.rows.features import INDUSTRY, PHASE
from pdgate.models.pd.rows.industries import group_codes
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.pd.training_set import TrainingSet


class DefaultClock(CyclicalModel):
    """`industries_` holds a response for each industry with enough defaults; `overall_` serves the others."""

    family = "default_clock"

    def _fit(self, training: TrainingSet) -> None:
        sample, fewest = training.sample(), self.settings.min_defaults
        rows_by_phase(sample, fewest)
        if SYSTEM_RATE not in sample.table or not np.isfinite(sample.numbers(SYSTEM_RATE)).any():
            raise UnsupportedError(
                "no training row has a forecast of the system's default rate, which needs a year of dated "
                "defaults or `default_rate_series` under [cycle]"
            )
        sample = sample.subset(np.isfinite(sample.numbers(SYSTEM_RATE)))
        rows = phases_with_defaults(sample, fewest)
        if len(rows) < 2:
            raise UnsupportedError(
                f"needs two phases with {fewest} defaults each among the rows that have a forecast of the "
                f"system's default rate, and has {len(rows)}"
            )
        self.phases_ = list(rows)
        self._fit_responses(sample.subset(np.any(list(rows.values()), axis=0)))
        self.pooled_ = training.equation()

    def _fit_responses(self, sample: Sample) -> None:
        rate, count = sample.numbers(SYSTEM_RATE), len(self.phases_)
        phase = np.argmax(list(self.in_phases(sample.columns([PHASE])).values()), axis=0)
        periods = len(np.unique(rate))
        overall = Response.fit(sample.default, rate, phase, count)
        if overall is None or periods <= count + 1:
            raise UnsupportedError(
                f"a constant and {count} phases' slopes need at least {count + 2} periods with different "
                f"forecasts of the system's default rate, some within one phase, and there are {periods}"
            )
        self.overall_, self.rate_range_ = overall, (float(rate.min()), float(rate.max()))
        self.industries_: dict[str, Response] = {}
        if INDUSTRY in sample.table:
            codes, groups = group_codes(sample.columns([INDUSTRY])[INDUSTRY], self.settings.industries)
            defaults = np.bincount(codes[codes >= 0], sample.default[codes >= 0], len(groups))
            for code in np.flatnonzero(defaults >= self.settings.min_segment_defaults):
                inside = codes == code
                if response := Response.fit(sample.default[inside], rate[inside], phase[inside], count):
                    self.industries_[groups[code]] = response

    def _context(self) -> list[str]:
        return [PHASE, SYSTEM_RATE, *([INDUSTRY] if self.industries_ else [])]

    def _fallbacks(self, table: pd.DataFrame) -> Mapping[str, Mask]:
        industry = {INDUSTRY: table[INDUSTRY].isna().to_numpy()} if self.industries_ else {}
        return {**super()._fallbacks(table), SYSTEM_RATE: np.isnan(numbers(table, SYSTEM_RATE)), **industry}

    def _sensitivity(self, table: pd.DataFrame) -> Floats:
        """Without a forecast, the middle of the fitted rates stands in for it. Without a phase it is 1."""
        rate = np.nan_to_num(numbers(table, SYSTEM_RATE), nan=sum(self.rate_range_) / 2).clip(
            *self.rate_range_
        )
        by_phase = self.overall_.sensitivities(rate)
        if self.industries_:
            codes, groups = group_codes(table[INDUSTRY], self.settings.industries)
            for code, group in enumerate(groups):
                if group in self.industries_:
                    by_phase[codes == code] = self.industries_[group].sensitivities(rate[codes == code])
        return np.select(list(self.in_phases(table).values()), list(by_phase.T), 1.0)

    def _predict(self, table: pd.DataFrame) -> Floats:
        return np.minimum(self.pooled_.predict(table) * self._sensitivity(table), 1.0)

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        effect = np.log(self._sensitivity(table))
        phases = {f"{PHASE} {phase}": effect * inside for phase, inside in self.in_phases(table).items()}
        return {**self.pooled_.contributions(table), **phases}

    def _parameters(self) -> JsonDict:
        def plain(response: Response) -> JsonDict:
            return asdict(response) | {"slopes": list(response.slopes)}

        industries = {name: plain(response) for name, response in self.industries_.items()}
        own = {
            "overall": plain(self.overall_),
            "industries": industries,
            "rate_range": list(self.rate_range_),
        }
        return super()._parameters() | own

    def _restore(self, parameters: JsonDict) -> None:
        def response(data: JsonDict) -> Response:
            return Response(data["intercept"], tuple(data["slopes"]), data["floor"], data["defaults"])

        super()._restore(parameters)
        self.overall_, self.rate_range_ = response(parameters["overall"]), tuple(parameters["rate_range"])
        self.industries_ = {name: response(data) for name, data in parameters["industries"].items()}

    def summary(self) -> pd.DataFrame:
        return self.pooled_.summary()

    def sensitivities(self) -> pd.DataFrame:
        """Each industry's regression, and its sensitivity in each phase at the middle of the fitted rates."""
        middle = np.array([sum(self.rate_range_) / 2])
        slopes = [f"slope_{phase}" for phase in self.phases_]
        rows = [
            (name, fit.defaults, *fit.sensitivities(middle)[0], fit.intercept, *fit.slopes)
            for name, fit in [*sorted(self.industries_.items()), ("all firms", self.overall_)]
        ]
        return pd.DataFrame(rows, columns=[INDUSTRY, "defaults", *self.phases_, "intercept", *slopes])
