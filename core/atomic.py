"""Files that appear whole or not at all, whatever crashes or runs out of room."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside `path` that reaches the disk and takes its place if the block ends without error.

    The draft's name ends as `path`'s does, since writers choose their compression by it.
    """
    if path.exists() and not path.is_file():
        yield path  # A pipe or device, such as standard output, is written to and never replaced.
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}.partial.{path.name}")
    try:
        yield draft
        _flush(draft, os.O_RDWR)
        draft.replace(path)
        if os.name == "posix":
            _flush(path.parent, os.O_RDONLY)
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """UTF-8. Lone surrogates, which undecodable file names leave in text, become question marks."""
    write_bytes(path, text.encode(errors="replace"))


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
