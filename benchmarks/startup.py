"""How quickly the everyday commands answer, as ratios to release 0.1.0 or to the least that each could take.

Both releases run on this interpreter and its libraries, each in a workspace that it made from the same
simulated files. The last row checks that speed has not cost the alias: one moved in MLflow must be followed.
"""

import argparse
import compileall
import io
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pdgate
from benchmarks.faults import scenario
from pdgate.commands.base import columns
from pdgate.infra.registry.access import local_store
from pdgate.infra.workspace import Workspace

RELEASE = "442be82"
CLIENT = "import sys, mlflow; client = mlflow.MlflowClient(sys.argv[1], sys.argv[1]); "
READ_ALIAS = CLIENT + "client.get_model_version_by_alias('pdgate', 'champion')"
MOVE_ALIAS = CLIENT + "client.set_registered_model_alias('pdgate', 'champion', sys.argv[2])"
TARGETS = (
    ("status", "status, 0.1.0", 0.25),
    ("history", "history, 0.1.0", 0.25),
    ("score", "score, 0.1.0", 0.6),
    ("rollback", "MLflow reads the alias", 1.5),
    ("--help", "bare Python", 10.0),
)


@dataclass(frozen=True)
class Line:
    """The arguments of one Python process."""

    arguments: Sequence[object]
    environment: Mapping[str, str] = field(default_factory=dict)

    def run(self) -> str:
        command = [sys.executable, *map(str, self.arguments)]
        done = subprocess.run(command, env={**os.environ, **self.environment}, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def seconds(self, *, cpu: bool) -> float:
        def clock() -> float:
            used = resource.getrusage(resource.RUSAGE_CHILDREN)
            return used.ru_utime + used.ru_stime if cpu else time.perf_counter()

        start = clock()
        self.run()
        return clock() - start


@dataclass(frozen=True)
class Release:
    """A pdgate and its workspace."""

    home: Path
    environment: Mapping[str, str]

    def command(self, *arguments: object) -> Line:
        return Line(["-m", "pdgate", "--home", self.home, *arguments], self.environment)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--cpu", action="store_true", help="compare CPU time, as on a machine that is busy")
    parser.add_argument(
        "--baseline", type=Path, metavar="DIR", help=f"a checkout of {RELEASE}; else from git"
    )
    parser.add_argument(
        "--workspace", type=Path, metavar="DIR", help="time copies of this one, which 0.1.0 made, instead"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="pdgate-startup-") as scratch:
        folder = Path(scratch).resolve()
        site = _install(arguments.baseline or _checkout(folder / "checkout"), folder / "site")
        _compile(Path(pdgate.__file__).parent)
        old, new = Release(folder / "old", {"PYTHONPATH": str(site)}), Release(folder / "new", {})
        _fill(old, new, arguments.workspace)
        seconds = _measure(old, new, arguments.repeats, cpu=arguments.cpu, roll_back=not arguments.workspace)
        followed = _follows_a_moved_alias(new)
    rows, missed = [], not followed
    for name, baseline, target in (row for row in TARGETS if row[0] in seconds):
        ratio = seconds[name] / seconds[baseline]
        missed |= ratio > target
        times = (f"{seconds[name]:.3f}", baseline, f"{seconds[baseline]:.3f}", f"{ratio:.2f}")
        rows.append((name, *times, f"{target:g}", "MISSED" if ratio > target else "met"))
    print(columns(("Command", "Seconds", "Baseline", "Seconds", "Ratio", "Target", ""), rows))
    print(f"An alias moved in MLflow is {'followed' if followed else 'NOT FOLLOWED'} by score and history.")
    return int(missed)


def _checkout(folder: Path) -> Path:
    done = subprocess.run(["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True)
    if done.returncode:
        raise SystemExit(f"This clone lacks commit {RELEASE}. Fetch it, or give --baseline.")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def _install(checkout: Path, site: Path) -> Path:
    packages = tomllib.loads((checkout / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    for package, source in packages.items():
        shutil.copytree(checkout / source, site.joinpath(*package.split(".")), dirs_exist_ok=True)
    _compile(site)
    return site


def _compile(package: Path) -> None:
    """An installed package has its bytecode, as MLflow has."""
    for folder, _, _ in os.walk(package, followlinks=True):
        compileall.compile_dir(folder, maxlevels=0, quiet=1)


def _fill(old: Release, new: Release, workspace: Path | None) -> None:
    inputs = new.home.with_name("inputs")
    scenario.write_inputs(inputs)
    lines = list(scenario.commands(inputs).values())
    promotions = lines[: [line[0] for line in lines].index("rollback")]
    for release in (old, new):
        if workspace:
            shutil.copytree(workspace, release.home)
        else:  # an empty policy is the same to both, and lets the second retrain promote
            release.home.mkdir()
            (release.home / "policy.toml").touch()
        for line in [["status"]] if workspace else promotions:
            release.command(*line).run()


def _measure(old: Release, new: Release, repeats: int, *, cpu: bool, roll_back: bool) -> dict[str, float]:
    """Medians. The commands take turns, so that a change in the machine's load touches them all."""
    timed = {"bare Python": Line(["-c", "pass"]), "--help": new.command("--help")}
    for name, *options in (["status"], ["history"], ["score", "--out", new.home.with_name("scores.csv")]):
        timed |= {f"{name}, 0.1.0": old.command(name, *options), f"{name}": new.command(name, *options)}
    if roll_back:
        timed["MLflow reads the alias"] = Line(["-c", READ_ALIAS, _store(new)])
        timed["rollback"] = new.command("rollback", "--reason", "To time it")
    saved = shutil.copytree(new.home, new.home.with_name("saved"))
    samples: dict[str, list[float]] = {name: [] for name in timed}
    for _ in range(repeats):
        for name, line in timed.items():
            samples[name].append(line.seconds(cpu=cpu))
        shutil.rmtree(new.home)
        shutil.copytree(saved, new.home)
        os.sync()
    return {name: statistics.median(values) for name, values in samples.items()}


def _follows_a_moved_alias(release: Release) -> bool:
    def ask(*arguments: object) -> dict:
        return json.loads(release.command("--json", *arguments).run())

    other = 2 if ask("status")["champion"]["version"] == 1 else 1
    Line(["-c", MOVE_ALIAS, _store(release), other]).run()
    scored = ask("score", "--out", release.home.with_name("scores.csv"))["model_version"]
    last = ask("history")["entries"][-1]
    return (scored, last["event"], last["champion"]) == (other, "moved_outside", other)


def _store(release: Release) -> str:
    return local_store.sqlite_uri(local_store.database(Workspace(release.home)))


if __name__ == "__main__":
    sys.exit(main())
