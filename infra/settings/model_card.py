"""Settings: the model's own page."""

from pdgate.core.options import Options


class ModelCardOptions(Options):
    """The model's own page."""
