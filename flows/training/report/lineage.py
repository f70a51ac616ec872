"""Where a run's data came from, and what was left out of it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pdgate.expectations.training import TableCheck
from pdgate.flows.training.dataset import Dataset
from pdgate.infra.table.reconciliation import LOST, MARKS
from pdgate.reporting.blocks import Block, Facts, Section, Table, Text

_QUARANTINE_ROWS = 25


def samples_table(samples: pd.DataFrame) -> Table:
    formats = {"first_year": ".0f", "last_year": ".0f", "defaults": ",d", "default_rate": ".2%"}
    note = (
        "Models learn from development rows alone. Current rows are open: scored, "
        "but never counted as survivors."
    )
    return Table("samples", "Samples", samples, formats, note)


def _defaults_tables(defaults: pd.DataFrame) -> list[Table]:
    """Every default on record, under the row that it marks or the reason why it marks none."""
    if defaults.empty:
        return []
    defaults = defaults.assign(default_date=defaults["default_date"].dt.strftime("%Y-%m-%d"))
    fates = defaults.groupby("fate")["default_date"].agg(defaults="size", earliest="min", latest="max")
    fates = fates.loc[sorted(fates.index, key=lambda fate: fate not in MARKS.values())]
    lost = defaults[defaults["fate"].isin(LOST)]
    return [
        Table(
            "defaults_reconciled",
            f"Defaults on record: {len(defaults):,}",
            fates.rename_axis("What became of it").reset_index(),
            note="A default marks the filing that was scored in the twelve months before it. A firm that "
            "stops filing and fails later counts as a survivor of its last year.",
        ),
        Table(
            "defaults_without_a_row",
            f"Defaults in the samples' years that mark no row: {len(lost):,}",
            lost.iloc[::-1].rename(columns={"fiscal_year": "last_fiscal_year", "fate": "reason"}),
            {"last_fiscal_year": ".0f"},
        ),
    ]


def data_section(dataset: Dataset, check: TableCheck) -> Section:
    batches = dataset.batches.rename(columns={"batch_id": "batch", "origin": "file"})
    batches["sha256"] = batches["digest"].str[:12]
    batches["loaded_at"] = batches["loaded_at"].dt.strftime("%Y-%m-%d %H:%M")
    shown = ["batch", "kind", "file", "sha256", "loaded_at", "loaded_by", "loaded", "quarantined"]
    shown += ["withdrawn"] if batches["withdrawn"].notna().any() else []
    exclusions = pd.DataFrame(dataset.exclusions.items(), columns=["reason", "rows"])
    by_reason = pd.DataFrame(dataset.left_out.items(), columns=["variables", "reason"]).groupby(
        "reason", sort=False
    )
    left_out = by_reason["variables"].agg(", ".join).reset_index()[["variables", "reason"]]
    held = dataset.quarantined.rename(columns={"origin": "file", "source_row": "row"})
    blocks: list[Block] = [
        samples_table(dataset.samples),
        *(Text(note) for note in dataset.notes),
        Table(
            "batches",
            "Batches in the warehouse",
            batches.iloc[::-1][shown],
            note=f"Newest first. Of their rows, this run used only what was known on {dataset.as_of}.",
        ),
        *_defaults_tables(dataset.defaults),
        Table("exclusions", "Filings in no sample", exclusions),
        Table(
            "quarantine",
            f"Rows in quarantine: {len(held):,}",
            held[["file", "row", "record", "reason"]].head(_QUARANTINE_ROWS),
            note="`pdgate quarantine` lists and exports them all." if len(held) > _QUARANTINE_ROWS else "",
        ),
        Table("left_out_variables", "Variables that were not candidates", left_out),
        Table(
            "training_checks",
            "Great Expectations on the training table",
            check.results,
            note="The Data Docs are in the folder data_docs, beside this file.",
        ),
    ]
    return Section("Data lineage, exclusions and quarantine", blocks)


def provenance_section(provenance: Mapping[str, Any], run_id: str, started_by: str) -> Section:
    facts = {
        "Started by": started_by,
        "MLflow run": run_id,
        "Snapshot (SHA-256)": provenance["snapshot"],
        "Policy (SHA-256)": provenance["policy_digest"],
        "Seed": str(provenance["seed"]),
        "Packages": ", ".join(f"{name} {version}" for name, version in provenance["packages"].items()),
    }
    rows = [
        (
            f"[{table}]",
            "; ".join(f"{name} = {value}" for name, value in values.items() if value not in (None, [], {})),
        )
        for table, values in provenance["settings"].items()
    ]
    settings = Table("settings", "Settings", pd.DataFrame(rows, columns=["table", "values"]))
    return Section("Provenance", [Facts(facts), settings])
