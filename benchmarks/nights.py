"""What nightly retrains cost in disk, and in the time of `status` and `history`, on simulated firms.

A few nights are really run, each with five late filings. For the times after years, the last night's entry
is chained onto the history again and again, with new version numbers.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.replay import pdgate
from pdgate.infra.registry.history import Head, History, read_history
from pdgate.models.simulation.population import simulate

PARTS = ("snapshots", "reports", "mlflow", "checks", "prefect", "warehouse.duckdb", "history.jsonl")


def megabytes(home: Path) -> pd.Series:
    """By part of the workspace. A file with several names counts once."""
    seen, sizes = set(), dict.fromkeys(PARTS, 0.0)
    for part in PARTS:
        for path in [home / part, *(home / part).rglob("*")]:
            if path.is_file() and (found := path.stat()).st_ino not in seen:
                seen.add(found.st_ino)
                sizes[part] += found.st_size / 1e6
    return pd.Series(sizes)


def lengthened(home: Path, nights: int) -> Path:
    copy = shutil.copytree(home, home.with_name(f"after {nights}"))
    history = read_history(copy / "history.jsonl", Head())
    night, head = history.entries[-1], history.head
    with (copy / "history.jsonl").open("a", encoding="utf-8") as file:
        for number in range(1, nights + 1):
            lines = [
                {**line, "version": line["version"] + 100 * number} for line in night.evidence["candidates"]
            ]
            entry = History([], [], head).chain(
                replace(night, evidence={**night.evidence, "candidates": lines})
            )
            head = Head(entry.number, entry.hash)
            file.write(entry.to_line() + "\n")
    pdgate(copy, "status")
    return copy


def seconds(homes: list[Path], command: str) -> list[float]:
    """Medians of five, with the workspaces taking turns."""
    times: list[list[float]] = [[] for _ in homes]
    for _ in range(5):
        for home, taken in zip(homes, times, strict=True):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "pdgate", "--home", home, command], check=True, capture_output=True
            )
            taken.append(time.perf_counter() - start)
    return list(map(statistics.median, times))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=3)
    nights = parser.parse_args().nights
    population = simulate(firms=1500)
    with tempfile.TemporaryDirectory(prefix="pdgate-nights-") as folder:
        home = Path(folder) / "home"

        def night(**kinds: pd.DataFrame) -> str:
            for kind, rows in kinds.items():
                rows.to_csv(Path(folder) / f"simulated-{kind}.csv", index=False)
            pdgate(home, "ingest", *(Path(folder) / f"simulated-{kind}.csv" for kind in kinds))
            return pdgate(home, "retrain")["decision"]

        late = population.filings.sample(5 * nights, random_state=0)
        decisions = [
            night(
                filings=population.filings.drop(late.index),
                defaults=population.defaults,
                macro=population.macro,
            )
        ]
        first = megabytes(home)
        decisions += [night(filings=late.iloc[number::nights]) for number in range(nights)]
        grown = megabytes(home)
        homes = [home, lengthened(home, 365), lengthened(home, 3650)]
        times = {command: seconds(homes, command) for command in ("status", "history")}
        pdgate(home, "prune", "--keep-days", 0)
        sizes = {
            "first retrain": first,
            "a night": (grown - first) / nights,
            "pruned": (megabytes(home) - first) / nights,
        }

    table = pd.DataFrame(sizes)
    table.loc["all"] = table.sum()
    print(f"{len(population.filings):,} firm-years. Decisions: {', '.join(decisions)}\nMB:\n{table.round(2)}")
    print(f"Seconds:\n{pd.DataFrame(times, index=['new', 'a year', 'ten years']).round(2)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
