"""Every table of pdgate.toml."""

from typing import Literal

from pydantic import Field, model_validator

from pdgate.core.options import Options
from pdgate.expectations.options import CheckOptions
from pdgate.infra.settings.console import ConsoleOptions
from pdgate.infra.settings.data import DataOptions
from pdgate.infra.settings.files import FileOptions
from pdgate.infra.settings.model_card import ModelCardOptions
from pdgate.infra.settings.operations import RetrainOptions, Schedule, ServerOptions
from pdgate.infra.settings.registry import RegistryOptions
from pdgate.infra.settings.sources import SourceOptions
from pdgate.models.cycle.options import CycleOptions
from pdgate.models.horizons.options import HorizonOptions
from pdgate.models.long_run.options import LongRunOptions
from pdgate.models.market.options import MarketOptions
from pdgate.models.options import CapitalOptions
from pdgate.models.pd.options import ModelOptions
from pdgate.models.ratings.options import RatingOptions
from pdgate.models.systemic.options import SystemicOptions
from pdgate.models.vulnerability.options import VulnerabilityOptions

SETTINGS_FORMAT = 1
_EU_GRADE_ENDS = (0.001, 0.0015, 0.0025, 0.005, 0.0075, 0.0175, 0.025, 0.05, 0.1, 0.2, 0.3, 1.0)


class Recipe(Options):
    """The settings that decide a row's values. A model keeps them, and is always scored with its own."""

    data: DataOptions = DataOptions()
    cycle: CycleOptions = CycleOptions()
    market: MarketOptions = MarketOptions()


class Settings(Recipe):
    """A workspace's settings. Keys and passwords are not among them: they come from the environment."""

    format: Literal[1] = Field(1, description="The version of this file's format.")
    rating_scale: Literal["fitted", "eu"] = Field(
        "fitted",
        description="The grades of new models, unless `[model] master_scale` gives your own. `eu`: "
        "twelve fixed ranges of PD from the EU's reporting templates, so that a grade means the same under "
        "every version. `fitted`: ten grades fitted to each model.",
    )
    files: FileOptions = FileOptions()
    checks: CheckOptions = CheckOptions()
    sources: SourceOptions = SourceOptions()
    retrain: RetrainOptions = RetrainOptions()
    model: ModelOptions = ModelOptions()
    capital: CapitalOptions = CapitalOptions()
    systemic: SystemicOptions = SystemicOptions()
    vulnerability: VulnerabilityOptions = VulnerabilityOptions()
    ratings: RatingOptions = RatingOptions()
    horizons: HorizonOptions = HorizonOptions()
    long_run: LongRunOptions = LongRunOptions()
    console: ConsoleOptions = ConsoleOptions()
    model_card: ModelCardOptions = ModelCardOptions()
    registry: RegistryOptions = RegistryOptions()
    servers: ServerOptions = ServerOptions()
    schedules: tuple[Schedule, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _promotion_is_policy(cls, content: object) -> object:
        tables = [content, *content.values()] if isinstance(content, dict) else []
        if any(isinstance(table, dict) and "promotion" in table for table in tables):
            raise ValueError(
                "`promotion` belongs in policy.toml, beside this file, so that verdicts record it"
            )
        return content

    @model_validator(mode="before")
    @classmethod
    def _named_scale(cls, content: object) -> object:
        if not isinstance(content, dict) or content.get("rating_scale") != "eu":
            return content
        model = content.get("model", {})
        if not isinstance(model, dict) or model.get("master_scale"):
            return content
        scale = {str(grade): end for grade, end in enumerate(_EU_GRADE_ENDS, start=1)}
        return {**content, "model": {**model, "master_scale": scale}}

    @property
    def recipe(self) -> Recipe:
        return Recipe(data=self.data, cycle=self.cycle, market=self.market)
