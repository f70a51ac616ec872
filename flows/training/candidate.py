"""A version that a retrain made."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from pdgate.flows.training.backtest import recalibration_of
from pdgate.infra.registry.history import digest_of
from pdgate.infra.scoring.stored import StoredModel
from pdgate.models.pd.base import PDModel
from pdgate.validation.promotion.rule import Verdict, verdict_of
from pdgate.validation.run import Validation


@dataclass(frozen=True)
class Candidate:
    """`sha256` identifies its stored file."""

    version: int
    stored: StoredModel
    validation: Validation
    sha256: str = ""

    @property
    def model(self) -> PDModel:
        return self.stored.model

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.version, self.model.family, self.validation, recalibration_of(self.stored))

    @property
    def label(self) -> str:
        return self.verdict.label

    @cached_property
    def digest(self) -> str:
        """Of what was learnt alone, so that an idle setting does not disguise a rolled-back model."""
        content = self.model.to_dict()
        return digest_of([content[key] for key in ("family", "parameters", "offset", "scale")])

    def on_record(self) -> dict[str, Any]:
        """Its line in the history."""
        recalibration = recalibration_of(self.stored)
        return {
            "family": self.model.family,
            "version": self.version,
            "auc": self.validation.auc,
            "log_loss": self.validation.log_loss,
            "passed": self.validation.passed,
            "failures": list(self.validation.failures),
            "digest": self.digest,
            "sha256": self.sha256,
            **({"recalibration": asdict(recalibration)} if recalibration else {}),
        }
