"""The sources on the network. A new one is a `Service`, a line here, and its table in `SourceOptions`."""

from collections.abc import Callable, Mapping
from typing import Any

from pdgate.core.errors import PdgateError
from pdgate.infra.sources.macro.services import Ecos, Fred
from pdgate.infra.sources.macro.vintages import FredVintages
from pdgate.infra.sources.opendart.service import OpenDart
from pdgate.infra.sources.pulling.loop import Pull
from pdgate.infra.sources.pulling.service import Service
from pdgate.infra.sources.result import Pulled
from pdgate.infra.sources.sec.service import Edgar
from pdgate.infra.workspace import Workspace

SERVICES: Mapping[str, Callable[[Any, Workspace], Service[Any]]] = {
    "opendart": OpenDart,
    "sec": Edgar,
    "fred": lambda options, workspace: (FredVintages if options.vintages else Fred)(options, workspace),
    "ecos": Ecos,
}


def pull_service(workspace: Workspace, name: str, *, replay: bool = False) -> Pulled:
    """Fetch what is new or, with `replay`, read what was kept. What stops the source is in the result."""
    result = Pulled(name)
    with workspace.lock(f"pull-{name}"):
        try:
            pull = Pull(
                workspace, SERVICES[name](getattr(workspace.settings.sources, name), workspace), result
            )
            if replay:
                pull.replay()
            else:
                pull.run()
        except PdgateError as error:
            result.stop(error)
        except OSError as error:
            result.stop(PdgateError(f"{error}. Mend that and pull again to go on."))
    return result
