"""Running unattended: up, backup and restore."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_command, columns

if TYPE_CHECKING:
    from pdgate.infra.backup.manifest import Manifest
    from pdgate.infra.servers.up import Up
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "up", up, "run the console, Prefect, MLflow and the schedules until stopped"
    )
    parser.add_argument(
        "--only", choices=("prefect", "mlflow", "worker", "console"), help="one part of a team's set-up"
    )

    parser = add_command(
        commands, "backup", backup, "write the workspace to one file, even while it is in use"
    )
    parser.add_argument(
        "--out", type=Path, metavar="F", required=True, help="a .tar.gz, .tar.xz or .tar file"
    )

    parser = add_command(
        commands, "restore", restore, "unpack a backup into a new workspace, named by --home"
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a file written by `pdgate backup`")


def up(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    import json
    import sys

    from pdgate.infra.accounts.first_admin import invitation
    from pdgate.infra.servers.up import bring_up

    _exit_on_signals()
    with bring_up(workspace, only=arguments.only) as running:
        # The result is printed now, since the command has no end but a signal or a failure.
        outcome = _addresses(workspace, running, with_schedules=arguments.only in (None, "worker"))
        print(json.dumps(outcome.data) if arguments.json else outcome.text, flush=True)
        # Printed and never logged, since the link makes an admin.
        if running.console_url and (welcome := invitation(workspace, running.console_url)):
            print(welcome, file=sys.stderr if arguments.json else sys.stdout, flush=True)
        running.watch()


def backup(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    import logging

    from pdgate.infra.backup.write import write_backup

    manifest = write_backup(workspace, arguments.out)
    if url := workspace.settings.servers.mlflow_url:
        logging.getLogger(__name__).warning(
            "The registry at %s is not in this file. Back up its database now, before the next decision.", url
        )
    text = f"Backed up {len(manifest.files)} files of {workspace.home} to {arguments.out}."
    return Outcome(text, _backup_fields(workspace, arguments.out, manifest))


def restore(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.backup.restore import restore_backup

    manifest = restore_backup(arguments.file, workspace)
    text = f"Restored {len(manifest.files)} files, as they were at {manifest.created}, into {workspace.home}."
    return Outcome(text, _backup_fields(workspace, arguments.file, manifest))


def _backup_fields(workspace: Workspace, path: Path, manifest: Manifest) -> dict[str, object]:
    return {
        "backup": str(path.resolve()),
        "home": str(workspace.home),
        "created": manifest.created,
        "files": len(manifest.files),
    }


def _addresses(workspace: Workspace, running: Up, *, with_schedules: bool) -> Outcome:
    schedules = [entry.model_dump() for entry in workspace.settings.schedules if with_schedules]
    lines = [f"Prefect  {running.prefect_ui}", f"MLflow   {running.mlflow_runs or running.mlflow_ui}", ""]
    if running.console_url:
        lines.insert(0, f"Console  {running.console_url}")
    if schedules:
        lines += [columns(("flow", "cron", "time zone"), (list(entry.values()) for entry in schedules)), ""]
    elif with_schedules:
        lines += [f"Nothing is scheduled. Add [[schedules]] to {workspace.settings_file}.", ""]
    data = {
        "prefect": running.prefect_ui,
        "mlflow": running.mlflow_ui,
        "mlflow_runs": running.mlflow_runs,
        "console_url": running.console_url,
        "schedules": schedules,
    }
    return Outcome("\n".join([*lines, "Running. Stop with Ctrl-C."]), data)


def _exit_on_signals() -> None:
    """The first signal ends the command with status 0. Later ones must not cut the stopping short."""
    import signal

    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise SystemExit(0)

    for number in numbers:
        signal.signal(number, stop)
