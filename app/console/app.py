"""The application, built from the route table and from nothing else."""

from importlib import metadata

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer

from pdgate.console.routes import ROUTES
from pdgate.console.web.console import Console
from pdgate.console.web.failures import add_failure_handlers
from pdgate.console.web.guard import guarded
from pdgate.console.web.headers import ProtectiveHeaders

_FORM_BYTES = 64_000
_DESCRIPTION = "Twelve-month PDs from the champion model, and the ratings that were issued."
# The guard checks the token. This only puts it in the API's description.
_BEARER = HTTPBearer(auto_error=False, description="From `pdgate users add NAME --role viewer --token`.")


def create_app(console: Console) -> FastAPI:
    app = FastAPI(
        title="pdgate", description=_DESCRIPTION, version=metadata.version("pdgate"), openapi_url=None
    )
    app.state.console = console
    for route in ROUTES:
        app.router.add_api_route(
            route.path,
            route.handler,
            methods=[route.method],
            route_class_override=guarded(route),
            include_in_schema=route.is_api,
            operation_id=route.handler.__name__,
            dependencies=[Depends(_BEARER)] if route.is_api and route.role else [],
            responses=dict(route.responses),
            max_body_size=console.options.max_request_mb * 1_000_000 if route.is_api else _FORM_BYTES,
        )
    add_failure_handlers(app)
    app.add_middleware(ProtectiveHeaders)
    return app
