"""Settings: issued ratings."""

from pdgate.core.options import Options


class RatingOptions(Options):
    """Issued ratings."""
