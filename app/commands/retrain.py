"""Retraining."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from pdgate.commands.base import Commands, Outcome, add_as_of, add_command, columns
from pdgate.core.errors import InputError, RefusedError

if TYPE_CHECKING:
    from pdgate.flows.retrain import RetrainResult
    from pdgate.infra.workspace import Workspace


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "retrain", _retrain, "train, register, validate, and promote if the gates allow"
    )
    add_as_of(parser)
    add_families(parser)
    parser.add_argument(
        "--no-promote", action="store_true", help="register and report, but leave the champion"
    )


def add_families(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--families", type=_names, metavar="a,b", help="fit only these model families")


def _names(text: str) -> list[str]:
    if not (names := text.replace(",", " ").split()):
        raise argparse.ArgumentTypeError("name at least one family, such as logit")
    return names


def require_data(workspace: Workspace) -> None:
    if not workspace.warehouse_file.exists():
        raise InputError(f"The workspace {workspace.home} holds no data. Load some with `pdgate ingest`.")


def _retrain(workspace: Workspace, arguments: argparse.Namespace) -> Outcome:
    from pdgate.infra.servers.prefect_server import prefect_api

    require_data(workspace)
    with prefect_api(workspace, preload="pdgate.flows.retrain"):
        from pdgate.flows.retrain import retrain_flow

        result = retrain_flow(
            str(workspace.home), arguments.as_of, arguments.families, not arguments.no_promote
        )
    status = RefusedError.exit_status if result.decision == "rejected" else 0
    return Outcome(_in_words(result), asdict(result), status)


def candidate_lines(result: RetrainResult) -> str:
    rows = (
        (
            c["family"] + (f", version {c['parent']} recalibrated" if c["parent"] else ""),
            c["version"],
            "" if c["auc"] is None else f"{c['auc']:.3f}",
            "passed" if c["passed"] else "FAILED",
        )
        for c in result.candidates
    )
    return columns(["Family", "Version", "Holdout AUC", "Gates"], rows)


def _in_words(result: RetrainResult) -> str:
    lines = []
    if result.decision != "unchanged":
        lines += [candidate_lines(result)] if result.candidates else []
        lines += [f"Not fitted, {family}: {reason}" for family, reason in result.not_fitted.items()]
    lines.append(f"Decision: {result.decision}. {result.reason}")
    if result.decision == "awaiting_approval":
        lines.append("Someone else now runs `pdgate approve --reason ...` or `pdgate reject --reason ...`.")
    champion = "none" if result.champion is None else f"version {result.champion}"
    return "\n".join([*lines, f"Champion: {champion}", f"Report: {result.report}"])
