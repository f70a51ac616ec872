"""The rating scale that is frozen with a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pdgate.core.arrays import Floats, Ints
from pdgate.core.errors import InputError
from pdgate.core.jsonable import JsonDict

_GRADES_BELOW, _GRADES_ABOVE = 6, 4


@dataclass(frozen=True)
class RatingScale:
    """Grades from best to worst. Grade k holds `edges[k] <= PD < edges[k + 1]`, and the last holds 1 too.

    `shares` are the grades' shares of the development rows. A firm is refused at a PD of `cutoff` or more.
    """

    labels: tuple[str, ...]
    edges: tuple[float, ...]
    shares: tuple[float, ...]
    cutoff: float

    @classmethod
    def fit(cls, pds: Floats, cutoff: float, master_scale: Mapping[str, float] | None = None) -> RatingScale:
        """The master scale, or six equal grades below the cut-off and four above.

        Equal PDs share a grade, so a model with few distinct PDs has fewer grades; none is empty.
        """
        if master_scale:
            labels, edges = tuple(master_scale), (0.0, *master_scale.values())
        else:
            ordered = np.sort(pds)
            below, above = np.split(ordered, [np.searchsorted(ordered, cutoff)])
            starts = {*_equal_starts(below, _GRADES_BELOW), *_equal_starts(above, _GRADES_ABOVE)[1:]}
            if len(above):
                starts = {start for start in starts if start != above[0]} | {cutoff}
            edges = (0.0, *sorted(start for start in starts if ordered[0] < start < 1), 1.0)
            labels = tuple(str(number) for number in range(1, len(edges)))
        counts = np.bincount(_positions(edges, pds), minlength=len(labels))
        return cls(labels, edges, tuple((counts / len(pds)).tolist()), cutoff)

    def grade(self, pds: ArrayLike) -> NDArray[np.object_]:
        """Each PD's grade label."""
        values = np.asarray(pds, dtype=np.float64)
        if not ((values >= 0) & (values <= 1)).all():
            raise InputError("Only PDs from 0 to 1 have a grade. Give fractions, with none missing.")
        return np.array(self.labels, dtype=object)[_positions(self.edges, values)]

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """Each grade's lowest and highest PD."""
        return {label: (self.edges[k], self.edges[k + 1]) for k, label in enumerate(self.labels)}

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"grade": self.labels, "pd_from": self.edges[:-1], "pd_to": self.edges[1:], "share": self.shares}
        )

    def to_dict(self) -> JsonDict:
        listed = {name: list(getattr(self, name)) for name in ("labels", "edges", "shares")}
        return {**listed, "cutoff": self.cutoff}

    @classmethod
    def from_dict(cls, data: JsonDict) -> RatingScale:
        return cls(tuple(data["labels"]), tuple(data["edges"]), tuple(data["shares"]), data["cutoff"])


def _equal_starts(ordered: Floats, groups: int) -> list[float]:
    return [float(ordered[len(ordered) * k // groups]) for k in range(groups)] if len(ordered) else []


def _positions(edges: tuple[float, ...], pds: Floats) -> Ints:
    return np.searchsorted(np.array(edges[1:-1]), pds, side="right")
