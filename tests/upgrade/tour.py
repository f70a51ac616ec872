"""A program that uses every command on a release's workspace, and notes the fields and columns it gets."""

import dataclasses
import shlex
from typing import get_type_hints

import numpy as np
import pandas as pd

from pdgate.commands.operations import _addresses
from pdgate.console.api.schema import EXAMPLE_FILING
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.servers.up import Up
from pdgate.infra.workspace import Workspace
from tests.console.steps import Visitor, app_of
from tests.upgrade.holdings import KINDS, surviving_firm
from tests.upgrade.interface import Interface
from tests.upgrade.releases import AS_OF, BACKUP, ask, run

# Each release's record keeps its own copy of these lines, and the tests run that copy.
SCRIPT = [
    "status",
    "history",
    "report",
    "batches",
    "quarantine --out {out}",
    *(f"export --kind {kind} --versions --out {{out}}" for kind in KINDS),
    f"score --as-of {AS_OF} --scenarios --out {{out}}",
    "score {filings} --out {out}",
    f"capital --as-of {AS_OF} --out {{out}}",
    f"score --as-of {AS_OF} --horizons 2 --long-run --out {{out}}",
    f"capital --as-of {AS_OF} --issued --rules basel3 --pd long-run --out {{out}}",
    f"stress --as-of {AS_OF} --scenario recession --out {{out}}",
    "export-model",
    "ratings --out {out}",
    "ratings --firm {firm} --out {out}",
    "ratings --verify",
    "watchlist --out {out}",
    "GET /api/v1/health",
    "GET /api/v1/champion",
    "GET /api/v1/firms/{firm}/ratings",
    "POST /api/v1/score",
    "users add loans --role viewer --token",
    "users change loans --role reviewer",
    "users list",
    "users revoke loans",
    "users remove loans",
    "replay --from 2022-04-30 --to 2023-04-30 --families logit --out {out}",
    "reproduce 1",
    "validate {pds}",
    "pull",
    *(f"{command} --as-of {AS_OF} --out {{out}}" for command in ("market", "systemic", "vulnerability")),
    f"monitor --as-of {AS_OF}",
    "backup --out {folder}/backup.tar",
    "restore {folder}/backup.tar --home {folder}/copy",
    "reject --reason why --home {folder}/copy",
    "approve --reason why",
    "rate --out {out}",
    "override {firm} --grade 2 --reason why",
    "rollback --reason why",
    "resume --reason why",
    f"retrain --as-of {AS_OF} --families cloglog",
    "prune --keep-days 0",
    "ingest {macro} --dry-run",
    "ingest {macro}",
    "withdraw 1 --reason why",
    "simulate --firms 20 --out {folder}/simulated",
    "report 999",
]
# These are too slow for the script, never end, or need damage. `_add_unscripted` reads their fields.
UNSCRIPTED = ("demo", "up", "console", "recover")
_METHODS = ("GET", "POST")
SCRIPTED = {line.split()[0] for line in SCRIPT} - set(_METHODS)


def take_tour(release, script, folder):
    home, out = folder / "home", folder / "out.parquet"
    run(home, "restore", release / BACKUP)
    files = {"folder": folder, "out": out, **_write_inputs(home, folder)}
    interface = Interface()
    for line in script:
        out.unlink(missing_ok=True)
        words = [word.format(**files) for word in shlex.split(line)]
        status, answer = _request(home, *words) if words[0] in _METHODS else ask(home, *words)
        interface.add_answer(answer, line)
        interface.offers[line].add(f"fails with status {status}" if "error" in answer else "gives a result")
        if out.exists():
            interface.offers[line].update(f"writes the column {name}" for name in pd.read_parquet(out))
    _add_unscripted(interface, home)
    return interface


def _request(home, method, path):
    workspace = Workspace.open(home)
    token = Accounts(workspace).add("tourist", "viewer", token=True)
    body = {"filings": [EXAMPLE_FILING], "horizons": 2} if method == "POST" else None
    response = Visitor(app_of(workspace), token=token).request(method, path, json=body)
    Accounts(workspace).remove("tourist")
    return response.status_code, response.json()


def _write_inputs(home, folder):
    files = {name: folder / f"{name}.csv" for name in ("filings", "pds", "macro")}
    run(home, "export", "--kind", "filings", "--out", files["filings"])
    filings = pd.read_csv(files["filings"])
    filings.tail(20).to_csv(files["filings"], index=False)
    rng = np.random.default_rng(0)
    pds = rng.beta(0.5, 6, 2000)
    rows = {
        "pd": pds,
        "default": (rng.random(2000) < pds).astype(int),
        "year": rng.integers(2020, 2024, 2000),
    }
    pd.DataFrame(rows).to_csv(files["pds"], index=False)
    files["macro"].write_text("series,date,value\nsimulated,2020-01-01,1\n")
    return {**files, "firm": surviving_firm(home, folder / "defaults.parquet", filings)}


def _add_unscripted(interface, home):
    from pdgate.flows.demo import run_demo

    result = get_type_hints(run_demo)["return"]
    interface.add_answer(dict.fromkeys(field.name for field in dataclasses.fields(result)), "demo")
    (home / "pdgate.toml").write_text('[[schedules]]\nflow = "pull"\ncron = "0 2 * * *"')
    interface.add_answer(_addresses(Workspace.open(home), Up("", "", []), with_schedules=True).data, "up")
    with (home / "history.jsonl").open("a") as history:
        history.write("damage\n")
    interface.add_answer(run(home, "recover", "--reason", "why"), "recover")
