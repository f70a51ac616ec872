"""`replay` on the US panel, beside the same retrains run one by one."""

import argparse
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.panels import DATA
from pdgate.infra.identity import current_user

FIRST, LAST = "2009-03-31", "2019-03-31"


def pdgate(home: Path, *arguments: object, user: str = current_user()) -> dict:
    command = [
        "env",
        f"PDGATE_USER={user}",
        sys.executable,
        "-m",
        "pdgate",
        "--home",
        home,
        "--json",
        *arguments,
    ]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def clocks() -> tuple[float, float]:
    """Seconds on the wall, and of CPU in finished commands."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter(), used.ru_utime + used.ru_stime


def one_by_one(home: Path, dates: list[str]) -> list[tuple[str, str | None, str | None]]:
    steps = []
    for day in dates:
        decision = pdgate(home, "retrain", "--as-of", day)["decision"]
        if decision == "awaiting_approval":
            pdgate(home, "approve", "--reason", "Taken as granted", user="simulated reviewer")
        champion = pdgate(home, "status")["champion"] or {}
        steps.append((decision, champion.get("family"), champion.get("health")))
    return steps


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="copy the replay's report here")
    keep = parser.parse_args().keep
    with tempfile.TemporaryDirectory(prefix="pdgate-replay-") as folder:
        home = Path(folder)
        pdgate(home, "ingest", DATA / "us/american_bankruptcy.csv.gz", "--mapping", "us-bankruptcy")
        pdgate(home, "ingest", DATA / "macro/us.csv")
        start = clocks()
        found = pdgate(home, "replay", "--from", FIRST, "--to", LAST)
        middle = clocks()
        print(json.dumps(found, indent=1), flush=True)
        if keep:
            shutil.copytree(Path(found["report"]).parent, keep, dirs_exist_ok=True)
        separate = one_by_one(home, [step["as_of"] for step in found["steps"]])
        end = clocks()

    same = separate == [(step["decision"], step["family"], step["health"]) for step in found["steps"]]
    shares = []
    for name, *times in zip(("Wall", "CPU"), start, middle, end, strict=True):
        replayed, alone = times[1] - times[0], times[2] - times[1]
        shares.append(replayed / alone)
        print(f"{name} seconds: replay {replayed:.0f}, one by one {alone:.0f}, ratio {shares[-1]:.2f}")
    level = found["expected"] / found["observed"]
    print(f"Promotions {found['promotions']}, AUC {found['auc']:.4f}, expected per observed {level:.2f}")
    print("The decisions are the same." if same else f"The decisions DIFFER: {separate}")
    met = found["promotions"] <= 5 and found["auc"] >= 0.922 and 0.9 <= level <= 1.4 and shares[0] <= 0.7
    print(f"Targets {'met' if met and same else 'MISSED'}.")
    return 0 if met and same else 1


if __name__ == "__main__":
    sys.exit(main())
