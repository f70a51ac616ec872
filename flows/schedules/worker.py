"""The Prefect worker of a workspace, as `pdgate up` starts it: `python -m ... HOME`."""

import asyncio
import signal
import sys
from contextlib import suppress

from prefect import get_client
from prefect.workers.process import ProcessWorker

from pdgate.core.errors import PdgateError
from pdgate.flows.schedules.deployments import close_abandoned_runs, take_over
from pdgate.infra.registry.access.client import mlflow_client
from pdgate.infra.servers.prefect_server import check_reachable
from pdgate.infra.servers.up import WORKER_READY
from pdgate.infra.workspace import Workspace


async def work(workspace: Workspace) -> None:
    pool = workspace.settings.servers.work_pool
    async with get_client() as client:
        # A wrong address or password should stop `up` now, not fail a run at night.
        check_reachable(str(client.api_url).rstrip("/"))
        with mlflow_client(workspace) as registry:
            registry.search_experiments(max_results=1)

        await take_over(client, workspace)

        # One run at a time, so that a retrain that is due after a pull sees what was pulled.
        worker = ProcessWorker(pool, limit=1)
        polling = asyncio.create_task(
            worker.start(printer=lambda _: (workspace.runtime / WORKER_READY).touch())
        )
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, polling.cancel)
        with suppress(asyncio.CancelledError):
            await polling
        await close_abandoned_runs(client, pool)


if __name__ == "__main__":
    try:
        asyncio.run(work(Workspace.open(sys.argv[1])))
    except PdgateError as error:
        sys.exit(" ".join(str(error).split()))  # `up` shows the log's last line
