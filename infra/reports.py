"""Reports that wait for their decision.

A retrain's report states what was decided, so it joins the index only once the history does.
"""

import hashlib
import json
import shutil
from pathlib import Path

from pdgate.core import atomic
from pdgate.core.errors import RefusedError
from pdgate.infra.workspace import Workspace, new_dated_folder

_NOTICE = "notice.json"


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
        write_index(workspace.reports, _notice(workspace))


def set_notice(workspace: Workspace, status: str, text: str) -> None:
    """Put a line above the index. Its file is written last, so that after a kill it is done again."""
    path, notice = workspace.reports / _NOTICE, {"status": status, "text": text}
    if _notice(workspace) != notice:
        from pdgate.reporting.write import write_index

        with workspace.lock("index"):
            write_index(workspace.reports, notice)
            atomic.write_text(path, json.dumps({"format_version": 1, "notice": notice}))


def _notice(workspace: Workspace) -> dict[str, str] | None:
    try:
        return dict(json.loads((workspace.reports / _NOTICE).read_bytes())["notice"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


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
