"""What the tests of the whole loop share."""

import shutil
from datetime import date

import pandas as pd

from pdgate.core.spreadsheet import write_csv
from pdgate.infra.files.read import read_batches
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.warehouse.landing import land_all

EARLY, LATE = date(2020, 4, 30), date(2022, 4, 30)


def load(workspace, **kinds):
    for kind, rows in kinds.items():
        path = workspace.home.parent / f"{kind}.csv"
        write_csv(rows, path)
        land_all(workspace, read_batches(path, FileOptions(), kind=kind))


def copy_into(workspace, source):
    shutil.copytree(source.home, workspace.home, dirs_exist_ok=True)
    return workspace


def scores(pdgate, workspace, *arguments):
    out = workspace.home.parent / "scores.csv"
    pdgate("score", *arguments, "--out", out)
    return pd.read_csv(out, dtype={"firm_id": str, "grade": str})


def champion(pdgate):
    found = pdgate("status", "--json").json["champion"]
    return found and found["version"]


def set_policy(workspace, text):
    workspace.policy_file.write_text(text)
