"""Fitting a version again from its snapshot."""

import logging
from dataclasses import dataclass

import numpy as np

from pdgate.flows.training.backtest import fitted_snapshot
from pdgate.flows.training.fits.fitting import fitting_columns
from pdgate.flows.training.registration import package_versions
from pdgate.infra.registry.champion import open_registry
from pdgate.infra.registry.versions import load_version
from pdgate.infra.table.snapshot import read_verified
from pdgate.infra.workspace import Workspace

# Another processor or library version may round a sum differently; a different model is far beyond this.
TOLERANCE = 1e-9
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reproduction:
    """`changed_packages` maps a name to its version at the fit and now."""

    version: int
    family: str
    snapshot: str
    rows: int
    largest_difference: float
    reproduced: bool
    changed_packages: dict[str, tuple[str, str]]


def reproduce(workspace: Workspace, version: int) -> Reproduction:
    with open_registry(workspace) as registry:
        stored = load_version(registry, version)
    model, snapshot = stored.model, fitted_snapshot(stored)
    rows = read_verified(workspace.snapshots, snapshot)
    log.info("Fitting %s again", model.family)
    development = rows.loc[rows["sample"] == "development", fitting_columns(model.variables_)]
    refitted = type(model)(model.variables_, options=model.settings).fit(development, development["default"])
    if model.shift:
        refitted = refitted.shifted(model.shift)
    difference = float(np.abs(refitted.predict_pd(rows) - model.predict_pd(rows)).max())
    now = package_versions()
    changed = {
        name: (then, now[name])
        for name, then in stored.provenance["packages"].items()
        if now.get(name, then) != then
    }
    return Reproduction(
        version, model.family, snapshot, len(rows), difference, difference <= TOLERANCE, changed
    )
