"""Small files against lowered limits. Each is refused before a cell is parsed."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from pdgate.core.errors import InputError
from pdgate.infra.files.formats import container, workbook
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions

TEXT = "firm_id,year,revenue,a,b\n" + "A,2020,1,2,3\n" * 3000


def zipped():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", TEXT)
    return content.getvalue()


FORMS = {
    "csv": TEXT,
    "gzip": gzip.compress(TEXT.encode()),
    "gzip in parts": b"".join(gzip.compress(line.encode()) for line in TEXT.splitlines(keepends=True)),
    "zip": zipped(),
    "xlsx": [line.split(",") for line in TEXT.splitlines()[:200]],
    "parquet": pd.read_csv(io.StringIO(TEXT)).to_parquet(),
}


@pytest.fixture
def no_parsing(monkeypatch):
    monkeypatch.setattr(container, "read_delimited", None)
    monkeypatch.setattr(workbook, "CalamineWorkbook", None)


@pytest.mark.parametrize("form", FORMS)
def test_file_size(save, form, no_parsing):
    with pytest.raises(InputError, match=r"files\.max_file_mb"):
        read_batches(save(FORMS[form]), FileOptions(max_file_mb=0.0001))


@pytest.mark.parametrize("form", list(FORMS)[1:])
def test_unpacked_size(save, form, no_parsing):
    with pytest.raises(InputError, match=r"limit of 0\.02 MB.*files\.max_unzipped_mb"):
        read_batches(save(FORMS[form]), FileOptions(max_unzipped_mb=0.02))


@pytest.mark.parametrize("form", FORMS)
def test_columns(save, form):
    path = save(FORMS[form])
    with pytest.raises(InputError, match=r"5 columns or more.*files\.max_columns"):
        read_batches(path, FileOptions(max_columns=4))
    assert len(read_batches(path, FileOptions(max_columns=5))[0].rows.columns) == 5


def test_own_variables(save):
    with pytest.raises(InputError, match=r"2 own variables.*files\.max_variables"):
        read_batches(save(TEXT), FileOptions(max_variables=1))


def test_a_stray_cell_far_from_the_table(save, no_parsing):
    book = openpyxl.load_workbook(path := save(FORMS["xlsx"][:3]))
    book.active["Z2000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="reaches to cell Z2000"):
        read_batches(path, FileOptions(max_unzipped_mb=1))
