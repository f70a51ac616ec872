"""SIGKILL and a full disk at seeded points of each command that changes the registry or the data.

A point is a call that changes a file in the workspace. After each fault the next command must find the data
as before or as after, a champion that passed, and a history that agrees with the alias; and a rerun must end
with the very data, decisions and PDs of an undisturbed run.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.faults import shims
from pdgate.commands.base import columns
from pdgate.infra.servers.prefect_server import prefect_environment
from pdgate.infra.servers.process import child, free_port
from pdgate.infra.workspace import Workspace


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=54)
    parser.add_argument("--full-disks", type=int, default=27)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--prefect", metavar="URL", help="a Prefect API to use instead of starting one")
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not shims.AVAILABLE:
        parser.error("this needs Linux and a C compiler")
    return _run_trials(arguments) if arguments.inside else _start_again_with_shim(arguments.prefect)


def _start_again_with_shim(prefect_url: str | None) -> int:
    """A library can be preloaded only when a process starts."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pdgate-crashes-"))).resolve()
        environment = prefect_environment(Workspace(folder))
        if prefect_url is None:
            port = free_port()
            prefect_url = f"http://127.0.0.1:{port}/api"
            command = ["-m", "pdgate.infra.servers.temporary_prefect", str(port)]
            server = stack.enter_context(child("Prefect", command, environment, folder / "prefect.log"))
            server.wait_for(f"{prefect_url}/health")
        environment |= {
            "PREFECT_API_URL": prefect_url,
            "LD_PRELOAD": f"{shims.build('disk', folder)} {os.environ.get('LD_PRELOAD', '')}",
            "OMP_NUM_THREADS": "1",
            "PDGATE_WEBHOOK_URL": "",
        }
        again = [sys.executable, "-m", "benchmarks.crashes", *sys.argv[1:], "--inside", str(folder)]
        return subprocess.run(again, env=os.environ | environment, check=False).returncode


def _run_trials(arguments: argparse.Namespace) -> int:
    from benchmarks.faults import forked
    from benchmarks.faults.trials import PHASES, draw_trials, rehearse, try_out

    forked.preload()
    home, rng = arguments.inside / "home", random.Random(arguments.seed)
    stages = rehearse(home)
    rows, broken = [], 0
    for fault, count in (("SIGKILL", arguments.kills), ("full disk", arguments.full_disks)):
        results = []
        for trial in draw_trials(stages, count, rng, kills=fault == "SIGKILL"):
            verdict = try_out(trial, home)
            outcome = f"BROKEN: {verdict.broken}" if verdict.broken else "held"
            print(f"{fault} in the {trial.stage.name}, at {verdict.where}: {outcome}", file=sys.stderr)
            results.append((trial.phase, verdict))
        for phase in PHASES:
            verdicts = [verdict for of_phase, verdict in results if of_phase == phase]
            held = sum(verdict.broken is None for verdict in verdicts)
            rows.append((fault, phase, len(verdicts), sum(verdict.took_effect for verdict in verdicts), held))
            broken += len(verdicts) - held
    print(columns(("Fault", "During", "Points", "Took effect", "Guarantees held"), rows))
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
