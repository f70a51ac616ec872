"""The data of one retrain: built from the warehouse, split, checked and frozen as a snapshot."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.core.errors import InputError
from pdgate.infra.registry.history import digest_of
from pdgate.infra.settings.schema import Recipe
from pdgate.infra.table.build import build_table
from pdgate.infra.table.inputs import read_inputs, source_batches
from pdgate.infra.table.reconciliation import lost_defaults_warning, reconcile_defaults
from pdgate.infra.table.snapshot import content_digest, write_snapshot
from pdgate.infra.table.split import SAMPLES, TELLTALE, split_rows, telltale_warnings, usable_variables
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.ratios import RATIOS
from pdgate.models.variables import Variable

_SPLIT_BY = ["firm_id", "fiscal_year", "scoring_date", "default"]
_ALWAYS_KEPT = frozenset(ratio.name for ratio in RATIOS)
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Dataset:
    """All about the data but its rows, which are in `snapshot`.

    `samples` counts rows and defaults by sample, and `exclusions` the rows in none, by reason.
    `batches` and `quarantined` are the warehouse's state when it was read, and `source_batches` those
    that the rows came from. `defaults` says what became of each default on record.
    `warnings` are for the report's first screen.
    """

    as_of: date
    snapshot: Path
    recipe: Recipe
    variables: Sequence[Variable]
    own_variables: Mapping[str, int]
    left_out: Mapping[str, str]
    out_of_time: bool
    samples: pd.DataFrame
    exclusions: Mapping[str, int]
    notes: Sequence[str]
    batches: pd.DataFrame
    quarantined: pd.DataFrame
    source_batches: frozenset[int] = frozenset()
    defaults: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: Sequence[str] = ()

    @property
    def telltale(self) -> list[str]:
        """The variables that were left out because their being missing gives the outcome away."""
        return [name for name, reason in self.left_out.items() if reason.startswith(TELLTALE)]

    @property
    def digest(self) -> str:
        return self.snapshot.stem

    @property
    def identity(self) -> str:
        """Equal for two datasets from which the same models would come."""
        variables = [asdict(variable) for variable in self.variables]
        return digest_of([self.digest, variables, self.recipe.model_dump(mode="json")])


def prepare_dataset(workspace: Workspace, as_of: date, snapshots: Path | None = None) -> Dataset:
    """`snapshots` is the folder for the snapshot, if that is not to be the workspace's."""
    settings, warehouse = workspace.settings, Warehouse(workspace)
    with warehouse.transaction():
        inputs = read_inputs(warehouse, as_of)
        batches, quarantined = warehouse.batches(), warehouse.quarantined().drop(columns="cells")
    if inputs.filings.empty:
        raise InputError(f"The warehouse holds no filing known by {as_of}. Load some with `pdgate ingest`.")
    log.info("Building the training table as of %s from %s filings", as_of, f"{len(inputs.filings):,}")
    own_variables, table = inputs.own_variables, build_table(inputs, settings.recipe)
    aliases = batches.loc[(batches["kind"] == "aliases") & batches["withdrawn"].isna(), "batch_id"]
    sources = frozenset({*source_batches(inputs, table.rows), *aliases.tolist()})
    del inputs
    split = split_rows(
        table.rows.loc[table.rows["excluded"] == "", _SPLIT_BY], settings.data, settings.model.seed
    )
    sample = split.sample.reindex(table.rows.index).fillna(table.rows["excluded"])
    used = sample.isin(SAMPLES)
    rows = table.rows.drop(columns="excluded").assign(sample=sample)[used].reset_index(drop=True)
    candidates, recipe, notes = table.variables, table.recipe, table.notes
    defaults = reconcile_defaults(table.defaults, table.rows, sample)
    del table
    variables, left_out = usable_variables(rows[rows["sample"] == "development"], candidates, settings.data)
    # A column that holds nothing must not make two snapshots differ: a later file may have brought it.
    rows = rows.drop(
        columns=[name for name in left_out if rows[name].isna().all() and name not in _ALWAYS_KEPT]
    )
    return Dataset(
        as_of,
        write_snapshot(snapshots or workspace.snapshots, rows, content_digest(rows)),
        recipe,
        variables,
        own_variables,
        left_out,
        split.out_of_time,
        _count_samples(rows),
        {str(reason): int(count) for reason, count in sample[~used].value_counts().items()},
        notes,
        batches,
        quarantined,
        sources,
        defaults,
        [*telltale_warnings(left_out), *lost_defaults_warning(defaults)],
    )


def _count_samples(rows: pd.DataFrame) -> pd.DataFrame:
    counts = rows.groupby("sample").agg(
        first_year=("fiscal_year", "min"),
        last_year=("fiscal_year", "max"),
        rows=("firm_id", "size"),
        firms=("firm_id", "nunique"),
        defaults=("default", "sum"),
        default_rate=("default", "mean"),
    )
    counts["defaults"] = counts["defaults"].where(counts["default_rate"].notna())
    return counts.reindex([name for name in SAMPLES if name in counts.index]).reset_index()
