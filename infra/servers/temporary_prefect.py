"""A Prefect API without UI or scheduler, for the length of one command: `python -m ... PORT`."""

import gc
import sys

from pdgate.infra.servers.prefect_internals import bare_api

if __name__ == "__main__":
    # Starting makes many objects that all stay, and the collector would search them again and again.
    gc.set_threshold(200_000, 20, 20)

    import uvicorn

    uvicorn.run(bare_api(), host="127.0.0.1", port=int(sys.argv[1]), log_level="error")
