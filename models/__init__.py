"""PD models, capital, and market, systemic and sector measures.

The names in `__all__` are public. Each is imported on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pdgate.models.pd.base import PDModel
    from pdgate.models.pd.catalog import FAMILIES, model_from_dict
    from pdgate.models.pd.checks.family import check_family
    from pdgate.models.pd.custom.model import CustomModel
    from pdgate.models.pd.custom.records import Estimate, TrainingRows
    from pdgate.models.pd.errors import UnsupportedError
    from pdgate.models.pd.options import ModelOptions
    from pdgate.models.variables import Variable

__all__ = [
    "FAMILIES",
    "CustomModel",
    "Estimate",
    "ModelOptions",
    "PDModel",
    "TrainingRows",
    "UnsupportedError",
    "Variable",
    "check_family",
    "model_from_dict",
]

_MODULES = {
    "CustomModel": "pd.custom.model",
    "Estimate": "pd.custom.records",
    "FAMILIES": "pd.catalog",
    "ModelOptions": "pd.options",
    "PDModel": "pd.base",
    "TrainingRows": "pd.custom.records",
    "UnsupportedError": "pd.errors",
    "Variable": "variables",
    "check_family": "pd.checks.family",
    "model_from_dict": "pd.catalog",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
