"""The last member of a backup, which lists the others with their SHA-256."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from pdgate.core.errors import InputError

BACKUP_FORMAT = 1
MANIFEST = "backup.json"
FOLDER = "workspace"


@dataclass(frozen=True)
class Manifest:
    """`files` maps each path inside the workspace to its digest."""

    created: str
    pdgate: str
    files: Mapping[str, str]
    format: int = BACKUP_FORMAT

    def to_bytes(self) -> bytes:
        return json.dumps(asdict(self), indent=1).encode()

    @classmethod
    def parse(cls, content: bytes, backup: Path) -> Self:
        try:
            fields = json.loads(content)
            if fields["format"] <= BACKUP_FORMAT:
                return cls(fields["created"], fields["pdgate"], dict(fields["files"]), fields["format"])
        except (ValueError, TypeError, KeyError):
            raise InputError(f"{backup} is damaged: its list of files cannot be read. Use another.") from None
        raise InputError(f"{backup} has format {fields['format']}, from a newer pdgate. Upgrade pdgate.")
