"""A document as HTML, JSON and CSV, and the index of all runs."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

from pdgate.core.atomic import write_text
from pdgate.core.jsonable import jsonable
from pdgate.core.spreadsheet import write_csv
from pdgate.reporting.blocks import Block, Chart, Document, Table
from pdgate.reporting.page.render import render

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
# A few lines beside each report, so that the index does not have to read every report whole.
LISTING = "listing.json"
_LISTED = ("created", "title", "subtitle", "outcome")


def write_report(document: Document, folder: Path) -> Path:
    """Write report.html, report.json and tables/*.csv into `folder`, and return the page's path."""
    folder = Path(folder)
    created = datetime.now(UTC)
    page = render("report.html", document=document, created=created)
    listing = {
        "format_version": FORMAT_VERSION,
        "created": created.isoformat(timespec="microseconds"),
        "title": document.title,
        "subtitle": document.subtitle,
        "outcome": document.outcome,
    }
    taken: set[str] = set()
    content = {
        **listing,
        "summary": _export(document.summary, folder, taken),
        "sections": [
            {"title": section.title, "blocks": _export(section.blocks, folder, taken)}
            for section in document.sections
        ],
        "result": jsonable(document.result),
    }
    write_text(folder / "report.json", json.dumps(content, ensure_ascii=False, allow_nan=False))
    write_text(folder / "report.html", page)
    write_text(folder / LISTING, json.dumps(listing, ensure_ascii=False))
    return folder / "report.html"


def write_index(reports_folder: Path, notice: Mapping[str, str] | None = None) -> Path:
    """Write index.html, which links to every report under `reports_folder`, newest first.

    `notice` has the `status` and `text` of a line that stands above them.
    """
    reports_folder = Path(reports_folder)
    runs = [_listing(page, reports_folder) for page in reports_folder.rglob("report.html")]
    runs.sort(key=lambda run: (run["created"], run["path"]), reverse=True)
    write_text(reports_folder / "index.html", render("index.html", runs=runs, notice=notice))
    return reports_folder / "index.html"


def _export(blocks: Sequence[Block], folder: Path, taken: set[str]) -> list[object]:
    """Write the blocks' data as CSV, and return the blocks as plain data."""
    exported: list[object] = []
    for block in blocks:
        kind = type(block).__name__.lower()
        if isinstance(block, Table | Chart):
            frame = block.frame if isinstance(block, Table) else block.data
            file = f"tables/{_free_stem(block.name, taken)}.csv"
            write_csv(frame, folder / file)
            fields = {
                "name": block.name,
                "title": block.title,
                "note": block.note,
                "csv": file,
                "rows": frame,
            }
        else:
            fields = vars(block)
        exported.append(jsonable({"type": kind, **fields}))
    return exported


def _free_stem(name: str, taken: set[str]) -> str:
    """A name may come from users' data, so it is made safe and unique on any file system."""
    base = re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "table"
    stem, copy = base, 1
    while stem.casefold() in taken:
        copy += 1
        stem = f"{base}_{copy}"
    taken.add(stem.casefold())
    return stem


def _listing(page: Path, reports_folder: Path) -> dict[str, str]:
    """One run's line. A damaged listing must not hide its report, nor stop the run that writes the index."""
    path = page.relative_to(reports_folder).as_posix()
    try:
        listing = json.loads(page.with_name(LISTING).read_text(encoding="utf-8"))
        if listing["format_version"] <= FORMAT_VERSION:
            return {"path": path, **{key: str(listing[key]) for key in _LISTED}}
        problem = "written by a newer pdgate"
    except (OSError, ValueError, KeyError, TypeError):
        problem = f"{LISTING} is missing or damaged"
    log.warning("The index lists %s without its outcome: %s.", page, problem)
    return {"path": path, "created": "", "title": page.parent.name, "subtitle": problem, "outcome": "unknown"}
