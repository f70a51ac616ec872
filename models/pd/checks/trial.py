"""A family on a small simulated panel whose true PDs are known."""

import json
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit

from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.options import ModelOptions
from pdgate.models.variables import Variable

VARIABLES = [
    Variable("debt", +1, "debt / assets"),
    Variable("profit", -1, "profit / assets"),
    Variable("size"),
    Variable("noise"),
]
PHASE_EFFECTS = dict(zip(PHASES, (0.0, 0.3, 0.9, 0.6), strict=True))


def panel(firms: int = 500, years: int = 12, seed: int = 0) -> pd.DataFrame:
    """Firm-years with gaps in `profit`, a firm effect, two industries and a phase for each year."""
    rng = np.random.default_rng(seed)
    firm, year = np.divmod(np.arange(firms * years), years)
    debt, profit, size, noise = rng.standard_normal((4, len(firm)))
    phase = pd.Series(np.array(PHASES)[year % 4], dtype="str")
    index = (
        -3.4 + debt - 0.8 * profit - 0.4 * size + phase.map(PHASE_EFFECTS) + rng.normal(0, 0.3, firms)[firm]
    )
    return pd.DataFrame(
        {
            "firm_id": [f"F{number:04d}" for number in firm],
            "fiscal_year": 2005 + year,
            "industry": np.where(firm % 2, "C25", "F41"),
            "phase": phase,
            "cycle_system_rate": 0.05 + 0.002 * year,
            "debt": debt,
            "profit": np.where(rng.random(len(firm)) < 0.03, np.nan, profit),
            "size": size,
            "noise": noise,
            "true_pd": expit(index),
            "default": (rng.random(len(firm)) < expit(index)).astype(float),
        }
    )


class Trial:
    """`model` is fitted on `table`, once for all the checks. `unseen` holds other firms."""

    def __init__(self, family: type[PDModel]) -> None:
        self.family, self.table, self.unseen = family, panel(), panel(seed=1)

    @cached_property
    def model(self) -> PDModel:
        return self.family(VARIABLES).fit(self.table, self.table["default"])

    def fit(
        self, rows: pd.DataFrame, variables: Sequence[Variable] | None = VARIABLES, rate: float | None = None
    ) -> PDModel:
        """Another fit, as it reads back. `rate` is the population's default rate."""
        options = ModelOptions(bags=2, population_default_rate=rate)
        return self.stored(self.family(variables, options=options).fit(rows, rows["default"]))

    def stored(self, model: PDModel) -> PDModel:
        return self.family.from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))

    def typical(self, **changes: float) -> pd.DataFrame:
        """One firm at the medians."""
        medians = {variable.name: self.table[variable.name].median() for variable in VARIABLES}
        return self.table.iloc[[0]].assign(**medians | changes)


def require(holds: object, otherwise: str) -> None:
    """An `assert` that `python -O` does not remove."""
    if not holds:
        raise AssertionError(otherwise)
