"""Every candidate becomes a version in MLflow, with its verdict and all that is needed to fit it again."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from pdgate.core.spreadsheet import write_csv
from pdgate.flows.training.dataset import Dataset
from pdgate.flows.training.selection import Selection
from pdgate.infra.registry.history import digest_of
from pdgate.infra.registry.tracking import Run
from pdgate.infra.registry.versions import register_version
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace
from pdgate.models.pd.base import PDModel
from pdgate.validation.policy import Policy
from pdgate.validation.run import Validation

_PACKAGES = (
    "pdgate", "numpy", "scipy", "pandas", "scikit-learn", "statsmodels", "pyarrow", "duckdb", "mlflow",
    "prefect", "great-expectations",
)  # fmt: skip


@dataclass(frozen=True)
class Candidate:
    """A registered model. `digest` identifies the fit, and `sha256` its stored file."""

    version: int
    model: PDModel
    validation: Validation
    digest: str
    sha256: str

    @property
    def label(self) -> str:
        return f"version {self.version} ({self.model.family})"

    def on_record(self) -> dict[str, Any]:
        """Its line in the history."""
        return {
            "family": self.model.family,
            "version": self.version,
            "auc": self.validation.auc,
            "log_loss": self.validation.log_loss,
            "passed": self.validation.passed,
            "failures": list(self.validation.failures),
            "digest": self.digest,
            "sha256": self.sha256,
        }


def package_versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: metadata.version(name) for name in _PACKAGES}}


def provenance_of(workspace: Workspace, dataset: Dataset, policy: Policy) -> dict[str, Any]:
    settings = workspace.settings
    return {
        "snapshot": dataset.digest,
        "as_of": dataset.as_of.isoformat(),
        "seed": settings.model.seed,
        "own_variables": dict(dataset.own_variables),
        "settings": settings.model_dump(mode="json", include={"data", "cycle", "market", "model", "checks"}),
        "policy": policy.model_dump(mode="json"),
        "policy_digest": policy.digest,
        "packages": package_versions(),
    }


def register_candidates(
    workspace: Workspace, run: Run, selection: Selection, dataset: Dataset, provenance: dict[str, Any]
) -> list[Candidate]:
    """In order of rank."""
    run.store.ensure_model()
    for broken in selection.unfitted:
        if broken.failed:
            run.client.log_text(run.run_id, broken.trace, f"failures/{broken.family}.txt")
    candidates = []
    for fitted in selection.fitted:
        validation = fitted.validation
        walk_forward: Mapping[str, float] = (selection.ranking or {}).get(fitted.family, {})
        tags = {
            "family": fitted.family,
            **{key: provenance[key] for key in ("snapshot", "as_of", "policy_digest")},
        }
        with run.child(fitted.family) as child:
            child.log(
                params={**tags, "seed": provenance["seed"], "variables": ", ".join(fitted.model.inputs)},
                metrics={**validation.metrics, **{f"walk_forward_{k}": v for k, v in walk_forward.items()}},
            )
            child.client.log_dict(child.run_id, validation.to_dict(), "verdict.json")
            with workspace.scratch() as folder:
                write_csv(fitted.model.summary(), folder / "model_summary.csv")
                child.attach(folder / "model_summary.csv", "tables")
            stored = StoredModel(fitted.model, dataset.recipe, provenance)
            version, sha256 = register_version(child, stored, workspace, passed=validation.passed, tags=tags)
        candidates.append(Candidate(version, fitted.model, validation, fit_digest(fitted.model), sha256))
    return candidates


def fit_digest(model: PDModel) -> str:
    """Of what was learnt alone, so that a setting without effect does not disguise a rolled-back model."""
    content = model.to_dict()
    return digest_of([content[key] for key in ("family", "parameters", "offset", "scale")])
