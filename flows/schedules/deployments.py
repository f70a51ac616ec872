"""Making Prefect's deployments say what pdgate.toml says."""

import shlex
import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib import import_module
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.actions import DeploymentScheduleCreate, WorkPoolCreate
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed
from prefect.workers.process import ProcessWorker

from pdgate.infra.settings.operations import ScheduledFlow
from pdgate.infra.webhook import notify
from pdgate.infra.workspace import Workspace

ENTRYPOINTS: Mapping[ScheduledFlow, str] = {
    "pull": "pdgate.flows.pull.pull_flow",
    "retrain": "pdgate.flows.retrain.retrain_flow",
    "pull-and-retrain": "pdgate.flows.schedules.nightly.pull_and_retrain_flow",
    "rate": "pdgate.flows.rate.rate_flow",
    "pull-retrain-and-rate": "pdgate.flows.schedules.nightly.pull_retrain_and_rate_flow",
    "monitor": "pdgate.flows.monitor.monitor_flow",
    "market": "pdgate.flows.market.market_flow",
    "systemic": "pdgate.flows.systemic.systemic_flow",
    "vulnerability": "pdgate.flows.vulnerability.vulnerability_flow",
}


async def take_over(client: PrefectClient, workspace: Workspace) -> None:
    """Settle what the last worker left, deploy, and make up for each flow's missed runs with one."""
    pool = workspace.settings.servers.work_pool
    await close_abandoned_runs(client, pool)
    missed = await _drop_missed_runs(client, pool)
    deployments = await _deploy(client, workspace)
    scheduled = {deployments[entry.flow] for entry in workspace.settings.schedules}
    for deployment in missed:
        if deployment in scheduled:
            await client.create_flow_run_from_deployment(deployment, tags=["catch-up"])


async def _deploy(client: PrefectClient, workspace: Workspace) -> dict[ScheduledFlow, UUID]:
    """One deployment for each flow, scheduled or not, so that any of them can be started from the UI."""
    pool = workspace.settings.servers.work_pool
    try:
        await client.read_work_pool(pool)
    except ObjectNotFound:
        template = ProcessWorker.get_default_base_job_template()
        await client.create_work_pool(WorkPoolCreate(name=pool, type="process", base_job_template=template))
    return {name: await _deploy_flow(client, workspace, name) for name in ENTRYPOINTS}


async def _deploy_flow(client: PrefectClient, workspace: Workspace, name: ScheduledFlow) -> UUID:
    module, _, function = ENTRYPOINTS[name].rpartition(".")
    flow: Flow[..., Any] = getattr(import_module(module), function)
    pool = workspace.settings.servers.work_pool
    deployment: UUID = await client.create_deployment(
        await client.create_flow(flow),
        name=pool,
        description=flow.description,
        entrypoint=ENTRYPOINTS[name],
        parameters={"home": str(workspace.home)},
        parameter_openapi_schema=flow.parameters.model_dump_for_openapi(),
        work_pool_name=pool,
        job_variables={
            "command": shlex.join([sys.executable, "-m", "pdgate.flows.schedules.engine"]),
            "working_dir": str(workspace.runtime),
        },
        schedules=[
            DeploymentScheduleCreate(schedule=CronSchedule(cron=entry.cron, timezone=entry.timezone))
            for entry in dict.fromkeys(workspace.settings.schedules)
            if entry.flow == name
        ],
    )
    return deployment


async def _drop_missed_runs(client: PrefectClient, pool: str) -> list[UUID]:
    """Cancel the runs that fell due with no worker, and return their deployments, longest overdue first.

    Left alone they would all start, each with the parameters of its time, such as a folder since moved.
    """
    now = datetime.now(UTC)
    waiting = await _runs(client, pool, StateType.SCHEDULED)
    due = {run.id: run.expected_start_time or now for run in waiting}
    missed = sorted((run for run in waiting if due[run.id] <= now), key=lambda run: due[run.id])
    for run in missed:
        await client.set_flow_run_state(run.id, Cancelled(message="No worker was running."), force=True)
    return list(dict.fromkeys(run.deployment_id for run in missed if run.deployment_id))


async def close_abandoned_runs(client: PrefectClient, pool: str) -> None:
    """Report the runs that died with their worker. Call it only while the pool has no worker at work."""
    for run in await _runs(client, pool, StateType.PENDING, StateType.RUNNING, StateType.CANCELLING):
        message = "The worker stopped during this run. Nothing is half done; the next run finishes the work."
        await client.set_flow_run_state(run.id, Crashed(message=message), force=True)
        flow = await client.read_flow(run.flow_id)
        notify("run_failed", f"pdgate {flow.name} failed: {message}", flow=flow.name, run=run.name)


async def _runs(client: PrefectClient, pool: str, *states: StateType) -> list[FlowRun]:
    found: list[FlowRun] = []
    while page := await client.read_flow_runs(
        work_pool_filter=filters.WorkPoolFilter(name=filters.WorkPoolFilterName(any_=[pool])),
        flow_run_filter=filters.FlowRunFilter(
            state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=list(states)))
        ),
        offset=len(found),
    ):
        found += page
    return found
