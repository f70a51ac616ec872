import numpy as np
import pandas as pd
import pytest

from pdgate.core.errors import RefusedError
from pdgate.infra.table.snapshot import base_of, content_digest, read_snapshot, read_verified, write_snapshot
from pdgate.infra.table.snapshot_changes import store_as_changes


def table(rows, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "firm_id": pd.array([f"F{seed}-{n}" for n in range(rows)], dtype="str"),
            "fiscal_year": pd.array(rng.choice([2020, 2021, None], rows), dtype="Int64"),
            "ratio": np.where(rng.random(rows) < 0.1, np.nan, rng.normal(size=rows)),
            "sample": pd.array(rng.choice(["development", "holdout"], rows), dtype="str"),
        }
    )


def written(folder, frame):
    return write_snapshot(folder, frame, content_digest(frame))


@pytest.mark.parametrize("seed", range(1, 6))
def test_changes_give_back_the_very_table(tmp_path, seed):
    base, rng = table(2000), np.random.default_rng(seed)
    whole = written(tmp_path, base)
    night = pd.concat([base.drop(rng.choice(2000, 9)), table(20, seed).set_axis(rng.choice(2000, 20))])
    night = night.sort_index(kind="stable").reset_index(drop=True)
    night.loc[rng.choice(2000, 5), "ratio"] = np.inf
    path = written(tmp_path, night)
    holdout = read_snapshot(path, sample="holdout", columns=["ratio", "firm_id"])

    store_as_changes(path, whole=())

    assert (base_of(path), path.stat().st_size < whole.stat().st_size / 4) == (whole.stem, True)
    pd.testing.assert_frame_equal(read_verified(tmp_path, path.stem), night)
    pd.testing.assert_frame_equal(
        read_snapshot(path, sample="holdout", columns=["ratio", "firm_id"]), holdout
    )
    assert base_of(written(tmp_path, night)) is None


def test_a_base_a_lasting_snapshot_and_a_very_different_one_stay_whole(tmp_path):
    base, lasting, changes = (written(tmp_path, table(2000).head(rows)) for rows in (2000, 1999, 1998))
    store_as_changes(lasting, whole=[lasting.stem])
    store_as_changes(changes, whole=())
    store_as_changes(tmp_path / f"{base_of(changes)}.parquet", whole=())
    other = written(tmp_path, table(2000, seed=1))
    store_as_changes(other, whole=())
    assert [base_of(path) is None for path in (base, lasting, other, changes)] == [True, True, True, False]


def test_a_changed_base_is_noticed(tmp_path):
    base, path = written(tmp_path, table(2000)), written(tmp_path, table(2000).head(1999))
    store_as_changes(path, whole=())
    written(tmp_path, table(2000, seed=1)).replace(base)
    with pytest.raises(RefusedError, match="no longer matches"):
        read_verified(tmp_path, path.stem)
