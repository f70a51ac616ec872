"""The page templates. Everything that they are given is escaped, but for the charts' SVG."""

from functools import cache
from importlib import resources

import jinja2

from pdgate.reporting.blocks import Chart
from pdgate.reporting.page import cells


def render(template: str, **values: object) -> str:
    """Fill in one of the templates in this folder."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    folder = resources.files("pdgate.reporting.page")
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(cells=cells, svg=_svg, kind=lambda block: type(block).__name__)
    return environment


def _svg(chart: Chart, salt: str) -> str:
    # Matplotlib takes a second to import, and the index has no charts.
    from pdgate.reporting.page.svg import chart_svg

    return chart_svg(chart, salt)
