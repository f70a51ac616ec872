"""What `ingest --dry-run` prints."""

from __future__ import annotations

import logging
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Outcome, columns

if TYPE_CHECKING:
    from pdgate.flows.intake.preview import BatchPreview
    from pdgate.infra.workspace import Workspace

_WIDTH = 110
_NEEDS_TOLD = 6


def dry_run(workspace: Workspace, paths: list[Path], kind: str | None, mapping: str | None) -> Outcome:
    from pdgate.flows.intake.preview import preview

    found = preview(workspace, paths, kind, mapping)
    for error in found.errors:
        logging.getLogger(__name__).warning("%s", error)
    told: set[str] = set()
    parts = ["\n".join(_lines(batch, told)) for batch in found.batches]
    unusable = " Not every file can be used." if found.errors else ""
    text = "\n\n".join([*parts, f"This was a dry run, and nothing was loaded.{unusable}"])
    return Outcome(text, {"dry_run": True, **asdict(found)}, found.exit_status)


def _lines(batch: BatchPreview, told: set[str]) -> Iterator[str]:
    """Notes that are among those `told` already are not repeated."""
    fate = "would be refused" if batch.refused else f"{batch.rows - batch.quarantined:,} would pass"
    what = ", ".join([batch.kind, *batch.basis, *batch.currencies])
    yield f"{batch.origin} ({what}): {batch.rows:,} rows, {batch.quarantined:,} bad; {fate}"
    yield from (f"  {cause}" for cause in batch.causes)
    if batch.columns:
        rows = (
            [
                use.header,
                use.read_as or f"(left out: {use.left_out})",
                "" if use.unit is None else f"{use.unit:,.15g}",
            ]
            for use in sorted(batch.columns, key=lambda use: use.read_as is None)
        )
        yield "\n" + textwrap.indent(columns(["Column", "Read as", "Multiplied by"], rows), "  ") + "\n"
    yield from (
        f"  Note: {note.removeprefix(f'{batch.origin}: ')}" for note in batch.notes if note not in told
    )
    told.update(batch.notes)
    if total := len(batch.ratios) + len(batch.ratios_lacking):
        yield _wrapped(
            f"It gives {len(batch.ratios)} of the {total} ratios: {', '.join(batch.ratios) or 'none'}."
        )
        nearest = Counter(needs[0] for needs in batch.ratios_lacking.values() if len(needs) == 1)
        if gains := [f"{need} ({count})" for need, count in nearest.most_common(_NEEDS_TOLD)]:
            yield _wrapped(f"More would come with: {', '.join(gains)}.")


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="    ")
