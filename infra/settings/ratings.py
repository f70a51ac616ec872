"""Settings: issued ratings."""

from pdgate.models.ratings.options import RatingOptions

__all__ = ["RatingOptions"]
