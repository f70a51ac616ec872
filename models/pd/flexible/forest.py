"""Decision trees as plain data, and their scores.

A leaf is a box. For each feature and each interval between its thresholds, a bit mask holds every tree's
leaves that the interval can reach; the one bit that survives all of a row's masks is its leaf (Lucchese and
others' QuickScorer). Leaves hold whole points, so a sum is exact in any order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdgate.core.arrays import Floats

MAX_LEAVES = 16
POINTS_PER_LOG_ODDS = 1_000_000
_BLOCK_CELLS = 1 << 17


@dataclass(frozen=True)
class Tree:
    """Split k sends a row to `left[k]` if its `feature[k]` is at most `threshold[k]`, and else to `right[k]`.

    A child c ≥ 0 is a later split; a child c < 0 is leaf −c − 1, which had `rows` of the fitted rows and adds
    `points`.
    """

    feature: list[int]
    threshold: list[float]
    left: list[int]
    right: list[int]
    points: list[int]
    rows: list[int]

    def below(self) -> list[tuple[int, int]]:
        """For each split, the leaves on its left and on its right, as bit masks."""
        sides = [(0, 0)] * len(self.feature)
        for split in reversed(range(len(sides))):
            left, right = (1 << ~c if c < 0 else sum(sides[c]) for c in (self.left[split], self.right[split]))
            sides[split] = left, right
        return sides


class Forest:
    """The sum of trees over a matrix of `width` finite features."""

    def __init__(self, trees: Sequence[Tree], width: int) -> None:
        self.trees, self.width = list(trees), width
        self._points, self._rows = np.zeros((2, len(trees), MAX_LEAVES), dtype=np.int64)
        for number, tree in enumerate(trees):
            self._points[number, : len(tree.points)] = tree.points
            self._rows[number, : len(tree.rows)] = tree.rows
        self._tree = np.repeat(np.arange(len(trees)), [len(tree.feature) for tree in trees])
        self._feature = np.array([feature for tree in trees for feature in tree.feature], dtype=np.intp)
        self._sides = np.array([pair for tree in trees for pair in tree.below()], dtype=np.uint16).reshape(
            -1, 2
        )
        thresholds = np.array([threshold for tree in trees for threshold in tree.threshold])
        self._masks = [self._reachable(self._feature == column, thresholds) for column in range(width)]

    def _reachable(self, splits: NDArray[np.bool_], thresholds: Floats) -> tuple[Floats, NDArray[np.uint16]]:
        edges, position = np.unique(thresholds[splits], return_inverse=True)
        no_left, no_right = np.zeros((2, len(edges) + 1, len(self.trees)), dtype=np.uint16)
        np.bitwise_or.at(no_left, (position + 1, self._tree[splits]), self._sides[splits, 0])
        np.bitwise_or.at(no_right, (position, self._tree[splits]), self._sides[splits, 1])
        barred = np.bitwise_or.accumulate(no_left) | np.bitwise_or.accumulate(no_right[::-1])[::-1]
        return edges, np.asarray(~barred, dtype=np.uint16)

    def _leaves(self, matrix: Floats) -> Iterator[tuple[slice, NDArray[np.intp]]]:
        """Block by block, each row's leaf in each tree, numbered through the forest."""
        intervals = [np.searchsorted(edges, matrix[:, k]) for k, (edges, _) in enumerate(self._masks)]
        first_leaves = np.arange(len(self.trees)) * MAX_LEAVES
        size = max(1, _BLOCK_CELLS // max(1, len(self.trees)))
        for start in range(0, len(matrix), size):
            rows = slice(start, start + size)
            alive = np.full((len(matrix[rows]), len(self.trees)), 0xFFFF, dtype=np.uint16)
            for interval, (_, masks) in zip(intervals, self._masks, strict=True):
                alive &= masks.take(interval[rows], axis=0)
            # Bits above a tree's last leaf stay set, so the leaf is the lowest bit.
            yield rows, first_leaves + np.bitwise_count(~alive & (alive - 1))

    def log_odds(self, matrix: Floats) -> Floats:
        total = np.zeros(len(matrix), dtype=np.int64)
        for rows, leaves in self._leaves(matrix):
            total[rows] = self._points.take(leaves).sum(axis=1)
        return total / POINTS_PER_LOG_ODDS

    def contributions(self, matrix: Floats) -> Floats:
        """Rows by features: how each feature's splits moved the expected score on the way to the leaves."""
        from scipy.sparse import csr_array

        credit, found = self._credit(), np.zeros(matrix.shape)
        for rows, leaves in self._leaves(matrix):
            starts = np.arange(len(leaves) + 1) * len(self.trees)
            reached = csr_array((np.ones(leaves.size), leaves.ravel(), starts), (len(leaves), len(credit)))
            found[rows] = np.asarray(reached @ credit)
        return found

    def importances(self) -> Floats:
        """Each feature's share of the variance that the splits put into the trees' scores."""
        _, rows, moves = self._moves()
        gains = np.bincount(self._feature, (rows * moves**2).sum(axis=1), self.width)
        return np.asarray(gains / (gains.sum() or 1))

    def _moves(self) -> tuple[NDArray[np.int64], Floats, Floats]:
        """By split and side: its leaves as 0 or 1, its rows, and its mean score less the split's."""
        leaves = (self._sides[:, :, None] >> np.arange(MAX_LEAVES)) & 1
        counts = leaves * self._rows[self._tree, None]
        rows, sums = counts.sum(axis=2), (counts * self._points[self._tree, None]).sum(axis=2)
        moves = sums / rows - (sums.sum(axis=1) / rows.sum(axis=1))[:, None]
        return leaves, rows, moves / POINTS_PER_LOG_ODDS

    def _credit(self) -> Floats:
        leaves, _, moves = self._moves()
        credit = np.zeros((len(self.trees), self.width, MAX_LEAVES))
        np.add.at(credit, (self._tree, self._feature), (leaves * moves[:, :, None]).sum(axis=1))
        return credit.transpose(0, 2, 1).reshape(len(self.trees) * MAX_LEAVES, self.width)
