"""The console's speed and steadiness, on simulated data and on loopback only.

api      one firm through the API, against importing MLflow
pages    each page with 100,000 firms, against the same page with 2,000
clients  eight clients across an ingest, a promotion and a rollback
"""

import argparse
import http.client
import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.faults import scenario
from benchmarks.serving import Client, console_process, run_command, serving
from pdgate.commands.base import columns
from pdgate.core.jsonable import jsonable
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.files.read import read_batches
from pdgate.infra.ratings.run import rate
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace

PARTS = ("api", "pages", "clients")
SIZES, CLIENTS, LEAST_SECONDS = (2000, 100_000), 8, 60
PAGES = (
    "/", "/portfolio", "/portfolio?status=rated&page={page}", "/watchlist", "/overrides", "/firm?id={firm}",
    "/firms?q=firm+1", "/firms?q=absent", "/versions/2", "/compare?before=1&after=2", "/rollback?to=2",
    "/history", "/batches",
)  # fmt: skip
STEPS = ("first ingest", "first retrain", "second ingest", "second retrain", "rollback")
Clock = Callable[[], float]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--cpu", action="store_true", help="compare CPU time, as on a machine that is busy")
    arguments = parser.parse_args()
    parts, clock, met = arguments.only or PARTS, _cpu_seconds if arguments.cpu else time.perf_counter, []
    with tempfile.TemporaryDirectory(prefix="pdgate-console-") as scratch:
        folder = Path(scratch).resolve()
        scenario.write_inputs(folder / "inputs")
        workspace = scenario.open_workspace(folder / "home")
        steps = [scenario.commands(folder / "inputs")[name] for name in STEPS]
        token = str(Accounts(workspace).add("benchmark", "viewer", token=True))
        for step in steps[:2]:
            run_command(workspace, *step)
        if "clients" in parts:
            met.append(_clients(workspace, token, steps[2:]))
        else:
            for step in steps[2:]:
                run_command(workspace, *step)
        if "api" in parts:
            met.append(_one_firm(workspace, token, clock))
        if "pages" in parts:
            met.append(_pages(workspace, token, clock))
    return int(not all(met))


def _one_firm(workspace: Workspace, token: str, clock: Clock) -> bool:
    filings, imports, requests = iter(_filings(workspace, 2023, 51)), [], []
    with (serving if clock is _cpu_seconds else console_process)(workspace) as url:
        Client(url, token).ask("/api/v1/score", {"filings": [next(filings)]})
        for _ in range(5):
            imports.append(
                _timed(clock, partial(subprocess.run, [sys.executable, "-c", "import mlflow"], check=True))
            )
            ask = partial(Client(url, token).ask, "/api/v1/score")
            requests += [_timed(clock, partial(ask, {"filings": [next(filings)]})) for _ in range(10)]
    request, baseline = statistics.median(requests), statistics.median(imports)
    print(
        f"One firm: {request:.3f} s. Importing MLflow: {baseline:.2f} s. "
        f"Ratio {request / baseline:.3f}; target 0.05.\n"
    )
    return request / baseline <= 0.05


def _pages(workspace: Workspace, token: str, clock: Clock) -> bool:
    grown, rows = [_grown(workspace, firms) for firms in SIZES], []
    with ExitStack() as stack:
        urls = [stack.enter_context(serving(copy)) for copy in grown]
        for page in PAGES:
            seconds: list[list[float]] = [[], []]
            for visit in range(8):  # each for another firm or part of the list, and the sizes take turns
                path = page.format(firm=f"X{100 * visit:06d}", page=visit + 1)
                for taken, url in zip(seconds, urls, strict=True):
                    taken.append(_timed(clock, partial(Client(url, token).ask, path)))
            small, large = (statistics.median(taken[1:]) for taken in seconds)
            rows.append(
                (
                    page,
                    *(f"{1000 * s:.0f}" for s in (seconds[0][0], seconds[1][0], small, large)),
                    round(large / small, 2),
                )
            )
    print(
        columns(
            ("Page", "First ms: 2,000", "100,000", "Later ms: 2,000", "100,000", "Ratio (target 3)"), rows
        )
    )
    return all(row[-1] <= 3 for row in rows)


def _grown(workspace: Workspace, firms: int) -> Workspace:
    """A copy with that many firms, rated twice. The added ones repeat the others' last three years."""
    copy = Workspace.open(shutil.copytree(workspace.home, workspace.home.with_name(f"firms-{firms}")))
    held = Warehouse(copy).read("filings").drop(columns=["provenance", "default"])
    recent = held[held["fiscal_year"] >= 2021].groupby("firm_id").filter(lambda years: len(years) == 3)
    added = np.arange(3 * (firms - held["firm_id"].nunique()))
    numbers = pd.Series(added // 3).astype("str")
    filings = recent.iloc[added % len(recent)].reset_index(drop=True)
    file = copy.home.with_suffix(".parquet")
    filings.assign(firm_id="X" + numbers.str.zfill(6), name="Added firm " + numbers).to_parquet(file)
    land_all(copy, read_batches(file, copy.settings.files, kind="filings"))
    for day in (date(2023, 4, 30), date(2024, 4, 30)):
        standing = rate(copy, day)[0]
    if standing.issued + standing.unchanged != firms:
        raise SystemExit(f"Not all of the {firms:,} firms were loaded and rated.")
    return copy


def _clients(workspace: Workspace, token: str, steps: list) -> bool:
    """Each answer must equal `score` by the version that it names, which must be the champion just then."""
    # Of a year that the ingest leaves alone, so that each version has one right answer.
    filings = _filings(workspace, 2019, 5)
    answers, errors, done, ended = [], [], threading.Event(), []

    def keep_asking(url: str) -> None:
        client = Client(url, token)
        while not done.is_set():
            start = time.monotonic()
            try:
                scores = json.loads(client.ask("/api/v1/score", {"filings": filings}))["scores"]
                answers.append((start, time.monotonic(), scores))
            except (OSError, http.client.HTTPException) as error:
                errors.append(error)
                return

    with console_process(workspace) as url, ThreadPoolExecutor(CLIENTS) as pool:
        begun, running = time.monotonic(), [pool.submit(keep_asking, url) for _ in range(CLIENTS)]
        try:
            for step in steps:
                time.sleep(5)
                started = time.monotonic()
                run_command(workspace, *step)
                ended.append((started, time.monotonic()))
            time.sleep(max(5, begun + LEAST_SECONDS - time.monotonic()))
        finally:
            done.set()
        for client in running:
            client.result()
    _, retrain, rollback = ended
    spans = {(0, retrain[0]): 1, (retrain[1], rollback[0]): 2, (rollback[1], float("inf")): 1}
    right = {version: _scored_by_command(workspace, filings, version) for version in (1, 2)}
    wrong = stale = 0
    for start, end, scores in answers:
        version = scores[0]["model_version"]
        same = np.allclose([row["pd"] for row in scores], right[version], rtol=1e-9, atol=0)
        wrong += not same or any(row["model_version"] != version for row in scores)
        stale += any(low <= start and end <= high and version != due for (low, high), due in spans.items())
    by_version = pd.Series([scores[0]["model_version"] for _, _, scores in answers]).value_counts().to_dict()
    print(
        f"{CLIENTS} clients for {max(end for _, end, _ in answers) - begun:.0f} s: "
        f"{len(answers):,} answers, by version {by_version}.",
        f"Errors: {len(errors)}. Unlike `score`: {wrong}. From a replaced champion: {stale}.",
        *errors,
        sep="\n",
        end="\n\n",
    )
    return not (errors or wrong or stale) and len(by_version) == 2


def _scored_by_command(workspace: Workspace, filings: list, version: int) -> pd.Series:
    given, out = (workspace.home.with_name(name) for name in ("given.csv", "scores.parquet"))
    pd.DataFrame(filings).to_csv(given, index=False)
    run_command(workspace, "score", str(given), "--version", str(version), "--out", str(out))
    return pd.read_parquet(out)["pd"]


def _filings(workspace: Workspace, year: int, count: int) -> list:
    held = Warehouse(workspace).read("filings").drop(columns=["provenance", "default"])
    return jsonable(held[held["fiscal_year"] == year].head(count))


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _timed(clock: Clock, action: Callable[[], object]) -> float:
    start = clock()
    action()
    return clock() - start


if __name__ == "__main__":
    sys.exit(main())
