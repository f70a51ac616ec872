"""Python's cycle collector, set for processes that import large libraries.

Importing Prefect, MLflow and Great Expectations makes a million objects that all stay. Left to its defaults,
the collector searches them again and again, and once more at exit, which takes seconds.

`python -m pdgate.core.collector MODULE ARGUMENTS...` runs another library's module that way.
"""

import atexit
import gc
import runpy
import sys
from functools import cache


@cache
def collect_less_often() -> None:
    """For the owner of a process to call, before its imports."""
    gc.set_threshold(100_000, 10, 10)
    atexit.register(gc.freeze)


if __name__ == "__main__":
    collect_less_often()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
