"""The tutorial's commands, in its order. The output that it shows must come from the block before."""

import os
import re
import shlex
import subprocess
from pathlib import Path

from pdgate.cli import main

TUTORIAL = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"


def run(line, monkeypatch):
    words = shlex.split(line)
    if words[0] == "export":
        return monkeypatch.setenv(*words[1].split("="))
    if "pdgate" not in words:
        return subprocess.run(words, check=True, env=os.environ)
    with monkeypatch.context() as patch:
        for assignment in words[: words.index("pdgate")]:
            patch.setenv(*assignment.split("="))
        assert main(words[words.index("pdgate") + 1 :]) == 0, line
    return None


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch, capsys, prefect_server):
    monkeypatch.chdir(tmp_path)
    blocks, printed = re.findall(r"```(sh|text)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL), ""
    assert len(blocks) > 10
    for kind, block in blocks:
        for line in block.splitlines():
            if kind == "sh":
                run(line, monkeypatch)
            else:
                assert re.search(".*".join(map(re.escape, line.split("…"))), printed), f"{line}\n{printed}"
        if kind == "sh":
            printed = capsys.readouterr().out
