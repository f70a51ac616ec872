"""`python -m ... HOME MODEL DAY`: copies of HOME in which a run is killed at its first, second, ... flush.

The run is computed once, and forks when it is about to write. The last copy is of the run that finishes.
"""

import os
import shutil
import signal
import sys
from datetime import date
from itertools import count
from pathlib import Path

from pdgate.infra.ratings.issue import issue_ratings
from pdgate.infra.ratings.ledger import WritableLedger, open_ledger
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace

APPEND, FSYNC = WritableLedger.append, os.fsync


def die_at(flush):
    flushes = count(1)
    os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL) if next(flushes) == flush else FSYNC(file)


def append_in_each_copy(*arguments):
    for flush in count(1):
        copy = shutil.copytree(".", f"{sys.argv[1]}-{flush:02d}")
        if not (child := os.fork()):
            os.chdir(copy)
            die_at(flush)
            APPEND(*arguments)
            os._exit(0)
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)


if __name__ == "__main__":
    WritableLedger.append = append_in_each_copy
    os.chdir(sys.argv[1])
    here, stored = Workspace(Path()), StoredModel.read(Path(sys.argv[2]))
    with open_ledger(here) as ledger:
        issue_ratings(here, ledger, 2, stored, as_of=date.fromisoformat(sys.argv[3]))
