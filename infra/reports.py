"""Reports that wait for their decision.

A retrain's report states what was decided, so it joins the index only once the history does.
"""

import hashlib
import shutil
from pathlib import Path

from pdgate.core.errors import RefusedError
from pdgate.infra.workspace import Workspace, new_dated_folder


def _staging(workspace: Workspace) -> Path:
    return workspace.home / "reports.staged"


def stage_report(workspace: Workspace, kind: str) -> Path:
    """An empty folder for a report. Hold the registry: whatever is still staged then was never decided."""
    shutil.rmtree(_staging(workspace), ignore_errors=True)
    taken = {folder.name for folder in workspace.reports.glob(f"*-{kind}*")}
    while (folder := new_dated_folder(_staging(workspace), kind)).name in taken:
        pass
    return folder


def publish_staged(workspace: Workspace, name: str) -> None:
    staged = _staging(workspace) / name
    if not staged.is_dir():
        return
    workspace.reports.mkdir(exist_ok=True)
    staged.rename(workspace.reports / name)
    update_index(workspace)
    shutil.rmtree(_staging(workspace))


def update_index(workspace: Workspace) -> None:
    from pdgate.reporting.write import write_index

    with workspace.lock("index"):
        write_index(workspace.reports)


def report_page(workspace: Workspace, name: str) -> Path:
    return workspace.reports / name / "report.html"


def verified_page(workspace: Workspace, name: str, sha256: str) -> Path:
    """A retrain's report, if it is still the one that the history recorded."""
    page = report_page(workspace, name)
    if not page.exists() or hashlib.sha256(page.read_bytes()).hexdigest() != sha256:
        raise RefusedError(
            f"{page} is missing, or was changed after the decision. "
            "The MLflow run holds a copy under `report`."
        )
    return page
