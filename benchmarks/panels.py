"""Training tables of the public and the simulated panels, built as a retrain builds them."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.build import TrainingTable, build_table
from pdgate.infra.table.inputs import TableInputs, as_versions, read_inputs
from pdgate.infra.table.split import split_rows, usable_variables
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import Population
from pdgate.models.variables import Variable

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Panel:
    """A table's rows by sample, and the variables that its development rows support."""

    development: pd.DataFrame
    holdout: pd.DataFrame
    current: pd.DataFrame
    variables: list[Variable]

    @classmethod
    def of(cls, table: TrainingTable) -> "Panel":
        sample = split_rows(table.frame, table.recipe.data, 0).sample
        development, holdout, current = (
            table.frame[sample == name] for name in ("development", "holdout", "current")
        )
        variables, _ = usable_variables(development, table.variables, table.recipe.data)
        return cls(development, holdout, current, variables)


def us_table(as_of: date) -> TrainingTable:
    return _ingested(as_of, {"us/american_bankruptcy.csv.gz": "us-bankruptcy", "macro/us.csv": None})


def korean_table(as_of: date) -> TrainingTable:
    return _ingested(as_of, dict.fromkeys(["korea/filings.csv.gz", "korea/defaults.csv", "macro/korea.csv"]))


def slovak_table(as_of: date) -> TrainingTable:
    """Four years in all, so two are held out."""
    mapping = Path(__file__).with_name("slovak-smes.toml")
    return _ingested(as_of, {"slovakia/smes.csv.gz": mapping}, holdout_years=2)


def _ingested(as_of: date, mappings: Mapping[str, str | Path | None], **data: object) -> TrainingTable:
    """Through the data checks and the warehouse, so that the rows are those of a user's retrain."""
    with tempfile.TemporaryDirectory(prefix="pdgate-panel-") as folder:
        workspace = Workspace.open(folder)
        for file, mapping in mappings.items():
            land_all(workspace, read_batches(DATA / file, workspace.settings.files, mapping=mapping))
        recipe = workspace.settings.recipe
        recipe = recipe.model_copy(update={"data": recipe.data.model_copy(update=data)})
        return build_table(read_inputs(Warehouse(workspace), as_of), recipe)


def simulated_table(population: Population, recipe: Recipe | None = None) -> TrainingTable:
    as_of = date(int(population.filings["fiscal_year"].max()) + 2, 6, 30)
    versions = (as_versions(kind, getattr(population, kind)) for kind in ("filings", "defaults", "macro"))
    return build_table(TableInputs(as_of, *versions), recipe or Recipe())
