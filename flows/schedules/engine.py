"""One run of a deployment, as the worker starts it: Prefect's own engine, with our messages let through."""

import logging
import runpy

from pdgate.core.collector import collect_less_often

if __name__ == "__main__":
    collect_less_often()
    logging.getLogger("pdgate").setLevel(logging.INFO)
    runpy.run_module("prefect.engine", run_name="__main__")
