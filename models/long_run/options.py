"""Settings: long-run PDs."""

from pdgate.core.options import Options


class LongRunOptions(Options):
    """Long-run PDs."""
