import openpyxl
import pytest

from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions


@pytest.fixture
def save(tmp_path):
    """Write text, bytes, or a list of rows as a workbook."""

    def write(content, name="input.csv"):
        path = tmp_path / name
        if isinstance(content, list):
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """The one batch of some content or path, with a mapping made of the keywords."""

    def one(content, **mapping):
        path = save(content) if isinstance(content, str | bytes | list) else content
        (batch,) = read_batches(path, FileOptions(), mapping=FileMapping.model_validate(mapping))
        return batch

    return one
