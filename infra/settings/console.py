"""Settings: the web console."""

from pdgate.core.options import Options


class ConsoleOptions(Options):
    """The web console."""
