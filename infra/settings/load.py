"""Reading pdgate.toml."""

import tomllib
from pathlib import Path

from pdgate.core.toml_options import read_options
from pdgate.infra.settings.schema import SETTINGS_FORMAT, Settings

STARTER_SETTINGS = f"""\
# Settings of this workspace. Every setting has a default; docs/settings.md lists them.
# The gates are in policy.toml. Keys and passwords come from the environment only.
format = {SETTINGS_FORMAT}

# Twelve fixed grades, so that a grade means the same under every version of the model.
rating_scale = "eu"

# [model_card]                  # shown in every report, for the model's reviewers
# owner = "Corporate credit risk"
# default_definition = "90 days past due, or insolvency"

# [data]
# outcomes_until = 2025-12-31   # the date to which your list of defaults is complete
# holdout_years = 3

# [sources.folder]
# path = "inbox"

# [[schedules]]                 # run by `pdgate up`
# flow = "pull-and-retrain"
# cron = "0 2 * * *"
# timezone = "Asia/Seoul"
"""


def starter_settings() -> Settings:
    return Settings.model_validate(tomllib.loads(STARTER_SETTINGS))


def load_settings(path: Path) -> Settings:
    return read_options(Settings, path)
