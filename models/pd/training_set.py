"""What families that are fitted on the same rows have in common, computed once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from numpy.typing import ArrayLike

from pdgate.core.arrays import Mask
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.regression.equation import Equation, select_equation
from pdgate.models.pd.regression.screening import Screening
from pdgate.models.pd.rows.checks import Rows, as_outcomes, as_table, infer_variables
from pdgate.models.pd.rows.learning import learn_features
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.variables import Variable
from pdgate.validation.stability.psi import Bins


class TrainingSet:
    """The training rows with their caps and selected equations. One object serves one thread.

    `keep` marks the rows to use, so that a fold needs no copy of the table.
    """

    def __init__(
        self,
        table: Rows,
        y: ArrayLike,
        variables: Sequence[Variable] | None = None,
        options: ModelOptions | None = None,
        *,
        keep: Mask | None = None,
    ) -> None:
        frame = as_table(table)
        self.variables = list(infer_variables(frame) if variables is None else variables)
        self.options = options or ModelOptions()
        names = [variable.name for variable in self.variables]
        self.rows = Sample.of(frame, as_outcomes(y, as_table(frame, names)), names, keep)
        self._prepared: dict[bool, tuple[Sample, dict[str, str]]] = {}
        self._equations: dict[str, Equation] = {}
        self._bins: dict[str, Bins] = {}

    def sample(self, *, flexible: bool = False) -> Sample:
        """The rows with their candidate features, or UnsupportedError if no model can be fitted on them."""
        return self._prepare(flexible)[0]

    def left_out(self, *, flexible: bool = False) -> dict[str, str]:
        """Why each variable that gave no feature did not."""
        return dict(self._prepare(flexible)[1])

    def equation(self, link: str = "logit") -> Equation:
        """The regression that selection arrives at."""
        if link not in self._equations:
            self._equations[link] = select_equation(
                self.sample(), self.options, link, screening=self._screening
            )
        return self._equations[link]

    def bins(self, name: str) -> Bins:
        """A variable's bins for stability."""
        if name not in self._bins:
            self._bins[name] = Bins.fit(self.rows.numbers(name))
        return self._bins[name]

    @cached_property
    def _screening(self) -> Screening:
        return Screening.of(self.sample(), self.options)

    def _prepare(self, flexible: bool) -> tuple[Sample, dict[str, str]]:
        defaults, survivors = self.rows.defaults, len(self.rows) - self.rows.defaults
        if min(defaults, survivors) < self.options.min_defaults:
            raise UnsupportedError(
                f"needs {self.options.min_defaults} defaults and as many survivors, and the training rows "
                f"have {defaults:,} and {survivors:,}"
            )
        if flexible not in self._prepared:
            features, left_out = learn_features(self.rows, self.variables, self.options, flexible=flexible)
            if not features:
                raise UnsupportedError("no variable varies in the training rows")
            self._prepared[flexible] = replace(self.rows, features=features), left_out
        return self._prepared[flexible]
