import numpy as np
import pytest
from scipy import stats

from pdgate.validation import migration_z_tests
from pdgate.validation.stability.migration_order import migration_order_test


def test_the_known_answers_count_defaults_and_exits_among_the_obligors():
    row = [160, 30, 0, 0, 6, 4]
    other = [16, 10, 150, 4, 12, 8]
    cells = migration_z_tests([row, [0] * 6, other, [0] * 6]).set_index(["start", "end"])
    assert cells.loc[(0, 1), "z"] == pytest.approx(12.6566, abs=5e-5)
    assert cells.loc[(2, 0), "z"] == pytest.approx(-1.1808, abs=5e-5)
    assert cells.loc[(2, 0), "p_value"] == pytest.approx(stats.norm.cdf(-1.1808), abs=5e-5)
    assert cells.loc[[(0, 3), (1, 0)], "z"].isna().all()


def test_every_cell_follows_the_formula_in_shares():
    matrix = np.random.default_rng(0).integers(1, 60, (5, 7))
    cells = migration_z_tests(matrix)
    assert len(cells) == 20
    for cell in cells.itertuples():
        size = matrix[cell.start].sum()
        a, b = matrix[cell.start, [cell.end, cell.end + (1 if cell.end < cell.start else -1)]] / size
        assert cell.z == pytest.approx((b - a) / np.sqrt((a * (1 - a) + b * (1 - b) + 2 * a * b) / size))


@pytest.mark.parametrize(
    ("first_row", "sizes", "rejected"),
    [
        ([100, 10, 40], [100, 100, 100], True),
        ([100, 40, 10], [100, 100, 100], False),
        ([100, 10, 40], [100, 100, 400], False),  # The far grade is four times as large.
        ([1, 0, 4], [100, 100, 100], False),  # z is -4.5, on four moves.
    ],
)
def test_the_verdict_allows_for_few_moves_and_uneven_grades(first_row, sizes, rejected):
    matrix = np.array([first_row, [10, 80, 10], [2, 10, 80]])
    assert (migration_order_test(matrix, np.array(sizes)).p_value <= 0.05) == rejected
