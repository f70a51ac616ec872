"""A model's life on a simulated population, told step by step."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from pdgate.core.spreadsheet import write_csv
from pdgate.flows.ingest import IngestResult, ingest_flow
from pdgate.flows.monitor import monitor_flow
from pdgate.flows.retrain import RetrainResult, retrain_flow
from pdgate.infra.ratings.run import rate
from pdgate.infra.registry.champion import open_registry, read_registry
from pdgate.infra.registry.decisions import roll_back
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import Population, simulate

FIRMS, SEED = 2500, 0
FIRST_RUN, LATER = date(2021, 4, 30), date(2024, 4, 30)
LATE_FILINGS = 20
_YEARS = ("fiscal_year", "founded")


@dataclass(frozen=True)
class DemoResult:
    """`decisions` holds each retrain's, and `report` is that of the last."""

    decisions: list[str]
    quarantined: int
    champion: int | None
    report: Path


def run_demo(workspace: Workspace, say: Callable[[str], None]) -> DemoResult:
    home = str(workspace.home)
    simulated = simulate(
        firms=FIRMS, first_year=2012, last_year=2023, seed=SEED, default_rate=0.06, cycle_strength=0
    )
    population = with_fewer_defaults_before(simulated, FIRST_RUN, seed=SEED)
    # The story ends in the latest April, or the console would show every statement as overdue.
    today = date.today()
    years = today.year - LATER.year - (today < LATER.replace(year=today.year))
    first_run, later_run = (day.replace(year=day.year + years) for day in (FIRST_RUN, LATER))
    first, later = (_moved_on(population.until(day), years) for day in (FIRST_RUN, LATER))

    say(f"1. Load {FIRMS:,} simulated SMEs a year, as known on {first_run}, and fit a model.")
    say(
        _loaded(
            _ingest(workspace, "first", filings=first.filings, defaults=first.defaults, macro=first.macro)
        )
    )
    runs = [retrain_flow(home, first_run, ["logit"])]
    say(_decided(runs[-1]))

    say("\n2. Three years pass, and the default rate doubles for good. A few filings are mistyped.")
    new = later.filings[later.filings["filed_on"] > pd.Timestamp(first_run)]
    filings, late = _mistyped(new.iloc[LATE_FILINGS:]), new.iloc[:LATE_FILINGS]
    landed = _ingest(workspace, "later", filings=filings, defaults=later.defaults, macro=later.macro)
    say(_loaded(landed))
    for held in Warehouse(workspace).quarantined().itertuples():
        say(f"   {held.record}: {held.reason}")

    say("\n3. Monitoring tests the champion on those years.")
    say(f"   {monitor_flow(home, later_run).summary}")
    say(_champion(workspace))

    say("\n4. A new fit learns its level from the old years too. The champion's level can be mended.")
    runs.append(retrain_flow(home, later_run, ["logit"]))
    say(_decided(runs[-1]))
    say(_champion(workspace))

    say("\n5. A reviewer wants more time, and rolls back.")
    with open_registry(workspace) as registry:
        roll_back(registry, "To show a rollback in the demo")
    say(_champion(workspace))

    say(f"\n6. The next night brings {LATE_FILINGS} late filings and a retrain. The rollback holds.")
    _ingest(workspace, "late", filings=late)
    runs.append(retrain_flow(home, later_run, ["logit"]))
    say(_decided(runs[-1]))

    say("\n7. The champion's ratings go on record: last year's, and then today's.")
    for day in (later_run.replace(year=later_run.year - 1), today):
        say(f"   {rate(workspace, day)[0].issued:,} ratings issued for {day}.")
    return DemoResult([run.decision for run in runs], landed.quarantined, runs[-1].champion, runs[-1].report)


def with_fewer_defaults_before(population: Population, day: date, *, seed: int) -> Population:
    """Half of the firms that would default before `day` just leave, so the default rate doubles from then."""
    defaults = population.defaults
    spared = (defaults["default_date"] < pd.Timestamp(day)) & (
        np.random.default_rng(seed).random(len(defaults)) < 0.5
    )
    return replace(population, defaults=defaults[~spared].reset_index(drop=True))


def _moved_on(population: Population, years: int) -> Population:
    """The same inputs, `years` later."""

    def later(rows: pd.DataFrame) -> pd.DataFrame:
        dated = rows.select_dtypes("datetime").columns
        days = {name: rows[name] + pd.DateOffset(years=years) for name in dated}
        return rows.assign(**days, **{name: rows[name] + years for name in _YEARS if name in rows})

    filings, defaults, macro = map(later, (population.filings, population.defaults, population.macro))
    return replace(population, filings=filings, defaults=defaults, macro=macro)


def _ingest(workspace: Workspace, label: str, **kinds: pd.DataFrame) -> IngestResult:
    paths = {kind: workspace.home / "simulated" / f"simulated-{label}-{kind}.csv" for kind in kinds}
    for kind, rows in kinds.items():
        write_csv(rows, paths[kind])
    return ingest_flow(str(workspace.home), [str(path) for path in paths.values()])


def _mistyped(filings: pd.DataFrame) -> pd.DataFrame:
    rows = filings.reset_index(drop=True).astype({"revenue": object})
    rows.loc[0, "total_assets"] = -rows["total_assets"][0]
    rows.loc[1, "total_liabilities"] = 10 * rows["total_liabilities"][1]
    rows.loc[2, "revenue"] = "see note 4"
    return rows


def _loaded(result: IngestResult) -> str:
    return f"   {result.loaded:,} rows loaded, {result.quarantined:,} quarantined."


def _decided(result: RetrainResult) -> str:
    lines = [
        f"version {c['version']}  {'recalibrated' if c['parent'] else c['family']:<12}  "
        f"holdout AUC {c['auc']:.3f}  gates {'passed' if c['passed'] else 'FAILED'}"
        for c in result.candidates
    ]
    decision = result.decision.replace("_", " ").upper()
    return "\n".join(f"   {line}" for line in [*lines, f"{decision}. {result.reason}"])


def _champion(workspace: Workspace) -> str:
    with read_registry(workspace) as registry:
        version = registry.champion or 0
        return f"   `status`: the champion, version {version}, is {registry.state.health(version).status}."
