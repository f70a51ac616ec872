"""`python -m ... HOME MODEL DAY`: copies of HOME in which a run is killed at its first, second, ... flush."""

import os
import shutil
import signal
import sys
from datetime import date
from itertools import count
from pathlib import Path

from pdgate.infra.ratings.issue import issue_ratings
from pdgate.infra.ratings.ledger import open_ledger
from pdgate.infra.scoring.stored import StoredModel
from pdgate.infra.workspace import Workspace


def run_until(flush, home):
    flushes, fsync = count(1), os.fsync
    os.fsync = lambda file: os.kill(os.getpid(), signal.SIGKILL) if next(flushes) == flush else fsync(file)
    workspace = Workspace.open(home)
    with open_ledger(workspace) as ledger:
        stored, day = StoredModel.read(Path(sys.argv[2])), date.fromisoformat(sys.argv[3])
        issue_ratings(workspace, ledger, 2, stored, as_of=day)


if __name__ == "__main__":
    for flush in count(1):
        copy = shutil.copytree(sys.argv[1], f"{sys.argv[1]}-{flush:02d}")
        if not (child := os.fork()):
            run_until(flush, copy)
            os._exit(0)
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)
