"""Comments on a version's review, in comments.jsonl: one JSON object a line, only ever appended."""

import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from pdgate.core import atomic
from pdgate.core.errors import InputError, PdgateError
from pdgate.infra.identity import authenticated_by, current_user
from pdgate.infra.workspace import Workspace

COMMENTS_FORMAT = 1


@dataclass(frozen=True)
class Comment:
    version: int
    text: str
    who: str = field(default_factory=current_user)
    authenticated_by: str | None = field(default_factory=authenticated_by)
    when: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    format: int = COMMENTS_FORMAT


def comments_on(workspace: Workspace, version: int) -> list[Comment]:
    path = _file(workspace)
    comments = (_parse(line, number, path) for number, line in enumerate(_lines(path), start=1))
    return [comment for comment in comments if comment.version == version]


def add_comment(workspace: Workspace, version: int, text: str) -> None:
    """A form that is sent twice in a row adds one comment."""
    comment, path = Comment(version, text), _file(workspace)
    with workspace.lock("comments"):
        if any((last.who, last.text) == (comment.who, text) for last in comments_on(workspace, version)[-1:]):
            return
        atomic.write_bytes(path, b"\n".join([*_lines(path), json.dumps(asdict(comment)).encode(), b""]))


def _file(workspace: Workspace) -> Path:
    return workspace.home / "comments.jsonl"


def _lines(path: Path) -> list[bytes]:
    return path.read_bytes().splitlines() if path.exists() else []


def _parse(line: bytes, number: int, path: Path) -> Comment:
    try:
        fields = json.loads(line)
        if fields["format"] <= COMMENTS_FORMAT:
            return Comment(**fields)
    except (ValueError, TypeError, KeyError):
        raise PdgateError(f"Line {number} of {path} is damaged. Restore the file from a backup.") from None
    raise InputError(f"{path} has comments from a newer pdgate. Upgrade pdgate.")
