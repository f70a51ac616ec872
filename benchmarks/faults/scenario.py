"""The life of a tiny simulated workspace, as commands. Each writes something of its own kind."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate

KINDS = ("filings", "defaults", "macro")
FIRST_DAY, SECOND_DAY = "2022-04-30", "2024-04-30"
# With so few firms, not every seed lets both retrains pass and promote. This one does.
FIRMS, SEED = 400, 0
_FIRST_BAD_YEAR = 2021


def open_workspace(home: Path) -> Workspace:
    """Its policy has no margin, since so few firms cannot show a gain beyond one."""
    workspace = Workspace.open(home)
    workspace.policy_file.write_text("recalibration = true\n")
    workspace.settings_file.write_text("format = 1\n")
    return Workspace.open(home)


def write_inputs(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    population = simulate(firms=FIRMS, first_year=2014, last_year=2023, seed=SEED, default_rate=0.06)
    for day in (FIRST_DAY, SECOND_DAY):
        for kind, path in zip(KINDS, input_files(folder, day), strict=True):
            getattr(population.until(day), kind).to_csv(path, index=False, float_format="%.6g")
    # Every other one of the riskiest survivors of the last two closed years turns out to have defaulted.
    survivors = population.truth[~population.truth["firm_id"].isin(population.defaults["firm_id"])]
    failed = survivors.iloc[:0]
    for year, riskiest in ((_FIRST_BAD_YEAR, 110), (_FIRST_BAD_YEAR + 1, 70)):
        alive = survivors[(survivors["fiscal_year"] == year) & ~survivors["firm_id"].isin(failed["firm_id"])]
        failed = pd.concat([failed, alive.nlargest(riskiest, "pd").iloc[::2]])
    dates = pd.DataFrame(
        {"firm_id": failed["firm_id"], "default_date": failed["scoring_date"] + pd.Timedelta(days=90)}
    )
    dates.to_csv(folder / "simulated-more-defaults.csv", index=False)
    late = population.filings.head(1).assign(firm_id="LATE")
    late.to_csv(folder / "simulated-late-filing.csv", index=False, float_format="%.6g")


def input_files(folder: Path, day: str) -> list[Path]:
    return [folder / f"simulated-{kind}-{day}.csv" for kind in KINDS]


def commands(inputs: Path) -> Mapping[str, Sequence[str]]:
    """In order, by name."""
    retrain = ["retrain", "--as-of", SECOND_DAY, "--families", "logit"]
    return {
        "first ingest": ["ingest", *map(str, input_files(inputs, FIRST_DAY))],
        "first retrain": ["retrain", "--as-of", FIRST_DAY, "--families", "logit"],
        "second ingest": ["ingest", *map(str, input_files(inputs, SECOND_DAY))],
        "second retrain": retrain,
        "rollback": ["rollback", "--reason", "To see that it holds"],
        "resume": ["resume", "--reason", "To go on"],
        "ingest of more defaults": ["ingest", str(inputs / "simulated-more-defaults.csv")],
        "monitor": ["monitor", "--as-of", SECOND_DAY],
        "recalibration": retrain,
        "rating": ["rate", "--as-of", SECOND_DAY],
        "late ingest": ["ingest", str(inputs / "simulated-late-filing.csv")],
        "retrain that changes nothing": [*retrain[:-1], "probit"],
        "prune": ["prune", "--keep-days", "0"],
        "withdrawal": ["withdraw", "7", "--reason", "To taint the champion"],
    }
