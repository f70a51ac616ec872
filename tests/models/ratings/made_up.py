"""Small tables of ratings on a scale of five grades."""

from datetime import date

import pandas as pd

from pdgate.models.pd.scale import RatingScale
from pdgate.models.ratings.options import RatingOptions
from pdgate.models.ratings.rules import OVERRIDE_COLUMNS, apply_rules

SCALE = RatingScale(("A", "B", "C", "E", "F"), (0, 0.001, 0.004, 0.016, 0.064, 1), (0.2,) * 5, 0.016)
DAY = date(2024, 6, 30)
_USUAL = {"fiscal_year": 2023, "period_end": "2023-12-31", "default_date": None, "model_pd": 0.002}


def rated(*firms, day=DAY, scale=SCALE, notches=0, options=None):
    """A rating for each dict, which says how the firm differs from the usual one. Their ids count from 0."""
    scored = pd.DataFrame([{**_USUAL, "model_version": 1, "inputs_digest": 7, **firm} for firm in firms])
    days = dict.fromkeys(["period_end", "default_date", "override_until"], "datetime64[us]")
    scored = scored.assign(**dict.fromkeys(OVERRIDE_COLUMNS)).astype({**days, "model_pd": float})
    return apply_rules(scored, scale, day, options or RatingOptions(), outdated_notches=notches)


def overridden(ratings, pd_, grade, until):
    return ratings.assign(pd=pd_, grade=grade, override=9, override_until=pd.Timestamp(until))
