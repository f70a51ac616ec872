"""The console as a process of `pdgate up`: python -m pdgate.console HOME PORT."""

import sys

from pdgate.console.server import listen, serve
from pdgate.core.errors import PdgateError
from pdgate.infra.workspace import Workspace

if __name__ == "__main__":
    try:
        workspace = Workspace.open(sys.argv[1])
        with listen(workspace, int(sys.argv[2])) as (listener, _):
            serve(workspace, listener)
    except PdgateError as error:
        sys.exit(str(error))
