"""The gate policy: every level by which a test's finding becomes a verdict."""

import hashlib
import json
import textwrap
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from pdgate.core.options import Options
from pdgate.core.toml_options import read_options
from pdgate.validation.options import CostOptions

_PREAMBLE = """\
# The gates that a PD model must pass. These levels are a starting policy, not regulation: your model-risk
# team owns them. Every verdict records the values it was judged by. Shares and levels are fractions, so
# 0.025 is 2.5%. docs/validation.md gives each gate's error rates.
"""
# Keys that the first release lacked. Left at their defaults they change nothing, so nor do they the digest.
_LATER_KEYS = (
    "min_gain", "gain_level", "second_chances", "worse_ranking", "stability", "overstatement_factor",
    "recalibration", "authenticated_approver", "outdated_notches",
)  # fmt: skip
# An absent key keeps its first meaning, so a new workspace's file turns these on. benchmarks/promotion.py
# gives the reasons for the values.
SAFEGUARDS = {
    "min_gain": 0.01,
    "gain_level": 0.001,
    "second_chances": "approval",
    "worse_ranking": "approval",
    "overstatement_factor": 2.0,
    "recalibration": True,
}


class Policy(Options):
    """The levels of the gates, and who promotes a model that passes them.

    Parameters
    ----------
    **keys
        Any keys of policy.toml. One that is left out has its default, and an unknown one is an error.

    References
    ----------
    docs/validation.md for the gates, and docs/governance.md for promotion.

    Examples
    --------
    >>> from pdgate.validation import Policy
    >>> strict = Policy(min_auc=0.75)
    >>> strict.min_defaults, strict.digest == Policy().digest
    (20, False)
    """

    format: Literal[1] = Field(default=1, description="The version of this file's format.")
    revision: str = Field(
        default="1",
        coerce_numbers_to_str=True,
        description="Your own label for this edition of the policy. Reports show it beside a digest of the "
        "values.",
    )
    promotion: Literal["automatic", "approval"] = Field(
        default="automatic",
        description='With "approval", a challenger that passes waits for `pdgate approve` or `reject`.',
    )
    champion_families: tuple[str, ...] = Field(
        default=(), description="The model families that may become champion; all of them if empty."
    )
    asset_correlation: float = Field(
        default=0.02,
        ge=0,
        le=0.5,
        description="How far defaults move together within a year, beyond what the PDs foresee. Reports "
        "show an estimate from your own years. The 0.12 and more of the capital formula lets almost "
        "anything pass.",
    )
    min_defaults: int = Field(
        default=20, ge=1, description="Evidence gate: the fewest defaults on which a verdict may rest."
    )
    max_overstatement: float = Field(
        default=20.0,
        gt=1,
        description="Evidence gate: PDs this many times the default rate are taken for percentages, or for "
        "outcomes that are incomplete.",
    )
    min_auc: float = Field(default=0.7, gt=0.5, le=1, description="Discrimination gate: the lowest AUC.")
    best_ratio_level: float = Field(
        default=0.025,
        gt=0,
        lt=0.5,
        description="Discrimination gate: the level of the one-sided test of the AUC against the best single "
        "ratio's.",
    )
    max_psi: float = Field(
        default=0.25,
        gt=0,
        description="Stability gate: the highest PSI over grades, between development and the newest "
        "filings.",
    )
    warn_psi: float = Field(
        default=0.1, gt=0, description="A PSI over this warns, over grades or a variable."
    )
    binomial_level: float = Field(
        default=0.025,
        gt=0,
        lt=0.5,
        description="Binomial gate: the level of the correlated test for the portfolio, and for the grades "
        "after correcting for their number.",
    )
    traffic_lights_level: float = Field(
        default=0.01, gt=0, lt=0.5, description="Traffic lights gate: the level of the correlated test."
    )
    grade_order_level: float = Field(
        default=0.025,
        gt=0,
        lt=0.5,
        description="Grade order gate: the level at which a better grade defaults more often than a worse "
        "one, after correcting for the number of pairs.",
    )
    warning_level: float = Field(
        default=0.05, gt=0, lt=0.5, description="The level at which the tests that do not block warn."
    )
    warn_concentration: float = Field(
        default=0.3, gt=0, le=1, description="A Herfindahl index of the grades over this warns."
    )
    challenger_level: float = Field(
        default=0.05,
        gt=0,
        lt=0.5,
        description="The level of the one-sided test of a challenger's AUC against the champion's.",
    )
    min_gain: float = Field(
        default=0.0,
        ge=0,
        lt=1,
        description="Margin: the share by which a challenger must lower a healthy champion's log loss.",
    )
    gain_level: float | None = Field(
        default=None,
        gt=0,
        lt=0.5,
        description="Margin: the level of the one-sided test, paired by firm, that the gain is more than "
        "chance. Unset: it is not tested.",
    )
    second_chances: Literal["automatic", "approval"] = Field(
        default="automatic",
        description='With "approval", a candidate that passes after the best-ranked one failed on the '
        "holdout waits for a person.",
    )
    worse_ranking: Literal["automatic", "approval"] = Field(
        default="automatic",
        description='With "approval", a replacement that ranks firms significantly worse than the failing '
        "champion waits for a person.",
    )
    stability: Literal["gate", "referral"] = Field(
        default="gate",
        description='With "referral", a candidate over max_psi waits for a person instead of failing.',
    )
    overstatement_factor: float | None = Field(
        default=None,
        gt=1,
        description="Binomial gate: PDs fail if they are significantly more than this many times the default "
        "rate. Unset: PDs that are too high only warn.",
    )
    recalibration: bool = Field(
        default=False,
        description="Where only a model's level fails, offer it again with its log-odds shifted.",
    )
    authenticated_approver: bool = Field(
        default=False,
        description="Accept an approval only from someone who has signed in to the console.",
    )
    outdated_notches: int = Field(
        default=0, ge=0, le=10, description="Grades by which a rating on an outdated statement is lowered."
    )
    costs: CostOptions = Field(
        default=CostOptions(),
        description="The costs by which `pdgate validate` chooses a cut-off. A trained model brings its own.",
    )

    @model_validator(mode="after")
    def _warning_comes_first(self) -> Self:
        if self.warn_psi > self.max_psi:
            raise ValueError("warn_psi is over max_psi; lower warn_psi")
        return self

    @property
    def digest(self) -> str:
        """The SHA-256 of the values. Comments, order and spacing in the file do not change it."""
        idle = {name for name in _LATER_KEYS if getattr(self, name) == Policy.model_fields[name].default}
        values = self.model_dump(mode="json", exclude=idle)
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def load_policy(path: str | Path) -> Policy:
    """The policy in a TOML file, or the default one if there is no such file.

    Parameters
    ----------
    path : str or Path
        A workspace's policy.toml, or a file like it.

    References
    ----------
    docs/validation.md, for the keys.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from pdgate.validation import load_policy
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "policy.toml")
    ...     _ = path.write_text("min_auc = 0.75")
    ...     load_policy(path).min_auc
    0.75
    """
    path = Path(path)
    # A link whose target is gone must not quietly bring the default levels back.
    return read_options(Policy, path) if path.exists() or path.is_symlink() else Policy()


def safeguards_off(policy: Policy) -> list[str]:
    """The keys that a new workspace turns on, and that `policy` leaves off."""
    return [name for name in SAFEGUARDS if getattr(policy, name) == Policy.model_fields[name].default]


def starter_policy() -> Policy:
    """The policy of a new workspace."""
    return Policy.model_validate(SAFEGUARDS)


def default_policy_text() -> str:
    """A new workspace's policy as commented TOML. It has no tables, so a line may be added anywhere."""
    values = starter_policy().model_dump(mode="json")
    paragraphs = [_PREAMBLE]
    for name, field in Policy.model_fields.items():
        lines = textwrap.wrap(field.description or "", 108, initial_indent="# ", subsequent_indent="# ")
        if name == "costs":
            lines += [
                f"costs.{key} = {value}  # {CostOptions.model_fields[key].description}"
                for key, value in values[name].items()
                if value is not None
            ]
        elif values[name] is not None:
            lines.append(f"{name} = {json.dumps(values[name])}")
        paragraphs.append("\n".join(lines) + "\n")
    return "\n".join(paragraphs)
