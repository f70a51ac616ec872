"""The containers' entry point, run as a plain script, and what their image is built from."""

import os
import subprocess
import tomllib
from pathlib import Path

import yaml

from pdgate.infra.settings.load import load_settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "infra" / "deploy"


def test_the_workspace_follows_files_that_an_editor_replaces_and_keeps_its_own_policy(tmp_path):
    home, config = tmp_path / "workspace", tmp_path / "config"
    for folder in (home, config):
        folder.mkdir()
    (tmp_path / "pdgate").write_text('#!/bin/sh\necho "$@"')
    (tmp_path / "pdgate").chmod(0o755)
    (home / "pdgate.toml").touch()  # what a file that was mounted singly leaves behind
    (home / "policy.toml").write_text("own")
    (config / "pdgate.toml").write_text("first")
    variables = {"PDGATE_HOME": home, "PDGATE_CONFIG": config, "PATH": f"{tmp_path}:{os.environ['PATH']}"}

    def start():
        return subprocess.check_output(
            ["sh", DEPLOY / "entrypoint.sh", "up", "--only"], env=variables, text=True
        )

    def files():
        return {path.name: path.read_text() for path in home.iterdir()}

    assert start() == "up --only\n"
    (config / "draft").write_text("second")
    (config / "draft").replace(config / "pdgate.toml")
    assert files() == {"pdgate.toml": "second", "policy.toml": "own"}
    (config / "policy.toml").write_text("team")
    start()
    start()
    assert files() == {"pdgate.toml": "second", "policy.toml": "team", "policy.toml.replaced": "own"}


def test_every_service_mounts_the_folder_of_valid_settings():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    assert all(
        "./config:/config:ro" in service["volumes"] for service in services.values() if "build" in service
    )
    assert load_settings(DEPLOY / "config" / "pdgate.toml").sources.folder


def test_the_image_is_built_from_every_package():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    let_in = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    assert [folder for folder in packages.values() if f"!{folder}" not in let_in] == []
