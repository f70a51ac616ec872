"""scikit-learn's protocol, written out so that scoring does not have to import it."""

import inspect
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from pdgate.core.errors import InputError
from pdgate.core.toml_options import parse_options
from pdgate.models.pd.options import ModelOptions
from pdgate.models.variables import Variable

_SETTING = "options__"


class Estimator:
    """A binary classifier's parameters and tags, as `clone`, pipelines and searches expect them."""

    classes_ = np.array([0, 1])

    def __init__(
        self, variables: Sequence[Variable] | None = None, *, options: ModelOptions | None = None
    ) -> None:
        self.variables = variables
        self.options = options

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments."""
        own = inspect.signature(type(self)).parameters.values()
        names = [p.name for p in own if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        return {name: getattr(self, name) for name in ("variables", "options", *names)}

    def set_params(self, **params: object) -> Self:
        """Set the constructor's arguments, or one setting at a time as in `options__entry_level=0.01`."""
        settings = {n.removeprefix(_SETTING): params.pop(n) for n in list(params) if n.startswith(_SETTING)}
        known = self.get_params()
        if unknown := sorted(params.keys() - known.keys()):
            raise InputError(
                f"Unknown parameters {unknown}. This model takes {', '.join(known)}, and options__NAME."
            )
        vars(self).update(params)
        if settings:
            self.options = parse_options(ModelOptions, dict(self.options or {}) | settings, "options")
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
