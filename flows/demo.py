"""The whole loop on a simulated population, told step by step."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from pdgate.core import atomic
from pdgate.core.spreadsheet import write_csv
from pdgate.flows.ingest import IngestResult, ingest_flow
from pdgate.flows.retrain import RetrainResult, retrain_flow
from pdgate.infra.registry.champion import open_registry
from pdgate.infra.registry.decisions import roll_back
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate

FIRMS, SEED = 2500, 0
FIRST_RUN, SECOND_RUN = date(2022, 4, 30), date(2024, 4, 30)
MISTAKEN_DEFAULT_RATE = 0.012


@dataclass(frozen=True)
class DemoResult:
    """`decisions` holds each retrain's, and `report` is that of the last."""

    decisions: list[str]
    quarantined: int
    champion: int | None
    report: Path


def run_demo(workspace: Workspace, say: Callable[[str], None]) -> DemoResult:
    home = str(workspace.home)
    population = simulate(firms=FIRMS, first_year=2011, last_year=2023, seed=SEED, nonlinearity=1.0)
    first, second = population.until(FIRST_RUN), population.until(SECOND_RUN)

    say(f"1. Load {FIRMS:,} simulated SMEs a year, as known on {FIRST_RUN}, and fit a logit.")
    say(
        _loaded(
            _ingest(workspace, FIRST_RUN, filings=first.filings, defaults=first.defaults, macro=first.macro)
        )
    )
    runs = [retrain_flow(home, FIRST_RUN, ["logit"])]
    say(_decided(runs[-1]))

    say("\n2. Two more years of filings arrive, a few of them mistyped.")
    new = _mistyped(second.filings[second.filings["filed_on"] > pd.Timestamp(FIRST_RUN)])
    landed = _ingest(workspace, SECOND_RUN, filings=new, defaults=second.defaults, macro=second.macro)
    say(_loaded(landed))
    for held in Warehouse(workspace).quarantined().itertuples():
        say(f"   {held.record}: {held.reason}")

    say(
        f"\n3. Someone calibrates to a default rate of {MISTAKEN_DEFAULT_RATE:.1%}, "
        "taken from another portfolio."
    )
    with _setting(workspace, f"[model]\npopulation_default_rate = {MISTAKEN_DEFAULT_RATE}\n"):
        runs.append(retrain_flow(home, SECOND_RUN, ["logit"]))
    say(_decided(runs[-1]))

    say("\n4. With that setting removed, three families compete.")
    runs.append(retrain_flow(home, SECOND_RUN, ["logit", "additive", "boosted"]))
    say(_decided(runs[-1]))
    true_auc = _true_auc(second.truth, workspace.settings.data.holdout_years)
    say(f"   The true PDs, which only a simulation knows, have AUC {true_auc:.3f} on that holdout.")

    say("\n5. Roll back.")
    with open_registry(workspace) as registry:
        entry = roll_back(registry, "To show a rollback in the demo")
    say(f"   The champion was version {entry.evidence['from']}, and is version {entry.champion} again.")
    return DemoResult([run.decision for run in runs], landed.quarantined, entry.champion, runs[-1].report)


def _ingest(workspace: Workspace, day: date, **kinds: pd.DataFrame) -> IngestResult:
    paths = {kind: workspace.home / "simulated" / f"simulated-{kind}-{day.year}.csv" for kind in kinds}
    for kind, rows in kinds.items():
        write_csv(rows, paths[kind])
    return ingest_flow(str(workspace.home), [str(path) for path in paths.values()])


def _mistyped(filings: pd.DataFrame) -> pd.DataFrame:
    rows = filings.reset_index(drop=True).astype({"revenue": object})
    rows.loc[0, "total_assets"] = -rows["total_assets"][0]
    rows.loc[1, "total_liabilities"] = 10 * rows["total_liabilities"][1]
    rows.loc[2, "revenue"] = "see note 4"
    return rows


@contextmanager
def _setting(workspace: Workspace, text: str) -> Iterator[None]:
    original = workspace.settings_file.read_text(encoding="utf-8")
    atomic.write_text(workspace.settings_file, f"{original}\n{text}")
    try:
        yield
    finally:
        atomic.write_text(workspace.settings_file, original)


def _true_auc(truth: pd.DataFrame, holdout_years: int) -> float:
    from pdgate.validation.discrimination import auc

    closed = truth[truth["fiscal_year"] < truth["fiscal_year"].max()]
    holdout = closed[closed["fiscal_year"] > closed["fiscal_year"].max() - holdout_years]
    return auc(holdout["default"], holdout["pd"])


def _loaded(result: IngestResult) -> str:
    return f"   {result.loaded:,} rows loaded, {result.quarantined:,} quarantined."


def _decided(result: RetrainResult) -> str:
    lines = [
        f"version {c['version']}  {c['family']:<9} holdout AUC {c['auc']:.3f}  gates "
        f"{'passed' if c['passed'] else 'FAILED'}"
        for c in result.candidates
    ]
    return "\n".join(f"   {line}" for line in [*lines, f"{result.decision.upper()}. {result.reason}"])
