"""Cumulative PDs from forward hazards, with other exits as a competing risk (Duan, Sun and Wang 2012)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd

from pdgate.core.arrays import Floats
from pdgate.core.jsonable import JsonDict
from pdgate.models.horizons.hazard import Hazard
from pdgate.models.pd.rows.checks import as_table


def marginal_pds(defaults: Floats, exits: Floats | None = None) -> Floats:
    """Rows by years: the chance, seen from today, of a default in each year.

    `defaults` holds each year's chance of default for a firm that is present at its start. `exits`, one
    column fewer, holds the chance of leaving in a year, given no default in it.
    """
    staying = (1 - defaults[:, :-1]) * (1 if exits is None else 1 - exits)
    return np.column_stack([defaults[:, :1], defaults[:, 1:] * np.cumprod(staying, axis=1)])


def cumulative_pds(defaults: Floats, exits: Floats | None = None) -> Floats:
    """Rows by years: the chance of a default by the end of each year."""
    return np.minimum(np.cumsum(marginal_pds(defaults, exits), axis=1), 1.0)


@dataclass(frozen=True)
class ForwardModel:
    """`default` starts with the second year. `exit` starts with the first, and is None if no firm leaves."""

    default: Hazard
    exit: Hazard | None

    @property
    def last_year(self) -> int:
        return 1 + len(self.default.coefficients)

    @property
    def inputs(self) -> list[str]:
        features = [*self.default.features, *(self.exit.features if self.exit else ())]
        return list(dict.fromkeys(feature.column for feature in features))

    def hazards(
        self, table: pd.DataFrame, pds: Floats, *, exits: bool = True
    ) -> tuple[Floats, Floats | None]:
        """The arguments of `cumulative_pds`, given the one-year `pds`."""
        table = as_table(table, self.inputs)
        leaving = self.exit.predict(table, pds) if self.exit and exits else None
        return np.column_stack([pds, self.default.predict(table, pds)]), leaving

    def to_dict(self) -> JsonDict:
        return {"default": self.default.to_dict(), "exit": self.exit.to_dict() if self.exit else None}

    @classmethod
    def from_dict(cls, data: JsonDict) -> Self:
        return cls(
            Hazard.from_dict(data["default"]), Hazard.from_dict(data["exit"]) if data["exit"] else None
        )


@dataclass(frozen=True)
class YearVerdict:
    """Whether a year ahead is given and, if not, why. `auc` and `defaults` are those of the holdout."""

    year: int
    passed: bool
    reason: str = ""
    auc: float | None = None
    defaults: int | None = None


@dataclass(frozen=True)
class LaterYears:
    """A version's years beyond the first. `forward` is None if none of them passed."""

    forward: ForwardModel | None
    verdicts: Sequence[YearVerdict]

    @property
    def last_year(self) -> int:
        """The last year for which a PD is given."""
        return 1 + sum(verdict.passed for verdict in self.verdicts)

    @property
    def inputs(self) -> list[str]:
        return self.forward.inputs if self.forward else []

    def curves(self, table: pd.DataFrame, pds: Floats, *, exits: bool = True) -> Floats:
        """Rows by years, to `last_year`. The first column is `pds`."""
        if self.forward is None:
            return pds[:, None]
        return cumulative_pds(*self.forward.hazards(table, pds, exits=exits))[:, : self.last_year]

    def to_dict(self) -> JsonDict:
        return {
            "verdicts": [asdict(verdict) for verdict in self.verdicts],
            "forward": self.forward.to_dict() if self.forward else None,
        }

    @classmethod
    def from_dict(cls, data: JsonDict) -> Self:
        forward = ForwardModel.from_dict(data["forward"]) if data["forward"] else None
        return cls(forward, [YearVerdict(**verdict) for verdict in data["verdicts"]])
