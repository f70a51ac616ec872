"""Several families on the same rows."""

from pdgate.models.pd.base import PDModel
from pdgate.models.pd.catalog import family_named
from pdgate.models.pd.training_set import TrainingSet


class Fitting(TrainingSet):
    """Fits families one after another without repeating what they share. Each is as if fitted alone."""

    def fit(self, family: str) -> PDModel:
        """The fitted model, or UnsupportedError with the reason why these rows cannot support it."""
        return self.fit_pds(family).freeze(self)

    def fit_pds(self, family: str) -> PDModel:
        """A model that gives PDs at the sample's own default rate, and has no rating scale."""
        return family_named(family)(self.variables, options=self.options).learn(self)
