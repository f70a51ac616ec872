"""What a workspace holds, as its commands and MLflow itself show it."""

import hashlib
import io
import json
import tempfile
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow import MlflowClient

from benchmarks.faults.scenario import KINDS
from pdgate.cli import main
from pdgate.infra.ratings.ledger import Ledger
from pdgate.infra.table.snapshot import read_verified
from pdgate.infra.workspace import Workspace

# A breach and a rejection are results, with status 3.
MAY_REFUSE = ("monitor", "retrain")


class BrokenPromise(Exception):
    """The workspace is not as pdgate guarantees."""


@dataclass(frozen=True)
class State:
    """Free of version numbers and times, so that two ways to the same place compare equal.

    `decisions` has each event with the digest of the champion after it; `data`, `pds` and `ratings` are
    digests too.
    """

    decisions: tuple[tuple[str, str | None], ...]
    data: Mapping[str, str | None]
    pds: str | None
    health: str | None = None
    on_hold: bool = False
    snapshots: int = 0
    ratings: str | None = None


def run(home: Path, *arguments: str) -> dict[str, Any]:
    """A command's JSON, from this process. It must come to a result, though that may be a refusal."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as messages:
        status = main(["--home", str(home), "--json", *arguments])
    answer = dict(json.loads(out.getvalue()))
    done = status == 0 or (status == 3 and arguments[0] in MAY_REFUSE and "error" not in answer)
    require(done, f"`{arguments[0]}` ended with status {status}: {messages.getvalue()[-500:]}")
    return answer


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise BrokenPromise(otherwise)


def observe(home: Path) -> State:
    """The state, once the next command has run. Raises `BrokenPromise` if it is not a consistent one."""
    status = run(home, "status")
    # Read from the file, since `history` would be a second chance to mend it.
    path = home / "history.jsonl"
    entries = [json.loads(line) for line in path.read_bytes().splitlines()] if path.exists() else []
    champion = status["champion"] and status["champion"]["version"]
    alias, tags = _alias(status["tracking_uri"])
    verdict, health = tags.get("verdict"), status["champion"] and status["champion"]["health"]
    require(tags.get("health") == health, f"MLflow says {tags.get('health')}, and status {health}")
    require(
        not health or f"is {health}" in (home / "reports" / "index.html").read_text(), "the index is behind"
    )
    recorded = entries[-1]["champion"] if entries else None
    require(alias == champion == recorded, f"alias {alias}, status {champion}, history {recorded}")
    require(
        alias is None or (verdict == "passed" and status["champion"]["passed"]), "the champion has not passed"
    )
    run(home, "history")  # fails unless the hash chain is intact

    fits = {c["version"]: c["digest"] for entry in entries for c in entry["evidence"].get("candidates", [])}
    for version in fits:
        run(home, "report", str(version))  # fails unless the report is there, with its recorded hash
    named = {entry["evidence"].get("snapshot") for entry in entries}
    snapshots = [path.stem for path in home.glob("snapshots/[!.]*.parquet") if path.stem in named]
    for digest in snapshots:
        read_verified(home / "snapshots", digest)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.parquet"
        return State(
            tuple((entry["event"], fits.get(entry["champion"])) for entry in entries),
            {kind: _export_digest(home, kind, out) for kind in KINDS},
            _pds_digest(home, out) if champion else None,
            health,
            status["on_hold"],
            len(snapshots),
            _ratings_digest(home, out) if Ledger(Workspace(home)).entries else None,
        )


def _alias(uri: str) -> tuple[int | None, dict[str, str]]:
    client = MlflowClient(uri, uri)
    if not any("champion" in model.aliases for model in client.search_registered_models()):
        return None, {}
    version = client.get_model_version_by_alias("pdgate", "champion")
    return int(version.version), dict(version.tags)


def _export_digest(home: Path, kind: str, out: Path) -> str | None:
    run(home, "export", "--kind", kind, "--out", str(out))
    rows = pd.read_parquet(out)
    return None if rows.empty else _digest(rows)


def _pds_digest(home: Path, out: Path) -> str:
    run(home, "score", "--all", "--out", str(out))
    return _digest(pd.read_parquet(out, columns=["firm_id", "fiscal_year", "pd", "grade"]))


def _ratings_digest(home: Path, out: Path) -> str:
    run(home, "ratings", "--verify")  # fails unless the ledger is whole
    run(home, "ratings", "--out", str(out))
    return _digest(pd.read_parquet(out, columns=["firm_id", "status", "pd", "grade", "entry"]))


def _digest(rows: pd.DataFrame) -> str:
    return hashlib.sha256(pd.util.hash_pandas_object(rows, index=False).to_numpy().tobytes()).hexdigest()
