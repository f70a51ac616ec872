"""Settings: pDs beyond twelve months."""

from pdgate.core.options import Options


class HorizonOptions(Options):
    """PDs beyond twelve months."""
