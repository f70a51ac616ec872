"""The model families by name: pdgate's own, and those of installed packages."""

import inspect
import logging
import re

from pydantic import ValidationError

from pdgate.core.errors import InputError
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.base import FORMAT_VERSION, PDModel
from pdgate.models.pd.custom.model import CustomModel
from pdgate.models.pd.custom.packages import Package, declared_families, load_declared, unusable
from pdgate.models.pd.families.additive import Additive
from pdgate.models.pd.families.boosted import Boosted
from pdgate.models.pd.families.default_clock import DefaultClock
from pdgate.models.pd.families.linear import Cloglog, Logit, Probit
from pdgate.models.pd.families.phase_dummies import PhaseDummies
from pdgate.models.pd.families.phase_models import PhaseModels
from pdgate.models.pd.families.su_normal import SUNormal

# The built-in families, simplest first: of two families that rank equally, the earlier wins.
FAMILIES: dict[str, type[PDModel]] = {
    "logit": Logit,
    "probit": Probit,
    "cloglog": Cloglog,
    "su_normal": SUNormal,
    "phase_dummies": PhaseDummies,
    "phase_models": PhaseModels,
    "default_clock": DefaultClock,
    "additive": Additive,
    "boosted": Boosted,
}


# A name is also a file's name, a tag and an item in a list with commas.
_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
log = logging.getLogger(__name__)


def family_names() -> list[str]:
    """The built-in families, then those of installed packages, which are not imported for this."""
    names = list(FAMILIES)
    for name, packages in declared_families().items():
        if name in FAMILIES or not _NAME.fullmatch(name):
            log.warning(
                "The family %r of %s is ignored. Its name must not be a built-in family's, and must be up to "
                "40 lower-case letters, digits and underscores.",
                name,
                packages[0],
            )
        else:
            names.append(name)
    return names


def family_packages() -> dict[str, str]:
    """The version of each installed package that declares a family."""
    return {package.name: package.version for found in declared_families().values() for package in found}


def require_family(name: str) -> None:
    if name not in FAMILIES and name not in (names := family_names()):
        raise InputError(
            f"There is no model family {name!r}. Choose from {', '.join(names)}, "
            "or install the package that it comes from."
        )


def family_named(name: str) -> type[PDModel]:
    require_family(name)
    return FAMILIES.get(name) or _custom_family(name)


def _custom_family(name: str) -> type[CustomModel]:
    package, *rivals = declared_families()[name]
    if rivals:
        raise unusable(name, package, f"{rivals[0]} declares a family of the same name")
    found = load_declared(name, package)
    if not (isinstance(found, type) and issubclass(found, CustomModel)):
        raise unusable(name, package, "its entry point names no subclass of pdgate.models.CustomModel")
    if inspect.isabstract(found):
        raise unusable(name, package, f"it lacks {' and '.join(sorted(found.__abstractmethods__))}")
    if getattr(found, "family", None) != name:
        raise unusable(name, package, f"its class must say family = {name!r}, like its entry point")
    return found


def model_from_dict(data: JsonDict) -> PDModel:
    """The fitted model that `PDModel.to_dict` stored.

    Parameters
    ----------
    data
        What `to_dict` returned, as it is or after a trip through JSON. A model of a custom family needs its
        package, and the error names that package if it is not installed.

    Examples
    --------
    >>> import json, numpy as np, pandas as pd
    >>> from pdgate.models import FAMILIES, model_from_dict
    >>> firms = pd.DataFrame({"leverage": np.linspace(0, 1, 1000)})
    >>> default = np.random.default_rng(0).random(1000) < 0.3 * firms["leverage"] ** 2
    >>> model = FAMILIES["logit"]().fit(firms, default)
    >>> copy = model_from_dict(json.loads(json.dumps(model.to_dict())))
    >>> bool((copy.predict_pd(firms) == model.predict_pd(firms)).all())
    True
    """
    version = data.get("format_version")
    if not isinstance(version, int):
        raise InputError("This is not a stored pdgate model: it has no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"The model is stored in format {version}, and this pdgate reads up to {FORMAT_VERSION}. "
            "Upgrade pdgate."
        )
    try:
        if data.get("package") and data["family"] not in declared_families():
            raise InputError(
                f"This model is of the family {data['family']!r}, whose package is not installed. Install "
                f"{Package(**data['package'])} in pdgate's environment, or roll back to another model."
            )
        return family_named(data["family"]).from_dict(data)
    except (KeyError, TypeError, IndexError, ValidationError) as error:
        raise InputError(f"The stored model is damaged ({error!r}). Restore it from a backup.") from error
