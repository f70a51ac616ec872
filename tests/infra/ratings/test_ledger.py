import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pdgate.core.errors import RefusedError
from pdgate.infra.backup.restore import restore_backup
from pdgate.infra.backup.write import write_backup
from pdgate.infra.ratings import tables
from pdgate.infra.ratings.ledger import Ledger, ledger_paths, ledger_stamp
from pdgate.infra.ratings.standing import firm_history
from pdgate.infra.registry.history import digest_of
from pdgate.infra.workspace import Workspace
from tests.infra.ratings.steps import FIRST, SECOND, issue, ledger_bytes, sound_firms, standing


def edit_log(folder, edit):
    lines = (folder / "ledger.jsonl").read_text().splitlines()
    (folder / "ledger.jsonl").write_text("".join(f"{line}\n" for line in edit(lines)))


def rehashed(line, **changes):
    fields = {name: value for name, value in json.loads(line).items() if name != "hash"} | changes
    return json.dumps({**fields, "hash": digest_of(fields)})


def halve(path, column):
    table = pd.read_parquet(path)
    table.assign(**{column: table[column] / 2}).to_parquet(path)


TAMPERING = {
    "a PD": lambda folder: halve(folder / "000002.ratings.parquet", "pd"),
    "an input": lambda folder: halve(folder / "000002.inputs.parquet", "RETA"),
    "a cut file": lambda folder: os.truncate(folder / "000002.inputs.parquet", 100),
    "a removed file": lambda folder: (folder / "000001.ratings.parquet").unlink(),
    "a date": lambda folder: edit_log(folder, lambda log: [log[0].replace("2022-04", "2022-03"), log[1]]),
    "a rehashed entry": lambda folder: edit_log(folder, lambda log: [rehashed(log[0], who="x"), log[1]]),
    "a rehashed end": lambda folder: edit_log(folder, lambda log: [log[0], rehashed(log[1], who="x")]),
    "a removed entry": lambda folder: edit_log(folder, lambda log: log[1:]),
    "a removed end": lambda folder: edit_log(folder, lambda log: log[:1]),
    "a cut line": lambda folder: edit_log(folder, lambda log: [log[0], log[1][:50]]),
    "a removed head": lambda folder: folder.with_suffix(".head").unlink(),
    "a removed folder": shutil.rmtree,
}


@pytest.mark.parametrize("what", TAMPERING)
def test_tampering_is_detected_and_nothing_is_read_or_added(rated, models, pdgate, tmp_path, what):
    firm, stamp = sound_firms(rated)[0], ledger_stamp(rated)
    TAMPERING[what](ledger_paths(rated)[0])
    evidence, out = ledger_bytes(rated), tmp_path / "out.csv"
    for command in (
        ["ratings"],
        ["ratings", "--firm", firm, "--out", out],
        ["override", firm, "--grade", "7", "--reason", "news"],
    ):
        assert "fails its check" in pdgate(*command, status=3).err
    with pytest.raises(RefusedError, match="fails its check"):
        issue(rated, models, 2)
    assert (ledger_bytes(rated), out.exists()) == (evidence, False)
    assert ledger_stamp(rated) != stamp


def test_a_changed_model_file_is_detected(rated, pdgate):
    assert pdgate("ratings", "--verify", "--json").json["differ"] == 0
    path = ledger_paths(rated)[0] / "000001.model.json"
    path.write_bytes(path.read_bytes().replace(b'"offset": 0.0', b'"offset": -1.0'))
    assert "000001.model.json was changed" in pdgate("ratings", "--verify", status=3).err


def test_a_newer_format_is_refused(rated, pdgate):
    edit_log(ledger_paths(rated)[0], lambda log: [log[0], rehashed(log[1], format=2)])
    assert "Upgrade pdgate" in pdgate("ratings", status=2).err


def test_reading_across_row_groups_agrees_with_reading_everything(loaded, models, monkeypatch):
    monkeypatch.setattr(tables, "_GROUP_ROWS", 37)
    for day in (FIRST, SECOND):
        issue(loaded, models, 1, day)
    folder = ledger_paths(loaded)[0]
    everything = pd.concat(
        pd.read_parquet(folder / f"00000{n}.ratings.parquet", columns=["firm_id", "pd"]).join(
            pd.read_parquet(folder / f"00000{n}.inputs.parquet", columns=["RETA"])
        )
        for n in (1, 2)
    )
    last = everything.drop_duplicates("firm_id", keep="last").set_index("firm_id").sort_index()
    pd.testing.assert_frame_equal(standing(loaded, inputs=True)[["pd", "RETA"]], last)
    for firm in last.index[::97]:
        own = everything.query("firm_id == @firm").reset_index(drop=True)
        pd.testing.assert_frame_equal(firm_history(loaded, firm, inputs=True)[list(own)], own)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_write_leaves_all_of_a_run_or_none(rated, models, tmp_path):
    (tmp_path / "model.json").write_bytes(models[2].to_bytes())
    arguments = ["-m", "tests.infra.ratings.killed", rated.home, tmp_path / "model.json", str(SECOND)]
    subprocess.run([sys.executable, *arguments], check=True, cwd=Path(__file__).parents[3])

    *killed, whole = (Workspace.open(home) for home in sorted(tmp_path.glob("home-*")))
    outcomes, columns = {1: standing(rated), 2: standing(whole)}, ["pd", "grade", "model_version"]
    found = []
    for workspace in killed:
        Ledger(workspace).check_files()
        ratings = standing(workspace)
        found.append(ratings["model_version"].iloc[0])
        assert ratings[columns].equals(outcomes[found[-1]][columns])
    assert found == [1] * 7 + [2] * 3

    for workspace, missing in ((killed[4], len(outcomes[2])), (killed[7], 0)):
        assert len(issue(workspace, models, 2, SECOND)) == missing
        assert ledger_bytes(workspace).keys() == ledger_bytes(whole).keys()
        assert ledger_paths(workspace)[1].read_text().strip() == Ledger(workspace).head


def test_backup_and_restore_carry_the_ledger_and_keep_private_files_private(rated, models, tmp_path):
    (rated.home / "accounts.json").touch(0o600)
    write_backup(rated, tmp_path / "backup.tar")
    restored = Workspace.open(tmp_path / "restored")
    restore_backup(tmp_path / "backup.tar", restored)
    assert ledger_bytes(restored) == ledger_bytes(rated)
    assert issue(restored, models, 1, SECOND).empty
    assert (restored.home / "accounts.json").stat().st_mode & 0o777 == 0o600
