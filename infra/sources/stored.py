"""The files in which a source remembers things between pulls."""

import gzip
import json
import zlib
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from pdgate.core import atomic
from pdgate.core.errors import InputError

FORMAT = 1


class Stored(BaseModel):
    """JSON with a version, gzipped if the file's name says so, and replaced whole or not at all."""

    format: int = FORMAT

    @classmethod
    def load(cls, path: Path) -> Self:
        """The defaults, where there is no file yet."""
        if not path.exists():
            return cls()
        try:
            raw = path.read_bytes()
            content = json.loads(gzip.decompress(raw) if path.suffix == ".gz" else raw)
            if content["format"] <= FORMAT:
                return cls.model_validate(content)
        except (ValueError, KeyError, TypeError, EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError(
                f"{path} is damaged. Restore it from a backup, or delete it, which costs no stored data."
            ) from None
        raise InputError(
            f"{path} has format {content['format']}, and this pdgate reads up to {FORMAT}. Upgrade pdgate."
        )

    def save(self, path: Path) -> None:
        # Escapes keep a file name that is not valid Unicode intact.
        content = json.dumps(self.model_dump(), default=str).encode()
        atomic.write_bytes(path, gzip.compress(content, compresslevel=6) if path.suffix == ".gz" else content)
