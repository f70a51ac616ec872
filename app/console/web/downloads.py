"""Answers that are files."""

from pathlib import Path

import pandas as pd
from fastapi import HTTPException, Response

from pdgate.core.spreadsheet import write_csv
from pdgate.infra.workspace import Workspace

# Reports carry their own styles and pictures. The sandbox keeps anything else from acting as the user.
_REPORT_POLICY = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


def csv_download(workspace: Workspace, frame: pd.DataFrame, name: str) -> Response:
    with workspace.scratch() as folder:
        write_csv(frame, folder / name)
        content = (folder / name).read_bytes()
    return Response(content, headers=attachment(name), media_type="text/csv")


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def stored_page(page: Path) -> Response:
    if not page.is_file():
        raise HTTPException(404, "This page is no longer in the workspace.")
    return Response(
        page.read_bytes(), headers={"Content-Security-Policy": _REPORT_POLICY}, media_type="text/html"
    )
