"""Checks that fit the family again, mostly on awkward data. There, UnsupportedError is a fair answer."""

from contextlib import suppress

import numpy as np
import pandas as pd

from pdgate.models.pd.checks.trial import VARIABLES, Trial, panel, require
from pdgate.models.pd.errors import UnsupportedError
from pdgate.models.variables import Variable
from pdgate.validation.discrimination import auc


def a_clone_fitted_on_shuffled_rows_is_the_same_model(trial: Trial) -> None:
    from sklearn.base import clone, is_classifier

    shuffled = trial.table.sample(frac=1, random_state=0)
    require(is_classifier(trial.model), "scikit-learn does not take it for a classifier.")
    require(
        clone(trial.model).fit(shuffled, shuffled["default"]).to_dict() == trial.model.to_dict(),
        "The second fit differs. Seed every random draw with self.settings.seed.",
    )


def a_small_undated_file_of_dirty_ratios_is_fitted_or_skipped(trial: Trial) -> None:
    with suppress(UnsupportedError):
        model = trial.fit(dirty(panel(firms=50, seed=2)), None)
        require(not model.soundness(), " ".join(model.soundness()))
        reached = auc(trial.unseen["default"], model.predict_pd(dirty(trial.unseen)))
        require(reached > 0.72, f"The AUC on new firms is {reached:.3f}.")


def shuffled_outcomes_give_pds_near_the_default_rate(trial: Trial) -> None:
    rows = trial.table.assign(default=np.random.default_rng(0).permutation(trial.table["default"]))
    with suppress(UnsupportedError):
        rate, ends = (
            rows["default"].mean(),
            np.quantile(trial.fit(rows).predict_pd(trial.unseen), [0.01, 0.99]),
        )
        require(
            (np.abs(ends / rate - 1) <= 0.4).all(),
            f"It learns from noise: PDs run from {ends[0]:.1%} to {ends[1]:.1%}, and the rate is {rate:.1%}.",
        )


def a_variable_that_gives_the_outcome_away_is_never_sound(trial: Trial) -> None:
    rows = trial.table[:2400].assign(leak=trial.table["default"] + trial.table["noise"] / 100)
    with suppress(UnsupportedError):
        problems = trial.fit(rows, [*VARIABLES, Variable("leak")]).soundness()
        require(any("separate" in problem for problem in problems), f"Its problems are {problems}.")


def oversampled_defaults_are_corrected_to_the_population(trial: Trial) -> None:
    table, truth = trial.table, trial.unseen["true_pd"].mean()
    rows = table[(table["default"] == 1) | (np.random.default_rng(0).random(len(table)) < 0.25)]
    mean = trial.fit(rows, rate=table["default"].mean()).predict_pd(trial.unseen).mean()
    require(abs(mean / truth - 1) <= 0.12, f"The mean PD is {mean:.2%}, and the true one is {truth:.2%}.")


def dirty(rows: pd.DataFrame) -> pd.DataFrame:
    """No firms or dates; huge and infinite values; a duplicate, an empty, a constant and a rare column."""
    rng = np.random.default_rng(0)
    return rows[["debt", "profit", "size", "default"]].assign(
        debt=rows["debt"].mask(rng.random(len(rows)) < 0.02, 1e15),
        size=rows["size"].mask(rng.random(len(rows)) < 0.01, -np.inf),
        twin=rows["profit"],
        empty=np.nan,
        constant=3,
        flag=rng.random(len(rows)) < 0.01,
    )


CHECKS = (
    a_clone_fitted_on_shuffled_rows_is_the_same_model,
    a_small_undated_file_of_dirty_ratios_is_fitted_or_skipped,
    shuffled_outcomes_give_pds_near_the_default_rate,
    a_variable_that_gives_the_outcome_away_is_never_sound,
    oversampled_defaults_are_corrected_to_the_population,
)
