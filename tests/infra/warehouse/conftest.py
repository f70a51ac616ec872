import pytest

from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse


@pytest.fixture
def warehouse(workspace):
    return Warehouse(workspace)


@pytest.fixture
def load(workspace, tmp_path):
    """Land CSV text or a file, as `ingest` does but without Prefect. Gives the first batch's result."""

    def run(content, name="input.csv", into=workspace):
        path = content
        if isinstance(content, str):
            (path := tmp_path / name).write_text(content, encoding="utf-8")
        batches = read_batches(path, FileOptions(), variables=Warehouse(into).own_variables())
        return land_all(into, batches)[0]

    return run
