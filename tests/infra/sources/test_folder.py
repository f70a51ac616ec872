"""The watched folder."""

import json

import pytest

from pdgate.core.errors import InputError
from pdgate.infra.files.read import read_batches
from pdgate.infra.sources.folder import pull as folder
from pdgate.infra.warehouse.landing import land_all
from pdgate.infra.warehouse.store import Warehouse
from tests.infra.sources.simulated.opendart import accounts, profile, statement
from tests.infra.sources.steps import configure, save

FILINGS = "firm_id,fiscal_year,total_assets\nA,2020,{}\n".format


@pytest.fixture
def inbox(home):
    (home / "inbox").mkdir(parents=True)
    return home / "inbox"


@pytest.fixture
def pull(home, server):
    def run(**settings):
        workspace = configure(home, server, folder={"settle_seconds": 0} | settings)

        def ingest_table(path, kind, mapping):
            return land_all(
                workspace, read_batches(path, workspace.settings.files, kind=kind, mapping=mapping)
            )

        run.warehouse = Warehouse(workspace)
        return folder.pull_folder(workspace, workspace.settings.sources.folder, ingest_table)

    return run


def test_only_new_content_is_read(inbox, pull):
    first = save(inbox / "first.csv", FILINGS(100))
    for name in ("~$first.xlsx", ".DS_Store", "big.csv.part", "README.md", "Thumbs.db"):
        save(inbox / name, "not data")
    assert (pull().loaded, pull().batches) == (1, [])
    save(inbox / "second.csv", FILINGS(110))
    assert pull().loaded == 1
    (inbox / "done").mkdir()
    first.rename(inbox / "done" / "first.csv")
    result = pull()
    assert (result.batches, result.failed) == ([], {})
    assert pull.warehouse.read("filings")["total_assets"].tolist() == [110]


def test_a_file_that_is_still_being_written_waits_for_the_next_pull(inbox, pull, monkeypatch):
    growing = save(inbox / "growing.csv", FILINGS(12)[:-1])
    save(inbox / "just_made.csv", "")
    with monkeypatch.context() as patch:
        patch.setattr(folder.time, "sleep", lambda _: save(growing, FILINGS(12345)))
        result = pull()
    assert (result.loaded, result.waiting, result.stopped) == (0, 2, None)
    pull()
    assert pull.warehouse.read("filings")["total_assets"].tolist() == [12345]


def test_a_refused_file_fails_one_pull_and_is_read_again_when_its_mapping_changes(inbox, home, pull):
    save(inbox / "Vendor_1.csv", "who,when,how_big\nB,2020,7\n")
    save(inbox / "plain.csv", FILINGS(100))
    rules = [{"pattern": "vendor*", "mapping": "vendor.toml"}]
    save(home / "vendor.toml", '[columns]\nfirm_id = "nobody"')
    result = pull(files=rules)
    assert (result.loaded, result.status, list(result.failed)) == (1, 2, ["Vendor_1.csv"])
    assert "scratch" not in result.failed["Vendor_1.csv"]
    again = pull(files=rules)
    assert (again.stopped, again.failed) == (None, result.failed)

    save(home / "vendor.toml", '[columns]\nfirm_id = "who"\nfiscal_year = "when"\ntotal_assets = "how_big"')
    mended = pull(files=rules)
    assert (mended.loaded, mended.failed) == (1, {})


def test_service_files_are_read_together_and_a_broken_one_is_set_aside(inbox, pull):
    response = statement("00000001", 2020, "20210330000001", accounts(1000))
    save(inbox / "CFS.json", response)
    save(inbox / "company.json", profile("00000001"))
    save(inbox / "cut.json", json.dumps(response)[:-9])
    assert list(pull().failed) == ["cut.json"]
    assert pull.warehouse.read("filings")["industry"].tolist() == ["26410"]


@pytest.mark.parametrize(
    ("path", "cause"), [("../unmounted", "not a folder"), (".", "workspace's own files")]
)
def test_an_unsuitable_folder_is_named(pull, path, cause):
    result = pull(path=path)
    assert cause in result.stopped
    assert result.status == InputError.exit_status
