"""Why a family is skipped."""

from pdgate.core.errors import InputError


class UnsupportedError(InputError):
    """The data cannot support this family. The message is the reason."""
