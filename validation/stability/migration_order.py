"""Whether obligors move to near grades more often than to far ones."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pdgate.core.arrays import Ints
from pdgate.validation.record import TestRecord
from pdgate.validation.stability.migration import as_matrix

# A grade counts as larger than another beyond this ratio of their obligors; deciles differ by less.
LARGER = 1.2


def migration_z_tests(matrix: ArrayLike) -> pd.DataFrame:
    """The ECB's z-test of each cell off the diagonal against its neighbour on the diagonal's side.

    With shares a and b of a row's N obligors in the cell and in its neighbour,
    z = (b − a)/√((a(1 − a) + b(1 − b) + 2ab)/N) and p = Φ(z). A small p says that the far grade drew more.

    Parameters
    ----------
    matrix : table of counts
        As `migration_matrix` gives it. Columns past the grades, for defaults and exits, count towards N.

    Returns
    -------
    DataFrame
        The grades `start`, `end` and `nearer` as positions from 0; the `obligors` N; those who `moved` to
        `end` and who `moved_nearer`; `z` and `p_value`. These two are NaN where there is no variance, as
        when both cells are empty. With only a few obligors in the two cells, the p-value is too small.

    References
    ----------
    European Central Bank (2019), Instructions for reporting the validation results of internal models, 2.5.

    Examples
    --------
    >>> from pdgate.validation import migration_z_tests
    >>> migration_z_tests([[160, 30, 10], [10, 10, 180]])["z"].round(4).tolist()
    [12.6566, 0.0]
    """
    table = as_matrix(matrix)
    start, end, nearer = _cells(len(table))
    sizes, moved, moved_nearer = table.sum(axis=1)[start], table[start, end], table[start, nearer]
    # The formula above, in counts.
    variance = moved + moved_nearer - (moved_nearer - moved) ** 2 / np.maximum(sizes, 1)
    z = (moved_nearer - moved) / np.sqrt(np.where(variance > 0, variance, np.nan))
    counts = {"obligors": sizes, "moved": moved, "moved_nearer": moved_nearer}
    return pd.DataFrame(
        {"start": start, "end": end, "nearer": nearer, **counts, "z": z, "p_value": special.ndtr(z)}
    )


def migration_order_test(matrix: Ints, grade_sizes: Ints) -> TestRecord:
    """One verdict on the z-tests' cells: the smallest exact p-value, times the number of cells.

    The sign test stands in for z, which is far off in a grade of a few obligors. A cell is passed over if
    its grade is larger than the nearer one: on a master scale of uneven ranges it rightly draws more.
    The statistic counts the cells that exceed their neighbour.
    """
    record = TestRecord(
        "migration_order", "Far moves are no commoner than nearer ones", int(matrix.sum()), None
    )
    start, end, nearer = _cells(len(matrix))
    moved, both = matrix[start, end], matrix[start, end] + matrix[start, nearer]
    compared = (both > 0) & (grade_sizes[end] <= LARGER * grade_sizes[nearer])
    if not compared.any():
        return record.because("no obligor moved between grades of like size")
    moved, both = moved[compared], both[compared]
    least = float(special.bdtrc(moved - 1, both, 0.5).min())
    return record.found(int(np.count_nonzero(2 * moved > both)), len(moved) * least, cells=len(moved))


def _cells(grades: int) -> tuple[Ints, Ints, Ints]:
    start, end = np.nonzero(~np.eye(grades, dtype=np.bool_))
    return start, end, end + np.sign(start - end)
