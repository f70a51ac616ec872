"""What the tests of the sources do again and again."""

import json
import zipfile

import pandas as pd

from pdgate.infra.settings.schema import Settings
from pdgate.infra.sources.backfill import preview_service_files, read_service_files
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse
from pdgate.infra.workspace import Workspace
from tests.infra.sources.simulated import opendart, sec


def configure(home, server, shared="", **sources):
    """A workspace whose services are all on `server`. Each source's settings are given as a dict."""
    addresses = {
        "opendart": {"url": f"{server.url}/opendart", "since": str(opendart.days_ago(200))},
        "sec": {"url": f"{server.url}/sec", "index_url": f"{server.url}/sec/index", "user_agent": sec.AGENT},
        "fred": {"url": f"{server.url}/fred", "api_url": f"{server.url}/fred"},
        "ecos": {"url": f"{server.url}/ecos"},
    }
    lines = ["[sources]", shared]
    for name, own in sources.items():
        quick = {"requests_per_second": 1000, "retry_seconds": 0, "retries": 2}
        settings = (
            own
            if name == "folder"
            else quick | own | {k: v for k, v in addresses[name].items() if k not in own}
        )
        lines += [f"[sources.{name}]", *(f"{key} = {_toml(value)}" for key, value in settings.items())]
    home.mkdir(exist_ok=True)
    (home / "pdgate.toml").write_text("\n".join(lines), encoding="utf-8")
    return Workspace.open(home)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def contents(workspace):
    """Every version of every record, whichever batch brought it."""
    warehouse = Warehouse(workspace)
    with warehouse.transaction():
        kinds = ("aliases", "filings", "defaults", "macro")
        return {kind: warehouse.versions(kind).drop(columns="batch_id").to_csv(index=False) for kind in kinds}


def save(path, content):
    """JSON for a dict; a zip for a dict, if the name says so."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, member in content.items():
                archive.writestr(name, member)
    else:
        content = json.dumps(content, ensure_ascii=False) if isinstance(content, dict) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows_read(workspace, *paths, kind="filings"):
    batches, others = read_service_files(paths, workspace)
    assert not others
    frames = [batch.rows for batch in batches if batch.kind == kind]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def preview(*paths, settings=None):
    """The filings in the files and the notes on them, with no warehouse."""
    batches, notes, others = preview_service_files(paths, settings or Settings(), paths[0].parent)
    assert not others
    filings = [row for batch in batches if batch.kind == "filings" for row in batch.rows.to_dict("records")]
    return [
        {name: None if pd.isna(cell) else cell for name, cell in row.items()} for row in filings
    ], "\n".join(notes)


def ingest(workspace, *paths):
    batches, _ = read_service_files(paths, workspace)
    return sum(landed.loaded for landed in land_all(workspace, batches))


def origins(filing):
    return json.loads(filing["provenance"])
