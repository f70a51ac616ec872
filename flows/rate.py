"""Issue the champion's ratings, on a schedule."""

from datetime import date

from prefect.artifacts import create_markdown_artifact

from pdgate.flows.steps import markdown_text, pdgate_flow, step
from pdgate.infra.ratings.run import RateResult, rate
from pdgate.infra.workspace import Workspace


@pdgate_flow("rate")
def rate_flow(home: str, as_of: date | None = None) -> RateResult:
    """Issue the champion's ratings where something has changed."""
    result, _ = step(rate)(Workspace.open(home), as_of)
    create_markdown_artifact(markdown_text(result.summary), key="rate")
    return result
