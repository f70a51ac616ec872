"""All that is on record about one version, as a zip file for an auditor."""

import hashlib
import json
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from pdgate.console.holdings.comments import comments_on
from pdgate.core.spreadsheet import write_csv
from pdgate.flows.training.backtest import fitted_snapshot
from pdgate.infra.identity import current_user
from pdgate.infra.registry.champion import Registry
from pdgate.infra.registry.history import Entry
from pdgate.infra.registry.versions import load_version
from pdgate.infra.reports import verified_page
from pdgate.infra.table.snapshot import read_verified, snapshot_path

EVIDENCE_FORMAT = 1
_GUIDE = """\
The evidence on version {version} of the PD model.

manifest.json     Who made this file and when, the history's check, and what could not be included
SHA256SUMS        The hash of every other file; check them with: sha256sum -c SHA256SUMS
version/          The model as plain data (model/model.json), its whole verdict, and its summary
policy.json       The gates by which it was judged
snapshots/        The tables on which it was fitted and validated
batches.csv       The batches that had been loaded by then, and which have been withdrawn since
checks/           Those batches' data checks
reports/          Its validation report, and each later report that tested it
decisions.json    The entries of the history that concern it, or a version that it recalibrates
history.jsonl     The whole hash-chained history
comments.json     The reviewers' comments on it
"""


def entries_about(entries: Sequence[Entry], version: int) -> list[Entry]:
    """Those that made, tested, installed or replaced the version."""
    about, champion = [], None
    for entry in entries:
        named = (*entry.evidence.get("candidates", ()), *entry.evidence.get("findings", ()))
        replaced = champion == version != entry.champion
        if replaced or version in (entry.version, *(item["version"] for item in named)):
            about.append(entry)
        champion = entry.champion
    return about


def write_evidence(registry: Registry, version: int, batches: pd.DataFrame, folder: Path) -> Path:
    """Write the zip into `folder`. A model, report or snapshot that no longer has its hash is refused."""
    workspace, run = registry.workspace, registry.state.runs[version]
    stored = load_version(registry, version)
    provenance, history = stored.provenance, registry.history.entries
    about = {
        entry.number for model in registry.state.lineage(version) for entry in entries_about(history, model)
    }
    entries = [entry for entry in history if entry.number in about]
    used = batches[batches["batch_id"] <= run.evidence["last_batch"]]
    made = folder / "made"
    if registered := registry.store.version(version):
        registry.store.copy_run_files(registered, made / "version")
    write_csv(used.drop(columns=["checks", "data_docs"]), made / "batches.csv")
    _write_json(made / "policy.json", provenance["policy"])
    _write_json(made / "decisions.json", [asdict(entry) for entry in entries])
    _write_json(made / "comments.json", [asdict(comment) for comment in comments_on(workspace, version)])
    (made / "README.txt").write_text(_GUIDE.format(version=version), encoding="utf-8")

    digests = dict.fromkeys([provenance["snapshot"], fitted_snapshot(stored)])
    snapshots = {digest: snapshot_path(workspace.snapshots, digest) for digest in digests}
    (made / "snapshots").mkdir()
    for digest, path in snapshots.items():
        if path.exists():  # the stored file may hold only its changes to another
            read_verified(workspace.snapshots, digest).to_parquet(made / "snapshots" / path.name, index=False)
    reports = {
        workspace.reports / entry.evidence["report"] for entry in entries if "report" in entry.evidence
    }
    kept = [
        workspace.history_file,
        *sorted(reports),
        *(workspace.home / docs for docs in used["data_docs"].dropna()),
    ]
    for entry in entries:
        if "report_sha256" in entry.evidence and (workspace.reports / entry.evidence["report"]).exists():
            verified_page(workspace, entry.evidence["report"], entry.evidence["report_sha256"])
    manifest = {
        "format": EVIDENCE_FORMAT,
        "version": version,
        "made_by": current_user(),
        "made_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "history": {"head": registry.history.head.hash, "problems": list(registry.history.problems)},
        "missing": [
            path.relative_to(workspace.home).as_posix()
            for path in [*kept, *snapshots.values()]
            if not path.exists()
        ],
    }
    _write_json(made / "manifest.json", manifest)
    files = _files(made, made)
    for path in kept:
        files |= _files(path, workspace.home)
    return _zipped(files, folder / f"evidence-version-{version}.zip")


def _files(path: Path, root: Path) -> dict[str, Path]:
    return {
        file.relative_to(root).as_posix(): file for file in [path, *sorted(path.rglob("*"))] if file.is_file()
    }


def _zipped(files: dict[str, Path], path: Path) -> Path:
    sums = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, file in files.items():
            content = file.read_bytes()
            archive.writestr(name, content, zipfile.ZIP_STORED if file.suffix == ".parquet" else None)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        archive.writestr("SHA256SUMS", "".join(sums))
    return path


def _write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, ensure_ascii=False, indent=1), encoding="utf-8")
