"""What optbinning, scikit-learn, LightGBM and CatBoost make of the same rows and variables."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.panels import Panel

Predictor = Callable[[pd.DataFrame], np.ndarray]

# Small trees and a slow rate, as suits a few hundred defaults. They are the same for every panel.
_SHALLOW = {"max_depth": 3, "learning_rate": 0.03, "max_iter": 300, "l2_regularization": 10}
_LIGHTGBM = {
    "n_estimators": 400, "learning_rate": 0.03, "num_leaves": 8, "min_child_samples": 40, "reg_lambda": 10,
    "colsample_bytree": 0.5, "subsample": 0.8, "subsample_freq": 1,
    "random_state": 0, "n_jobs": 1, "verbose": -1,
}  # fmt: skip
_CATBOOST = {
    "iterations": 500, "learning_rate": 0.05, "depth": 4, "l2_leaf_reg": 10, "random_seed": 0,
    "thread_count": 1, "verbose": False, "allow_writing_files": False,
}  # fmt: skip


def fit_baselines(panel: Panel) -> dict[str, Predictor]:
    """By name, a function from rows to PDs. Not every library takes infinities, so inputs are capped."""
    from catboost import CatBoostClassifier
    from lightgbm import LGBMClassifier
    from optbinning import BinningProcess

    names = [variable.name for variable in panel.variables]
    finite = panel.development[names].astype(float).replace([-np.inf, np.inf], np.nan)
    low, median, high = (finite.quantile(share) for share in (0.01, 0.5, 0.99))
    industries = panel.development["industry"].value_counts().index[:16]
    dummies = {f"industry_{number}": industry for number, industry in enumerate(industries)}
    signs = [*(variable.sign for variable in panel.variables), *[0] * len(dummies)]

    def fitted(*steps: object, impute: bool = False) -> Predictor:
        def inputs(rows: pd.DataFrame) -> pd.DataFrame:
            capped = rows[names].astype(float).clip(low, high, axis="columns")
            flags = {name: rows["industry"].eq(industry).astype(float) for name, industry in dummies.items()}
            return (capped.fillna(median) if impute else capped).assign(**flags)

        model = make_pipeline(*steps).fit(inputs(panel.development), panel.development["default"].astype(int))
        return lambda rows: model.predict_proba(inputs(rows))[:, 1]

    return {
        "optbinning scorecard": fitted(BinningProcess([*names, *dummies]), LogisticRegression(max_iter=1000)),
        "scikit-learn logit": fitted(StandardScaler(), LogisticRegression(max_iter=1000), impute=True),
        "scikit-learn boosting, defaults": fitted(HistGradientBoostingClassifier(random_state=0)),
        "scikit-learn boosting, shallow": fitted(
            HistGradientBoostingClassifier(**_SHALLOW, early_stopping=False, random_state=0)
        ),
        "LightGBM, monotone": fitted(LGBMClassifier(**_LIGHTGBM, monotone_constraints=signs)),
        "LightGBM, unconstrained": fitted(LGBMClassifier(**_LIGHTGBM)),
        # CatBoost takes a gap for the lowest value, which a constraint would make the best or the worst.
        "CatBoost, monotone": fitted(
            CatBoostClassifier(**_CATBOOST, monotone_constraints=signs), impute=True
        ),
    }
