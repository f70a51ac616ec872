"""The interface of every PD model family."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from pdgate.core.arrays import Floats, Ints, Mask
from pdgate.core.errors import InputError
from pdgate.core.jsonable import JsonDict
from pdgate.models.cycle.options import PHASES
from pdgate.models.pd.estimator import Estimator
from pdgate.models.pd.options import ModelOptions
from pdgate.models.pd.reasons import explanations
from pdgate.models.pd.rows.checks import Rows, as_outcomes, as_table
from pdgate.models.pd.rows.features import PHASE, Feature
from pdgate.models.pd.rows.sample import Sample
from pdgate.models.pd.scale import RatingScale
from pdgate.models.pd.threads import single_thread
from pdgate.models.pd.training_set import TrainingSet
from pdgate.models.variables import Variable
from pdgate.validation.cutoff import best_cutoff
from pdgate.validation.discrimination import auc
from pdgate.validation.options import CostOptions
from pdgate.validation.stability.psi import Bins

if TYPE_CHECKING:
    from pdgate.reporting.blocks import Section

FORMAT_VERSION = 1
# No PD is 0 or 1: either would make one surprise an infinite loss.
PD_LIMIT = 1e-9
_CHUNK_ROWS = 50_000


class PDModel(Estimator, ABC):
    """A twelve-month PD model that follows scikit-learn's conventions.

    Take a built-in family from `FAMILIES`, or subclass `CustomModel` for one of your own. Where the table
    has `firm_id`, errors are clustered by it. `industry` and `phase` are used where present.

    Parameters
    ----------
    variables
        The candidates. Without them, every numeric column but the keys and `default` is one, with no sign.
    options
        How the model is fitted and graded. Without them, the defaults of `ModelOptions`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from pdgate.models import FAMILIES, Variable
    >>> firms = pd.DataFrame({"leverage": np.linspace(0, 1, 1000)})
    >>> default = np.random.default_rng(0).random(1000) < 0.3 * firms["leverage"] ** 2
    >>> model = FAMILIES["logit"]([Variable("leverage", sign=+1)]).fit(firms, default)
    >>> pds = model.predict_pd(pd.DataFrame({"leverage": [0.05, 0.95]}))
    >>> pds.round(2).tolist(), model.grade(pds).tolist()
    ([0.01, 0.25], ['1', '10'])
    """

    family: ClassVar[str]
    flexible: ClassVar[bool] = False

    @abstractmethod
    def _fit(self, training: TrainingSet) -> None:
        """Learn from the training set's sample, or raise UnsupportedError."""

    @abstractmethod
    def _predict(self, table: pd.DataFrame) -> Floats:
        """Each row's PD, from that row's columns alone."""

    @abstractmethod
    def _features(self) -> Sequence[Feature]:
        """The features that the fitted model uses."""

    @abstractmethod
    def _contributions(self, table: pd.DataFrame) -> Mapping[str, Floats]:
        """By feature name, what it adds to each row's index against a firm at the median."""

    @abstractmethod
    def _parameters(self) -> JsonDict:
        """What `_fit` learnt, as strict JSON."""

    @abstractmethod
    def _restore(self, parameters: JsonDict) -> None:
        """The inverse of `_parameters`."""

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The fitted model as a table for a reviewer."""

    def _problems(self) -> list[str]:
        """The family's own soundness problems."""
        return []

    def _context(self) -> list[str]:
        """The columns that scoring reads besides those of the features."""
        return []

    def _fallbacks(self, table: pd.DataFrame) -> Mapping[str, Mask]:
        """By context column, the rows that are scored without it."""
        return {}

    def _choose_cutoff(self, sample: Sample, pds: Floats, costs: CostOptions) -> float:
        """The cut-off, given the fitted rows' PDs."""
        return best_cutoff(sample.default, pds, costs=costs).cutoff

    @property
    def settings(self) -> ModelOptions:
        """The options, or their defaults."""
        return self.options or ModelOptions()

    def fit(self, table: Rows, y: ArrayLike) -> Self:
        """Fit the model, then freeze its rating scale and stability bins on the same rows."""
        groundwork = TrainingSet(table, y, self.variables, self.options)
        return self.learn(groundwork).freeze(groundwork)

    def learn(self, groundwork: TrainingSet) -> Self:
        """The first half of `fit`: all that `predict_pd` needs, at the sample's own default rate."""
        for learnt in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, learnt)
        with single_thread():
            self.left_out_ = groundwork.left_out(flexible=self.flexible)
            self._fit(groundwork)
        self.variables_ = list(groundwork.variables)
        self.rows_, self.defaults_, self.offset_ = len(groundwork.rows), groundwork.rows.defaults, 0.0
        return self

    def freeze(self, groundwork: TrainingSet) -> Self:
        """The second half of `fit`: the population's default rate, cut-off, rating scale and bins."""
        sample, costs = groundwork.rows, self.settings.cutoff
        rate, sample_rate = self.settings.population_default_rate, self.defaults_ / self.rows_
        self.offset_ = self._population_offset()
        costs = costs.model_copy(update={"default_rate": costs.default_rate or rate or sample_rate})
        pds = self.predict_pd(sample.table)[sample.rows]
        cutoff = self._choose_cutoff(sample, pds, costs)
        self.scale_ = RatingScale.fit(pds, cutoff, self.settings.master_scale)
        self.bins_ = {variable.name: groundwork.bins(variable.name) for variable in self.used_variables}
        return self

    def _population_offset(self) -> float:
        """The part of `offset_` that corrects the sample's default rate to the population's."""
        rate = self.settings.population_default_rate
        if rate is None:
            return 0.0
        return float(special.logit(rate) - special.logit(self.defaults_ / self.rows_))

    @property
    def shift(self) -> float:
        """The log-odds that recalibrations have added since the model was fitted."""
        self._require_fit()
        # Rounded, so that another machine's last digit in a logarithm is not taken for a recalibration.
        return round(self.offset_ - self._population_offset(), 12)

    def shifted(self, log_odds: float) -> Self:
        """A copy with `log_odds` added to every PD's log-odds.

        The cut-offs move with the PDs, so the same firms are refused. The grades keep their PD ranges, so
        firms move between them.
        """
        self._require_fit()
        if not np.isfinite(log_odds):
            raise InputError(f"A model can only be shifted by a finite amount of log-odds, not {log_odds}.")
        model = copy(self)
        if log_odds:
            model.offset_ = self.offset_ + float(log_odds)
            model._move_cutoffs(lambda cutoff: float(_moved(np.array(cutoff), log_odds)))
        return model

    def _move_cutoffs(self, move: Callable[[float], float]) -> None:
        self.scale_ = replace(self.scale_, cutoff=move(self.scale_.cutoff))

    def predict_pd(self, table: Rows) -> Floats:
        """Each row's probability of default in the twelve months after its scoring date."""
        return self._corrected(np.concatenate([self._predict(chunk) for chunk in self._chunks(table)]))

    def _corrected(self, pds: Floats) -> Floats:
        return _moved(pds, self.offset_)

    def predict_proba(self, table: Rows) -> Floats:
        """Columns of survival and default probabilities."""
        pds = self.predict_pd(table)
        return np.column_stack([1 - pds, pds])

    def predict(self, table: Rows) -> Ints:
        """1 where the PD reaches the cut-off."""
        return (self.predict_pd(table) >= self.cutoffs(table)).astype(np.intp)

    def score(self, table: Rows, y: ArrayLike) -> float:
        """The AUC, which scikit-learn's searches maximise unless they are given another measure.

        Accuracy, a classifier's usual score, would favour a model that never predicts a default.
        """
        frame = as_table(table)
        return auc(as_outcomes(y, frame), self.predict_pd(frame))

    def cutoffs(self, table: Rows) -> Floats:
        """Each row's cut-off: the rating scale's or, in the phase families, that of the row's phase."""
        self._require_fit()
        return np.full(len(as_table(table)), self.scale_.cutoff)

    def scenario_pds(self, table: Rows) -> pd.DataFrame:
        """Each row's PD with its phase set to each of the four. They differ only in the phase families."""
        frame = as_table(table, [name for name in self.inputs if name != PHASE])
        if PHASE in self.inputs:
            pds = [self.predict_pd(frame.assign(**{PHASE: phase})) for phase in PHASES]
        else:
            pds = [self.predict_pd(frame)] * len(PHASES)
        return pd.DataFrame({f"pd_{p}": values for p, values in zip(PHASES, pds, strict=True)}, frame.index)

    def grade(self, pds: ArrayLike) -> NDArray[np.object_]:
        """Each PD's grade on the frozen scale."""
        self._require_fit()
        return self.scale_.grade(pds)

    def explain(self, table: Rows) -> pd.DataFrame:
        """`reason_1` to `reason_3`, and the names of the `imputed` and `out_of_range` inputs, as text."""
        return pd.concat(
            explanations(chunk, self._features(), self._contributions(chunk), self._fallbacks(chunk))
            for chunk in self._chunks(table)
        )

    @property
    def inputs(self) -> list[str]:
        """The table columns that scoring reads."""
        self._require_fit()
        return list(dict.fromkeys([*(feature.column for feature in self._features()), *self._context()]))

    @property
    def used_variables(self) -> list[Variable]:
        """The candidates that the model uses."""
        inputs = self.inputs
        return [variable for variable in self.variables_ if variable.name in inputs]

    def soundness(self) -> list[str]:
        """What is wrong with the fit itself. Any entry fails the soundness gate."""
        empty = [] if self.used_variables else ["No variable predicts default, so the model uses none."]
        return empty + self._problems()

    def sections(self, development: pd.DataFrame) -> list[Section]:
        """The model's part of a report, given the rows it was fitted on with their `default` column."""
        # The one import of a report by its subject: this method is public, so it has to stay here.
        from pdgate.models.pd.report.families import model_sections

        return model_sections(self, development)

    def to_dict(self) -> JsonDict:
        """Everything that scoring needs, as strict JSON. `model_from_dict` reads it."""
        self._require_fit()
        return {
            "format_version": FORMAT_VERSION,
            "family": self.family,
            "options": self.settings.model_dump(mode="json"),
            "variables": [asdict(variable) for variable in self.variables_],
            "left_out": dict(self.left_out_),
            "rows": self.rows_,
            "defaults": self.defaults_,
            "offset": self.offset_,
            "scale": self.scale_.to_dict(),
            "bins": {name: bins.to_dict() for name, bins in self.bins_.items()},
            "parameters": self._parameters(),
        }

    @classmethod
    def from_dict(cls, data: JsonDict) -> Self:
        """The inverse of `to_dict`, for a known family. `model_from_dict` finds the family itself."""
        variables = [Variable(**variable) for variable in data["variables"]]
        model = cls(variables, options=ModelOptions.model_validate(data["options"]))
        model.variables_, model.left_out_ = variables, dict(data["left_out"])
        model.rows_, model.defaults_, model.offset_ = data["rows"], data["defaults"], data["offset"]
        model.scale_ = RatingScale.from_dict(data["scale"])
        model.bins_ = {name: Bins.from_dict(bins) for name, bins in data["bins"].items()}
        model._restore(data["parameters"])
        return model

    def _chunks(self, table: Rows) -> Iterator[pd.DataFrame]:
        frame = as_table(table, self.inputs)[self.inputs]
        return (
            frame.iloc[start : start + _CHUNK_ROWS] for start in range(0, max(len(frame), 1), _CHUNK_ROWS)
        )

    def _require_fit(self) -> None:
        if not hasattr(self, "rows_"):
            raise InputError(f"This {self.family} model is not fitted. Call fit(table, y) first.")


def _moved(pds: Floats, log_odds: float) -> Floats:
    if log_odds:
        pds = special.expit(special.logit(pds) + log_odds)
    return np.clip(pds, PD_LIMIT, 1 - PD_LIMIT)
