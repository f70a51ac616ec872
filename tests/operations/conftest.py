import shutil

import pytest

from benchmarks.faults import scenario, shims
from benchmarks.faults.state import run
from tests.operations.harness import Machine


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    if not shims.AVAILABLE:
        pytest.skip("needs Linux and a C compiler")
    folder = tmp_path_factory.mktemp("machine")
    return Machine(folder, shims.build("network", folder))


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    scenario.write_inputs(folder)
    return folder


@pytest.fixture(scope="session")
def workspace_after(inputs, prefect_server, tmp_path_factory):
    """`workspace_after(command, folder)` copies the scenario's workspace, as that command left it."""
    stages = tmp_path_factory.mktemp("stages")
    scenario.open_workspace(stages / "home")

    def copy(wanted, folder):
        for name, arguments in scenario.commands(inputs).items():
            if not (stages / name).exists():
                run(stages / "home", *arguments)
                shutil.copytree(stages / "home", stages / name)
            if name == wanted:
                return shutil.copytree(stages / name, folder, dirs_exist_ok=True)
        raise KeyError(wanted)

    return copy
