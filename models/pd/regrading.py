"""How firms' grades move from one model to another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdgate.models.pd.scale import RatingScale


@dataclass(frozen=True)
class Regrading:
    """`moves` counts firms by their grade before (rows) and after (columns)."""

    moves: pd.DataFrame
    upgraded: int
    downgraded: int
    same_scale: bool

    @property
    def firms(self) -> int:
        return int(self.moves.to_numpy().sum())

    @property
    def share(self) -> float:
        return (self.upgraded + self.downgraded) / max(self.firms, 1)


def regrade(old: RatingScale, old_pds: ArrayLike, new: RatingScale, new_pds: ArrayLike) -> Regrading:
    """A grade is its place on its scale, counted from the best."""
    before = pd.Categorical(old.grade(old_pds), old.labels).codes
    after = pd.Categorical(new.grade(new_pds), new.labels).codes
    counts = np.zeros((len(old.labels), len(new.labels)), dtype=np.int64)
    np.add.at(counts, (before, after), 1)
    moves = pd.DataFrame(counts, list(old.labels), list(new.labels))
    return Regrading(
        moves, int((after < before).sum()), int((after > before).sum()), old.ranges == new.ranges
    )
