"""A Prefect API without UI or scheduler, for the length of one command: `python -m ... PORT`."""

import sys

import uvicorn

from pdgate.infra.servers.prefect_internals import bare_api

if __name__ == "__main__":
    uvicorn.run(bare_api(), host="127.0.0.1", port=int(sys.argv[1]), log_level="error")
