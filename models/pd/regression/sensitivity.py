"""How an industry's default rate answers to the system's in each phase (Kim 2010, equations 3.5 and 3.6)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pdgate.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Response:
    """Predicted rate = intercept + the phase's slope × the system's rate, and never below `floor`."""

    intercept: float
    slopes: tuple[float, ...]
    floor: float = 0.0
    defaults: int = 0

    @classmethod
    def fit(cls, default: Floats, system_rate: Floats, phase: Ints, phases: int) -> Response | None:
        """Least squares on firm-years, which is that on each period's rate weighted by its firms.

        None where the system's rate does not vary enough within phases to tell the terms apart.
        """
        design = np.column_stack([np.ones(len(default)), np.eye(phases)[phase] * system_rate[:, None]])
        coefficients, _, rank, _ = np.linalg.lstsq(design, default, rcond=1e-9)
        if rank <= phases:
            return None
        # A straight line can predict a rate of zero or less, which would make a firm riskless.
        floor = float(default.mean() / 5)
        return cls(float(coefficients[0]), tuple(coefficients[1:].tolist()), floor, int(default.sum()))

    def sensitivities(self, system_rate: Floats) -> Floats:
        """Rows by phases: the predicted rate in a phase over the mean of the predictions for all phases."""
        rates = np.maximum(self.intercept + np.outer(system_rate, self.slopes), self.floor)
        return np.asarray(rates / (sum(rates.T) / len(self.slopes))[:, None])  # type: ignore[index]
