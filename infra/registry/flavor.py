"""A stored model as an MLflow python_function. Every MLmodel file names this module, so it never moves."""

import os
from pathlib import Path
from typing import Any

import mlflow.pyfunc
import pandas as pd
from mlflow.models import Model, ModelSignature
from mlflow.types import ColSpec, Schema, TensorSpec
from mlflow.types.schema import AnyType

from pdgate.expectations.kinds import FILINGS
from pdgate.infra.scoring.frames import variables_of_frame
from pdgate.infra.scoring.scores import PROBLEM, problems_of, variable_columns
from pdgate.infra.scoring.stored import FILE_NAME, StoredModel
from pdgate.infra.workspace import Workspace
from pdgate.models.ratios import RATIOS


def save_model(stored: StoredModel, folder: Path) -> Path:
    """Write an MLflow model into `folder`, and return the file that holds the model itself."""
    file = folder / FILE_NAME
    file.write_bytes(stored.to_bytes())
    description = Model(signature=_signature(stored))
    mlflow.pyfunc.add_to_model(description, loader_module=__name__, data=FILE_NAME)
    description.save(str(folder / "MLmodel"))
    return file


def _signature(stored: StoredModel) -> ModelSignature:
    # MLflow would refuse whole numbers where it expects doubles, so pdgate types filings itself.
    ratios = {ratio.name for ratio in RATIOS}
    own = stored.provenance["own_variables"]
    names = dict.fromkeys([*variable_columns(stored), *FILINGS.columns, *own])
    anything: Any = AnyType()  # type: ignore[no-untyped-call,unused-ignore]
    inputs: list[ColSpec | TensorSpec] = [
        ColSpec("double" if name in ratios else anything, name, required=False) for name in names
    ]
    outputs: list[ColSpec | TensorSpec] = [
        ColSpec("double", "pd", required=False),
        ColSpec("string", "grade", required=False),
        ColSpec("string", "problem"),
    ]
    return ModelSignature(Schema(inputs), Schema(outputs))


class _Scorer:
    def __init__(self, file: Path) -> None:
        self._stored, self._file = StoredModel.read(file), file

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`pd` and `grade` for each row, from the model's own variables or from filings.

        Both are missing where the data is insufficient, and `problem` says why.
        """
        model = self._stored.model
        if not set(model.inputs) <= set(rows.columns):
            rows = variables_of_frame(rows, self._stored, self._workspace())
        pds, problems = (
            model.predict_pd(rows),
            problems_of(self._stored, rows.drop(columns=PROBLEM, errors="ignore")),
        )
        scores = pd.DataFrame({"pd": pds, "grade": model.grade(pds), "problem": problems}, index=rows.index)
        scores.loc[(problems != "").to_numpy(), ["pd", "grade"]] = None
        return scores

    def _workspace(self) -> Workspace | None:
        """The one that holds this model or, for a model fetched from a server, `$PDGATE_HOME`."""
        named = [Path(home).expanduser()] if (home := os.environ.get("PDGATE_HOME")) else []
        candidates = (Workspace(folder) for folder in [*self._file.resolve().parents, *named])
        return next((workspace for workspace in candidates if workspace.warehouse_file.exists()), None)


def _load_pyfunc(data_path: str) -> _Scorer:
    return _Scorer(Path(data_path))
