"""All that pdgate uses of Prefect beyond its documented interface.

pyproject.toml admits one minor release of Prefect for the sake of this file. Before widening that range, run
tests/app and tests/flows, which run flows on the temporary server.
"""

import os
from typing import Any


def bare_api() -> Any:
    """The API as an ASGI application. `prefect server start` would add a scheduler and seconds of set-up."""
    # Registering Prefect's block types takes seconds, and no flow here uses one.
    os.environ.update(
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
        PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION="false",
    )
    from prefect.server.api.server import create_app

    return create_app(ephemeral=True)


def deliver_records() -> None:
    """Prefect sends logs and task states in the background. They must arrive before the server stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
