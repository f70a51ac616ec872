"""What can go wrong with a request, by what is to be done about it."""

from pdgate.core.errors import PdgateError


class Passing(Exception):
    """A fault that may be gone in a moment. `wait` is how many seconds the service asked for."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class Throttled(Passing):
    """Too many requests. If it does not pass, no other request will fare better."""


class ItemFault(PdgateError):
    """The service will not give one company or series, even after retries. The others go on."""


class NotFound(ItemFault):
    """The service has nothing at the address."""


class Forbidden(PdgateError):
    """The service refuses the caller. The SEC also answers so for a folder that does not exist."""
