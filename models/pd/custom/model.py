"""The base of a family that is written outside pdgate."""

import json
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pdgate.core.arrays import Floats
from pdgate.core.errors import PdgateError, RefusedError
from pdgate.core.jsonable import JsonDict, jsonable
from pdgate.models.pd.base import PDModel
from pdgate.models.pd.custom import probing
from pdgate.models.pd.custom.packages import Package, declared_families
from pdgate.models.pd.custom.records import Estimate, TrainingRows
from pdgate.models.pd.rows.features import Feature, feature_matrix
from pdgate.models.pd.training_set import TrainingSet

_ROWS_FOR_INFLUENCE = 2_000


class CustomModel(PDModel):
    """The base class for a family of your own: set `family`, and write `estimate` and `log_odds`.

    pdgate caps and imputes the inputs, and adds the cut-off, grades, reasons, storage and report. Set
    `flexible = True` to have the inputs capped at the 0.1th and 99.9th percentiles and not as the settings
    say. To have `retrain` find the family, name the class in an entry point of the group `pdgate.families`.

    Parameters
    ----------
    variables, options
        As for `PDModel`. Your `__init__` may add keywords with defaults, kept in attributes of their names.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sklearn.linear_model import LogisticRegression
    >>> from pdgate.models import CustomModel, Estimate
    >>> class Ridge(CustomModel):
    ...     family = "ridge"
    ...
    ...     def estimate(self, rows):
    ...         fit = LogisticRegression().fit(rows.inputs, rows.default)
    ...         return Estimate({"intercept": fit.intercept_[0], "slopes": fit.coef_[0]})
    ...
    ...     @staticmethod
    ...     def log_odds(parameters, inputs):
    ...         return parameters["intercept"] + inputs.to_numpy() @ parameters["slopes"]
    >>> firms = pd.DataFrame({"leverage": np.linspace(0, 1, 1000)})
    >>> default = np.random.default_rng(0).random(1000) < 0.3 * firms["leverage"] ** 2
    >>> Ridge().fit(firms, default).explain(firms.tail(1))["reason_1"].tolist()
    ['leverage high']
    """

    @abstractmethod
    def estimate(self, rows: TrainingRows) -> Estimate:
        """Learn from `rows`, seeding any draw with `self.settings.seed`, or raise UnsupportedError."""

    @staticmethod
    @abstractmethod
    def log_odds(parameters: Mapping[str, Any], inputs: pd.DataFrame) -> ArrayLike:
        """Each row's finite log-odds of default, from that row and the stored `parameters` alone."""

    def _fit(self, training: TrainingSet) -> None:
        sample = training.sample(flexible=self.flexible)
        offered = {feature.name: feature for feature in sample.features}
        inputs = pd.DataFrame(sample.matrix(sample.features), columns=list(offered), copy=False)
        signs = {name: feature.sign for name, feature in offered.items()}
        try:
            estimate = self.estimate(TrainingRows(inputs, sample.default.copy(), sample.firm.copy(), signs))
        except SystemExit as error:
            raise self._fault("`estimate` tried to end the program") from error
        if not isinstance(estimate, Estimate):
            raise self._fault(f"`estimate` must return an Estimate, not {type(estimate).__name__}")
        uses = list(offered if estimate.uses is None else estimate.uses)
        if unknown := [name for name in uses if name not in offered]:
            raise self._fault(f"`uses` names {unknown[0]!r}, which is not among the inputs")
        self.features_, self.parameters_ = [offered[name] for name in uses], self._plain(estimate.parameters)
        self.package_ = _package_of(self.family)
        matrix = sample.matrix(self.features_)
        own = [estimate.problems] if isinstance(estimate.problems, str) else map(str, estimate.problems)
        found = probing.problems(self._score, self.features_, matrix, sample.default)
        self.problems_ = list(dict.fromkeys([*own, *found]))
        table = self._influence(matrix) if estimate.table is None else estimate.table
        self.table_: JsonDict = {
            "columns": list(map(str, table.columns)),
            "data": jsonable(table.to_numpy(object)),
        }
        self.reference_ = self._score(probing.reference_firms(self.features_))

    def _plain(self, parameters: Mapping[str, Any]) -> JsonDict:
        """As they will read back, so that the model that is validated is the one that is stored."""

        def listed(value: object) -> object:
            if not isinstance(value, np.ndarray | np.generic):
                raise TypeError(f"they hold a {type(value).__name__}")
            return value.tolist()

        try:
            return dict(json.loads(json.dumps(dict(parameters), allow_nan=False, default=listed)))
        except (TypeError, ValueError) as error:
            raise self._fault(
                f"parameters must be dicts, lists, text and finite numbers ({error})"
            ) from error

    def _influence(self, matrix: Floats) -> pd.DataFrame:
        rows = matrix[:: max(1, len(matrix) // _ROWS_FOR_INFLUENCE)]
        effects = probing.contributions(self._score, self.features_, rows)
        lines = [(f.name, f.label, f.direction, effects[f.name].std()) for f in self.features_]
        frame = pd.DataFrame(lines, columns=["term", "meaning", "shape", "log_odds_deviation"])
        return frame.sort_values("log_odds_deviation", ascending=False, kind="stable")

    def _score(self, matrix: Floats) -> Floats:
        if not len(matrix):
            return np.empty(0)
        inputs = pd.DataFrame(matrix, columns=[feature.name for feature in self.features_], copy=True)
        try:
            scores = np.asarray(type(self).log_odds(self.parameters_, inputs), dtype=np.float64)
        except (Exception, SystemExit) as error:
            raise self._fault(f"`log_odds` raises {type(error).__name__}: {error}") from error
        if scores.shape != (len(matrix),) or not np.isfinite(scores).all():
            raise self._fault("`log_odds` must return one finite number for each row")
        return scores

    def _fault(self, what: str) -> PdgateError:
        return PdgateError(f"The family {self.family!r} has a fault that its author must mend: {what}.")

    def _predict(self, table: pd.DataFrame) -> Floats:
        return special.expit(self._score(feature_matrix(self.features_, table)))

    def _features(self) -> Sequence[Feature]:
        return self.features_

    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        return probing.contributions(self._score, self.features_, feature_matrix(self.features_, table))

    def _problems(self) -> list[str]:
        return list(self.problems_)

    def summary(self) -> pd.DataFrame:
        """The `table` of the estimate."""
        self._require_fit()
        return pd.DataFrame(self.table_["data"], columns=self.table_["columns"])

    def _parameters(self) -> JsonDict:
        return {
            "features": [asdict(feature) for feature in self.features_],
            "estimate": self.parameters_,
            "problems": list(self.problems_),
            "table": self.table_,
            "reference_log_odds": self.reference_.tolist(),
        }

    def _restore(self, parameters: JsonDict) -> None:
        self.features_ = [Feature(**feature) for feature in parameters["features"]]
        self.parameters_, self.problems_ = parameters["estimate"], list(parameters["problems"])
        self.table_, self.reference_ = parameters["table"], np.array(parameters["reference_log_odds"])

    def to_dict(self) -> JsonDict:
        """Everything that scoring needs, and the package that it needs, as strict JSON."""
        return super().to_dict() | {"package": self.package_ and asdict(self.package_)}

    @classmethod
    def from_dict(cls, data: JsonDict) -> Self:
        """The stored model, refused unless the family's code still scores as it did when it was fitted."""
        model = super().from_dict(data)
        model.package_ = Package(**data["package"]) if data["package"] else None
        change = "gives other PDs"
        try:
            if probing.agree(model._score(probing.reference_firms(model.features_)), model.reference_):
                return model
        except PdgateError as error:
            change = f"cannot score it ({(error.__cause__ or error)!r})"
        raise RefusedError(
            f"This {cls.family} model was fitted with {model.package_ or 'other code'}, and "
            f"{_package_of(cls.family) or 'the code at hand'} {change}. Install the version that it was "
            "fitted with, or roll back to another model."
        )


def _package_of(family: str) -> Package | None:
    return next(iter(declared_families().get(family, [])), None)
