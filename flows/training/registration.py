"""Every candidate becomes a version in MLflow, with its verdict and all that is needed to fit it again."""

import json
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from pdgate.core.spreadsheet import write_csv
from pdgate.flows.training.backtest import recalibration_of
from pdgate.flows.training.candidate import Candidate
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.fits.selection import Selection
from pdgate.infra.registry.access.tracking import Run
from pdgate.infra.registry.versions import register_version
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.table.snapshot import read_snapshot, snapshot_columns
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.catalog import family_packages
from pdgate.models.ratings.sufficiency import usual_log_assets
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation

_PACKAGES = (
    "pdgate", "numpy", "scipy", "pandas", "scikit-learn", "statsmodels", "pyarrow", "duckdb", "mlflow",
    "prefect", "great-expectations",
)  # fmt: skip


def package_versions() -> dict[str, str]:
    ours = {name: metadata.version(name) for name in _PACKAGES}
    return {**family_packages(), "python": platform.python_version(), **ours}


def provenance_of(workspace: Workspace, dataset: Dataset, policy: Policy) -> dict[str, Any]:
    settings = workspace.settings
    sizes = [name for name in snapshot_columns(dataset.snapshot) if name in ("sample", "LsizeNominal")]
    development = read_snapshot(dataset.snapshot, sample="development", columns=sizes)
    return {
        "snapshot": dataset.digest,
        "as_of": dataset.as_of.isoformat(),
        "seed": settings.model.seed,
        "own_variables": dict(dataset.own_variables),
        "usual_log_assets": usual_log_assets(development),
        "settings": settings.model_dump(mode="json", include={"data", "cycle", "market", "model", "checks"}),
        "policy": policy.model_dump(mode="json"),
        "policy_digest": policy.digest,
        "packages": package_versions(),
    }


def register_candidates(
    workspace: Workspace, run: Run, selection: Selection, dataset: Dataset, provenance: dict[str, Any]
) -> list[Candidate]:
    """In order of rank."""
    for broken in selection.unfitted:
        if broken.failed:
            run.client.log_text(run.run_id, broken.trace, f"failures/{broken.family}.txt")
    ranking = selection.ranking or {}
    return [
        register_candidate(
            workspace,
            run,
            StoredModel(fitted.model, dataset.recipe, provenance),
            fitted.validation,
            ranking.get(fitted.family),
        )
        for fitted in selection.fitted
    ]


def register_candidate(
    workspace: Workspace,
    run: Run,
    stored: StoredModel,
    validation: Validation,
    walk_forward: Mapping[str, float] | None = None,
) -> Candidate:
    model, provenance, recalibration = stored.model, stored.provenance, recalibration_of(stored)
    tags = {
        "family": model.family,
        **{key: provenance[key] for key in ("snapshot", "as_of", "policy_digest")},
    }
    if recalibration:
        tags |= {"parent": str(recalibration.parent), "shift": f"{recalibration.shift:+.4f}"}
    with run.child(model.family) as child:
        child.log(
            params={**tags, "seed": provenance["seed"], "variables": ", ".join(model.inputs)},
            metrics={
                **validation.metrics,
                **{f"walk_forward_{k}": v for k, v in (walk_forward or {}).items()},
            },
        )
        with workspace.scratch() as folder:
            (folder / "verdict.json").write_text(json.dumps(validation.to_dict()), encoding="utf-8")
            write_csv(model.summary(), folder / "tables" / "model_summary.csv")
            child.attach(folder, "")
        description = _description(stored, validation)
        version, sha256 = register_version(
            child, stored, workspace, passed=validation.passed, tags=tags, description=description
        )
        candidate = Candidate(version, stored, validation, sha256)
        child.rename(f"{candidate.label}: {'passed' if validation.passed else 'failed'}", description)
    return candidate


def _description(stored: StoredModel, validation: Validation) -> str:
    text = f"The {stored.model.family} family, on data as of {stored.provenance['as_of']}."
    if recalibration := recalibration_of(stored):
        text += (
            f" It is version {recalibration.parent} with {recalibration.shift:+.3f} added to the log-odds."
        )
    if validation.auc is not None:
        text += f" Holdout AUC {validation.auc:.3f}."
    return " ".join([text, "Passed its gates." if validation.passed else "Failed.", *validation.failures])
