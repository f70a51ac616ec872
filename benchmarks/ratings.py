"""Issued ratings: their speed on 100,000 simulated firms, and their rules on the Korean and US panels."""

import argparse
import json
import shutil
import statistics
import tempfile
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from benchmarks import ratings_on_panels
from benchmarks.startup import Line
from pdgate.commands.base import columns
from pdgate.infra.ratings.issue import issue_ratings
from pdgate.infra.ratings.ledger import ledger_paths, open_ledger
from pdgate.infra.registry.versions import model_to_score_with
from pdgate.infra.workspace import Workspace
from pdgate.models.simulation.population import simulate

YEARS = 10
TARGETS = (
    ("rate, the first", "score", 1.5),
    ("rate, after ten years", "score", 1.5),
    ("ratings --firm", "batches", 2.0),
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "sufficiency", "watchlist"])
    parser.add_argument("--firms", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="compare CPU time, as on a machine that is busy")
    arguments, met = parser.parse_args(), True
    with tempfile.TemporaryDirectory(prefix="pdgate-ratings-") as scratch:
        folder = Path(scratch)
        if arguments.only in (None, "speed"):
            met &= speed(fill(folder, arguments.firms), arguments.repeats, cpu=arguments.cpu)
        if arguments.only in (None, "sufficiency"):
            met &= ratings_on_panels.sufficiency(folder)
        if arguments.only in (None, "watchlist"):
            ratings_on_panels.watch_list(folder)
    return int(not met)


def fill(folder: Path, firms: int) -> Workspace:
    """A champion from a small population, then one statement for each of the firms.

    Earlier statements would add the same work to `score` and `rate`, and so flatter the ratio.
    """
    workspace, small = Workspace.open(folder / "home"), simulate(firms=1500, first_year=2005, last_year=2013)
    book = simulate(firms=firms, first_year=2013, last_year=2014, seed=1).filings.query("fiscal_year == 2014")
    files = {name: getattr(small, name) for name in ("filings", "defaults", "macro")}
    for name, rows in {**files, "book": book.assign(firm_id="B" + book["firm_id"])}.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    _command(workspace, "ingest", *(folder / f"{name}.csv" for name in files)).run()
    _command(workspace, "retrain", "--families", "additive", "--as-of", "2015-04-30").run()
    _command(workspace, "ingest", folder / "book.csv").run()
    return workspace


def speed(empty: Workspace, repeats: int, *, cpu: bool) -> bool:
    """Every run issues to every firm, since each year's ratings carry a version number of their own."""
    version, stored = model_to_score_with(empty, None)
    folder = empty.home.parent
    full = Workspace.open(shutil.copytree(empty.home, folder / "full"))
    for year in range(YEARS):
        with open_ledger(full) as ledger:
            last = issue_ratings(full, ledger, version + 1 + year, stored, as_of=date(2015 + year, 6, 30))
    firm, out = last.ratings["firm_id"].iloc[len(last.ratings) // 2], folder / "out.csv"
    history = _command(full, "ratings", "--firm", firm, "--out", out)
    if json.loads(history.run())["rows"] != YEARS:
        raise SystemExit("The ledger does not hold a rating for each year.")

    turns = []
    for _ in range(repeats):
        first, later = (
            Workspace.open(shutil.copytree(one.home, folder / f"{one.home.name}-2")) for one in (empty, full)
        )
        lines = {
            "score": _command(empty, "score", "--out", out),
            "rate, the first": _command(first, "rate"),
            "rate, after ten years": _command(later, "rate"),
            "batches": _command(full, "batches"),
            "ratings --firm": history,
        }
        turns.append({name: line.seconds(cpu=cpu) for name, line in lines.items()})
        for copy in (first, later):
            shutil.rmtree(copy.home)
    megabytes = sum(path.stat().st_size for path in ledger_paths(full)[0].iterdir()) / 1e6
    print(f"{YEARS} runs of {len(last.ratings):,} ratings take {megabytes:,.0f} MB.")
    return _report({name: statistics.median(turn[name] for turn in turns) for name in turns[0]})


def _report(seconds: Mapping[str, float]) -> bool:
    rows = []
    for name, baseline, target in TARGETS:
        ratio = seconds[name] / seconds[baseline]
        times = (f"{seconds[name]:.2f}", baseline, f"{seconds[baseline]:.2f}", f"{ratio:.2f}")
        rows.append((name, *times, f"{target:g}", "MISSED" if ratio > target else "met"))
    print(columns(("Command", "Seconds", "Baseline", "Seconds", "Ratio", "Target", ""), rows))
    return all(row[-1] == "met" for row in rows)


def _command(workspace: Workspace, *arguments: object) -> Line:
    return Line(["-m", "pdgate", "--json", "--home", workspace.home, *arguments])


if __name__ == "__main__":
    raise SystemExit(main())
