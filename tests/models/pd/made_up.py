"""Fitting and storing on the shared checks' panel, whose true model is known."""

import json

from pdgate.models import FAMILIES, model_from_dict
from pdgate.models.pd.checks.trial import PHASE_EFFECTS, VARIABLES, panel

__all__ = ["CYCLICAL", "PHASE_EFFECTS", "VARIABLES", "fit", "panel", "stored"]

CYCLICAL = ("phase_dummies", "phase_models", "default_clock")


def fit(family, table, variables=VARIABLES, options=None):
    return FAMILIES[family](variables, options=options).fit(table, table["default"])


def stored(model):
    return model_from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
