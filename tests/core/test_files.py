import csv
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdgate.core.atomic import replacing, write_text
from pdgate.core.spreadsheet import guard, unguard, write_csv


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r1", "  =1", "＝1", "-1+1", "'=1"]
)
def test_formulas_are_guarded(text):
    assert guard(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-1.5", "+2e-3", "-1,200", "-3%", "-", "", "A-1", "005930", "'t Hooft"])
def test_numbers_and_names_are_left_alone(text):
    assert guard(text) == text


@given(st.text("'=+-@ \t1a", max_size=6))
def test_guarding_can_be_undone(text):
    assert unguard(guard(text)) == text


def test_csv_guards_headers_and_every_kind_of_column(tmp_path):
    frame = pd.DataFrame(
        {
            "=head": ["=1", "한,글"],
            "kind": pd.Categorical(["@a", None]),
            "x": [-0.1 - 0.2, -np.inf],
            "n": [-1, 2],
        },
        index=[7, 7],
    )
    write_csv(frame, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'=head", "kind", "x", "n"],
            ["'=1", "'@a", "-0.30000000000000004", "-1"],
            ["한,글", "", "-1e999", "2"],
        ]


def test_a_gz_name_gets_a_compressed_file(tmp_path):
    write_csv(pd.DataFrame({"a": [1]}), tmp_path / "out.csv.gz")
    assert pd.read_csv(tmp_path / "out.csv.gz", compression="gzip")["a"].tolist() == [1]


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "new" / "file.txt"
    write_text(path, "old")
    with pytest.raises(OSError, match="full"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError("disk full")
    assert [(found.name, found.read_text()) for found in path.parent.iterdir()] == [("file.txt", "old")]


def test_the_content_reaches_the_disk_before_the_name_does(tmp_path, monkeypatch):
    named_at_flush = []
    monkeypatch.setattr(os, "fsync", lambda _: named_at_flush.append((tmp_path / "file").exists()))
    write_text(tmp_path / "file", "text")
    assert named_at_flush == [False, True]
