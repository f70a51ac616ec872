"""The model families by name."""

from pydantic import ValidationError

from pdgate.core.errors import InputError
from pdgate.core.jsonable import JsonDict
from pdgate.models.pd.base import FORMAT_VERSION, PDModel
from pdgate.models.pd.families.additive import Additive
from pdgate.models.pd.families.boosted import Boosted
from pdgate.models.pd.families.default_clock import DefaultClock
from pdgate.models.pd.families.linear import Cloglog, Logit, Probit
from pdgate.models.pd.families.phase_dummies import PhaseDummies
from pdgate.models.pd.families.phase_models import PhaseModels
from pdgate.models.pd.families.su_normal import SUNormal

# Simplest first: of two families that rank equally, the earlier wins.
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


def family_named(name: str) -> type[PDModel]:
    if name not in FAMILIES:
        raise InputError(f"There is no model family {name!r}. Choose from {', '.join(FAMILIES)}.")
    return FAMILIES[name]


def model_from_dict(data: JsonDict) -> PDModel:
    """The fitted model that `PDModel.to_dict` stored."""
    version = data.get("format_version")
    if not isinstance(version, int):
        raise InputError("This is not a stored pdgate model: it has no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"The model is stored in format {version}, and this pdgate reads up to {FORMAT_VERSION}. "
            "Upgrade pdgate."
        )
    try:
        return family_named(data["family"]).from_dict(data)
    except (KeyError, TypeError, IndexError, ValidationError) as error:
        raise InputError(f"The stored model is damaged ({error!r}). Restore it from a backup.") from error
