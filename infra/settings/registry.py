"""The `[registry]` table."""

from pydantic import Field

from pdgate.core.options import Options


class RegistryOptions(Options):
    """What this workspace's models are called in MLflow."""

    model_name: str = Field(
        default="pdgate",
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$",
        max_length=100,
        description="The registered model and its experiment. Workspaces that share an MLflow server need "
        "one each. Set it before the first retrain.",
    )
