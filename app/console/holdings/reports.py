"""The reports in a workspace, each a folder with a page and a listing."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pdgate.infra.workspace import Workspace
from pdgate.reporting.write import FORMAT_VERSION, LISTING

_FOLDER = re.compile(r"(\d{8}T\d{6}Z)-([a-z-]+?)(?:-\d+)?")


@dataclass(frozen=True)
class Report:
    """The folder's name tells the kind and the time, so a long list opens only the listings that it shows."""

    folder: Path
    kind: str
    created: datetime

    @property
    def name(self) -> str:
        return self.folder.name

    def listing(self) -> dict[str, str]:
        """Its title, subtitle and outcome. A damaged listing does not hide the report."""
        try:
            listing = json.loads((self.folder / LISTING).read_bytes())
            if listing["format_version"] <= FORMAT_VERSION:
                return {key: str(listing[key]) for key in ("title", "subtitle", "outcome")}
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return {"title": self.name, "subtitle": f"Its {LISTING} cannot be read.", "outcome": "unknown"}


def list_reports(workspace: Workspace) -> list[Report]:
    """Newest first."""
    folders = sorted((page.parent for page in workspace.reports.glob("*/report.html")), reverse=True)
    return [
        Report(folder, named[2], datetime.fromisoformat(named[1]))
        for folder in folders
        if (named := _FOLDER.fullmatch(folder.name))
    ]
