"""A stored model as an MLflow python_function. Every MLmodel file names this module, so it never moves."""

import logging
import os
from pathlib import Path
from typing import Any

import mlflow.pyfunc
import pandas as pd
from mlflow.models import Model, ModelSignature
from mlflow.types import ColSpec, ParamSchema, ParamSpec, Schema, TensorSpec
from mlflow.types.schema import AnyType

from pdgate.expectations.kinds import FILINGS
from pdgate.infra.registry.access.environment import CONDA_ENV, PYTHON_ENV
from pdgate.infra.registry.access.mlflow_internals import adapt_scoring_server
from pdgate.infra.scoring.frames import variables_of_frame
from pdgate.infra.scoring.horizons import horizon_pds, require_later_years
from pdgate.infra.scoring.scores import PROBLEM, problems_of, variable_columns
from pdgate.infra.scoring.stored import FILE_NAME, HORIZONS_FILE, StoredModel
from pdgate.infra.workspace import Workspace
from pdgate.models.ratios import RATIOS

log = logging.getLogger(__name__)


def save_model(stored: StoredModel, folder: Path) -> Path:
    """Write an MLflow model into `folder`, and return the file that holds the model itself."""
    file = folder / FILE_NAME
    file.write_bytes(stored.to_bytes())
    description = Model(signature=_signature(stored))
    mlflow.pyfunc.add_to_model(
        description, loader_module=__name__, data=FILE_NAME, conda_env=CONDA_ENV, python_env=PYTHON_ENV
    )
    description.save(str(folder / "MLmodel"))
    return file


def _signature(stored: StoredModel) -> ModelSignature:
    # MLflow would refuse whole numbers where it expects doubles, so pdgate types filings itself.
    ratios = {ratio.name for ratio in RATIOS}
    own = stored.provenance["own_variables"]
    # The later years are fitted after this is written, and may use any candidate.
    candidates = (variable.name for variable in stored.model.variables_)
    names = dict.fromkeys([*variable_columns(stored), *candidates, *FILINGS.columns, *own])
    anything: Any = AnyType()  # type: ignore[no-untyped-call,unused-ignore]
    inputs: list[ColSpec | TensorSpec] = [
        ColSpec("double" if name in ratios else anything, name, required=False) for name in names
    ]
    outputs: list[ColSpec | TensorSpec] = [
        ColSpec("double", "pd", required=False),
        ColSpec("string", "grade", required=False),
    ]
    params = [
        ParamSpec("horizons", "long", 1),
        ParamSpec("exits", "boolean", True),
        ParamSpec("problems", "boolean", False),
    ]
    return ModelSignature(Schema(inputs), Schema(outputs), ParamSchema(params))


class _Scorer:
    def __init__(self, file: Path) -> None:
        self._stored, self._file = StoredModel.read(file), file
        if (later := file.with_name(HORIZONS_FILE)).exists():
            self._stored = self._stored.with_later_years(later.read_bytes())

    def predict(self, rows: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """`pd` and `grade` for each row, from the model's own variables or from filings.

        Both are missing where the data is insufficient. Programs count on just these two columns, so the
        others come on request: `problems` adds why, and `horizons` the cumulative PDs up to that year.
        """
        params = params or {}
        years, exits = params.get("horizons", 1), params.get("exits", True)
        require_later_years(self._stored, None, years)
        stored = self._stored.for_horizon(years)
        model = stored.model
        if not set(stored.inputs) <= set(rows.columns):
            rows = variables_of_frame(rows, stored, self._workspace())
        pds, problems = (
            model.predict_pd(rows),
            problems_of(stored, rows.drop(columns=PROBLEM, errors="ignore")),
        )
        scores = pd.DataFrame({"pd": pds, "grade": model.grade(pds)}, index=rows.index)
        refused = (problems != "").to_numpy()
        scores.loc[refused] = None
        if params.get("problems"):
            scores[PROBLEM] = problems.to_numpy()
        elif refused.any():
            log.warning("%d rows get no PD. The first: %s.", refused.sum(), problems[refused].iloc[0])
        return pd.concat(
            [scores, horizon_pds(stored, rows, scores["pd"], years, exits=exits)], axis="columns"
        )

    def _workspace(self) -> Workspace | None:
        """The one that holds this model or, for a model fetched from a server, `$PDGATE_HOME`."""
        named = [Path(home).expanduser()] if (home := os.environ.get("PDGATE_HOME")) else []
        candidates = (Workspace(folder) for folder in [*self._file.resolve().parents, *named])
        return next((workspace for workspace in candidates if workspace.warehouse_file.exists()), None)


def _load_pyfunc(data_path: str) -> _Scorer:
    adapt_scoring_server([name for name, held in FILINGS.columns.items() if held == "text"])
    return _Scorer(Path(data_path))
