"""scikit-learn's protocol, written out so that scoring does not have to import it."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from pdgate.core.errors import InputError
from pdgate.models.pd.options import ModelOptions
from pdgate.models.variables import Variable


class Estimator:
    """A binary classifier's parameters and tags, as `clone`, pipelines and searches expect them."""

    classes_ = np.array([0, 1])

    def __init__(
        self, variables: Sequence[Variable] | None = None, *, options: ModelOptions | None = None
    ) -> None:
        self.variables = variables
        self.options = options

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {"variables": self.variables, "options": self.options}

    def set_params(self, **params: object) -> Self:
        if unknown := sorted(params.keys() - self.get_params().keys()):
            raise InputError(f"Unknown parameters {unknown}. A model takes `variables` and `options`.")
        vars(self).update(params)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "scale_")

    def __sklearn_tags__(self) -> object:
        from sklearn.utils import ClassifierTags, InputTags, Tags, TargetTags

        return Tags(
            estimator_type="classifier",
            target_tags=TargetTags(required=True),
            classifier_tags=ClassifierTags(multi_class=False),
            input_tags=InputTags(allow_nan=True),
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"
