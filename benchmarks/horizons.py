"""The later years: accuracy on the US panel and on simulated firms, and what they add to a retrain's time."""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.panels import DATA, simulated_table, us_table
from pdgate.infra.table.build import TrainingTable
from pdgate.infra.table.split import split_rows, usable_variables
from pdgate.models import FAMILIES
from pdgate.models.horizons.curve import cumulative_pds
from pdgate.models.horizons.fates import years_later
from pdgate.models.horizons.options import HorizonOptions
from pdgate.models.horizons.study import study_later_years
from pdgate.models.simulation.population import simulate
from pdgate.validation import Policy, auc

YEARS = range(1, 6)
US_AS_OF = date(2021, 1, 1)
US_LAST_FITTED, US_TESTED = 2011, (2012, 2013)
# Forward boosting on 28 plain ratios, in the same set-up.
REFERENCE_AUC = {3: 0.865, 5: 0.824}
MOST_ADDED = {"promoted": 0.5, "rejected": 0.1}  # the second allows for the noise between two equal runs


def main() -> int:
    parts = {"us": us_accuracy, "simulated": simulated_accuracy, "time": lambda: added_time(arguments.turns)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="run one part")
    parser.add_argument("--turns", type=int, default=1, help="retrains of each kind, for a median")
    arguments = parser.parse_args()
    met = [part() for name, part in parts.items() if arguments.only in (None, name)]
    return int(not all(met))


def us_accuracy() -> bool:
    table = us_table(US_AS_OF)
    closed = table.frame[table.frame["default"].notna()]
    rows = closed.assign(sample=np.where(closed["fiscal_year"] <= US_LAST_FITTED, "development", "holdout"))
    development, tested = rows[rows["sample"] == "development"], rows[rows["fiscal_year"].isin(US_TESTED)]
    variables, _ = usable_variables(development, table.variables, table.recipe.data)
    reached = {}
    for family in ("boosted", "logit"):
        model = FAMILIES[family](variables).fit(development, development["default"])
        study = study_later_years(rows, model, variables, HorizonOptions(), Policy())
        assert study.fitted is not None
        pds = model.predict_pd(tested)
        defaults, exits = study.fitted.hazards(tested, pds)
        curves = {
            "With exits": cumulative_pds(defaults, exits),
            "Without exits": cumulative_pds(defaults),
            "Compounding": 1 - np.power.outer(1 - pds, YEARS),
        }
        print(
            f"\nUS panel, {len(tested):,} filings, first year by `{family}`: AUC, and expected / observed\n"
        )
        print(f"| Years | Defaults | {' | '.join(curves)} |\n{'|---' * (2 + len(curves))}|")
        for year in YEARS:
            seen = _defaulted_within(tested, year)
            cells = (
                f"{auc(seen, c[:, year - 1]):.3f}, {c[:, year - 1].sum() / seen.sum():.2f}"
                for c in curves.values()
            )
            print(f"| {year} | {seen.sum()} | {' | '.join(cells)} |")
            if family == "boosted" and year in REFERENCE_AUC:
                reached[year] = auc(seen, curves["With exits"][:, year - 1])
        print(f"\nOn the outcomes of FY2012-2018, the gates give PDs to year {study.later_years.last_year}.")
    for year, reference in REFERENCE_AUC.items():
        print(f"Year {year} with `boosted`: AUC {reached[year]:.5f}, against the reference of {reference}.")
    return all(reached[year] >= reference for year, reference in REFERENCE_AUC.items())


def simulated_accuracy() -> bool:
    """Without a cycle, so that the years of the fit and of the test have the same true default rate."""
    print("\nSimulated firms, filings that no model saw: expected / observed defaults\n")
    print("| Seed | Given to year | 1 | 2 | 3 | 4 | 5 |\n|---|---|---|---|---|---|---|")
    ratios = []
    for seed in range(5):
        table = simulated_table(simulate(firms=4_000, first_year=2005, seed=seed, cycle_strength=0))
        last_year, found = _simulated_ratios(table)
        ratios.append(found)
        print(f"| {seed} | {last_year} | {' | '.join(f'{ratio:.2f}' for ratio in found)} |")
    means = np.mean(ratios, axis=0)
    print(f"| Mean | | {' | '.join(f'{ratio:.2f}' for ratio in means)} |")
    return bool(np.abs(means - 1).max() <= 0.05)


def _simulated_ratios(table: TrainingTable) -> tuple[int, list[float]]:
    options = table.recipe.data.model_copy(update={"holdout_years": 7})
    rows = table.frame.assign(sample=split_rows(table.frame, options, 0).sample)
    development, holdout = (rows[rows["sample"] == name] for name in ("development", "holdout"))
    variables, _ = usable_variables(development, table.variables, options)
    model = FAMILIES["logit"](variables).fit(development, development["default"])
    study = study_later_years(rows, model, variables, HorizonOptions(), Policy())
    assert study.fitted is not None
    tested = holdout[holdout["fiscal_year"] <= holdout["fiscal_year"].max() - 4]
    expected = cumulative_pds(*study.fitted.hazards(tested, model.predict_pd(tested))).sum(axis=0)
    return study.later_years.last_year, [expected[y - 1] / _defaulted_within(tested, y).sum() for y in YEARS]


def _defaulted_within(rows: pd.DataFrame, years: int) -> pd.Series:
    return rows["default_date"] <= years_later(rows["scoring_date"], years)


def added_time(turns: int) -> bool:
    """`retrain --families logit`, the quickest retrain, with the later years off and on in turn."""
    met = True
    print("\n| US panel | Off, CPU s | On, CPU s | Added | Added on the clock |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="pdgate-horizons-") as scratch:
        loaded = Path(scratch) / "loaded"
        _pdgate(loaded, "ingest", str(DATA / "us/american_bankruptcy.csv.gz"), "--mapping", "us-bankruptcy")
        for decision, most in MOST_ADDED.items():
            runs = [[_retrain(loaded, years, decision) for years in (1, 5)] for _ in range(turns)]
            (off, off_clock), (on, on_clock) = np.median(runs, axis=0)
            added = f"{on / off - 1:+.0%} | {on_clock / off_clock - 1:+.0%}"
            print(f"| {decision} | {off:.1f} | {on:.1f} | {added} |")
            met &= on / off - 1 <= most
    print(f"\nAt most half if it promotes, and nothing if not: {'met' if met else 'MISSED'}")
    return met


def _retrain(loaded: Path, years: int, decision: str) -> tuple[float, float]:
    """CPU and wall seconds. The lowest AUC decides whether the model is promoted."""
    home = loaded.with_name("home")
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(loaded, home)
    (home / "pdgate.toml").write_text(f"[horizons]\nyears = {years}\n")
    (home / "policy.toml").write_text(f"min_auc = {0.7 if decision == 'promoted' else 1}\n")
    cpu, clock = _children_cpu(), time.perf_counter()
    printed = _pdgate(home, "retrain", "--families", "logit", "--as-of", str(US_AS_OF))
    cost = _children_cpu() - cpu, time.perf_counter() - clock
    fitted = any(home.rglob("horizons.json"))
    if f'"{decision}"' not in printed or fitted != (years > 1 and decision == "promoted"):
        raise SystemExit(f"The retrain was to be {decision}, with years = {years}:\n{printed}")
    return cost


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _pdgate(home: Path, *arguments: str) -> str:
    command = [sys.executable, "-m", "pdgate", "--json", "--home", str(home), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        raise SystemExit(f"{' '.join(arguments)} failed:\n{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    sys.exit(main())
