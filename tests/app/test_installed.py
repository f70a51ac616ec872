"""pdgate as a user gets it: built into a wheel, installed outside the checkout, and run with no server."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ("app", "flows", "infra", "expectations", "models", "validation", "reporting", "core")


def test_the_demo_runs_from_a_wheel(tmp_path):
    source, site, cwd, home = (tmp_path / name for name in ("source", "site", "cwd", "user"))
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    build = "import setuptools.build_meta as backend; backend.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"pdgate"}
    cwd.mkdir()
    home.mkdir()
    ours = ("PREFECT_", "MPLCONFIGDIR", "XDG_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    environment.update(PYTHONPATH=str(site), HOME=str(home))

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    assert run("-c", "import pdgate.flows as flows; print(flows.__file__)").stdout.startswith(str(site))
    demo = run("-m", "pdgate", "demo", "--json")

    result = json.loads(demo.stdout)
    assert result["decisions"] == ["promoted", "promoted", "awaiting_approval"]
    assert (result["quarantined"], result["champion"]) == (3, 1)
    assert Path(result["report"]).is_file()
    assert len(demo.stderr.splitlines()) < 60
    assert [path.name for path in cwd.iterdir()] == ["pdgate-demo"]
    assert list(home.rglob("*")) == []
