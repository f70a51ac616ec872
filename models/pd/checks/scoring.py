"""Checks of one fitted model."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdgate.models.pd.checks.trial import Trial, require
from pdgate.models.pd.reasons import REASONS
from pdgate.validation.discrimination import auc


def pds_of_new_firms_are_close_to_the_truth(trial: Trial) -> None:
    rows = trial.unseen
    pds, truth = trial.model.predict_pd(rows), rows["true_pd"]
    reached, best = auc(rows["default"], pds), auc(rows["default"], truth)
    require(reached > best - 0.04, f"The AUC is {reached:.3f}, and the true PDs have {best:.3f}.")
    require(
        abs(pds.mean() / truth.mean() - 1) <= 0.1,
        f"The mean PD is {pds.mean():.2%}, and the true one is {truth.mean():.2%}.",
    )


def a_fit_on_good_data_is_sound(trial: Trial) -> None:
    require(not trial.model.soundness(), " ".join(trial.model.soundness()))


def storage_as_json_changes_nothing(trial: Trial) -> None:
    model, rows = trial.model, trial.unseen
    copy = trial.stored(model)
    require(copy.to_dict() == model.to_dict(), "The copy is stored differently.")
    require(np.array_equal(copy.predict_pd(rows), model.predict_pd(rows)), "The copy gives other PDs.")
    require(np.array_equal(copy.cutoffs(rows), model.cutoffs(rows)), "The copy has other cut-offs.")
    require(copy.explain(rows).equals(model.explain(rows)), "The copy gives other reasons.")
    require(copy.summary().equals(model.summary()), "The copy has another summary.")


def a_firms_pd_and_reasons_do_not_depend_on_the_other_rows(trial: Trial) -> None:
    model, rows, few = trial.model, trial.unseen, [4001, 17, 0]
    require(
        _same_but_for_rounding(model.predict_pd(rows.iloc[few]), model.predict_pd(rows)[few]),
        "Three firms get other PDs alone than among the rest.",
    )
    require(model.explain(rows.iloc[few]).equals(model.explain(rows).iloc[few]), "Their reasons differ.")


def no_rows_give_no_pds(trial: Trial) -> None:
    none = trial.unseen[:0]
    require(trial.model.predict_pd(none).shape == (0,), "There are PDs.")
    require(list(trial.model.explain(none)) == [*REASONS, "imputed", "out_of_range"], "Columns are missing.")


def pds_move_with_the_expected_signs_out_to_infinity(trial: Trial) -> None:
    rows = trial.unseen[:100]
    grid = [-np.inf, -1e300, *np.linspace(-4, 4, 17), 1e300, np.inf]
    for name, sign in (("debt", 1), ("profit", -1)):
        pds = np.array([trial.model.predict_pd(rows.assign(**{name: value})) for value in grid])
        require(((pds > 0) & (pds < 1)).all(), f"A PD is not between 0 and 1 as {name} varies.")
        require((sign * np.diff(pds, axis=0) >= 0).all(), f"A PD moves against the sign of {name}.")
        require((sign * (pds[-1] - pds[0]) > 0).all(), f"A PD does not move with {name}.")


def reasons_name_what_is_wrong_with_a_firm_worst_first(trial: Trial) -> None:
    firms = pd.concat([trial.typical(debt=2.5, profit=-0.9), trial.typical(debt=-1.0, profit=-2.5)])
    both, unprofitable = trial.model.explain(firms)[list(REASONS)].to_numpy().tolist()
    debt, profit = "debt high (debt / assets)", "profit low (profit / assets)"
    require(both[:2] == [debt, profit], f"A firm with very high debt and a low profit is told {both}.")
    require(
        unprofitable[0] == profit and not any(reason.startswith("debt") for reason in unprofitable),
        f"A firm with low debt and a very low profit is told {unprofitable}.",
    )


def imputed_and_unusual_inputs_are_named(trial: Trial) -> None:
    firms = pd.concat([trial.typical(), trial.typical(debt=np.nan), trial.typical(debt=50, profit=-np.inf)])
    told = trial.model.explain(firms)
    require(told["imputed"].tolist() == ["", "debt", ""], f"Imputed: {told['imputed'].tolist()}.")
    unusual = [sorted(filter(None, names.split(", "))) for names in told["out_of_range"]]
    require(unusual == [[], [], ["debt", "profit"]], f"Out of range: {unusual}.")
    at_median, missing, _ = trial.model.predict_pd(firms)
    require(abs(missing / at_median - 1) <= 0.01, "A gap is not scored as the median is.")


def the_cutoff_refuses_most_defaults_and_few_survivors(trial: Trial) -> None:
    model, rows = trial.model, trial.unseen
    pds, refused, failed = model.predict_pd(rows), model.predict(rows) == 1, rows["default"] == 1
    require(np.array_equal(model.predict_proba(rows), np.c_[1 - pds, pds]), "predict_proba is not the PD.")
    require(np.array_equal(refused, pds >= model.cutoffs(rows)), "predict does not follow the cut-off.")
    hits, alarms = refused[failed].mean(), refused[~failed].mean()
    require(hits > 0.6 and alarms < 0.4, f"It refuses {hits:.0%} of defaults and {alarms:.0%} of survivors.")


def the_report_can_be_made(trial: Trial) -> None:
    require(len(trial.model.summary()), "The summary has no rows.")
    require(trial.model.sections(trial.table), "The report has no sections.")


def _same_but_for_rounding(first: ArrayLike, second: ArrayLike) -> bool:
    """A matrix product rounds a row's last digit by the rows around it."""
    return bool(np.allclose(first, second, rtol=1e-12, atol=0))


CHECKS = (
    pds_of_new_firms_are_close_to_the_truth,
    a_fit_on_good_data_is_sound,
    storage_as_json_changes_nothing,
    a_firms_pd_and_reasons_do_not_depend_on_the_other_rows,
    no_rows_give_no_pds,
    pds_move_with_the_expected_signs_out_to_infinity,
    reasons_name_what_is_wrong_with_a_firm_worst_first,
    imputed_and_unusual_inputs_are_named,
    the_cutoff_refuses_most_defaults_and_few_survivors,
    the_report_can_be_made,
)
