"""Where a chart's marks go: across in percent and down in pixels, so text keeps its size at any width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

TOP, BOTTOM = 18, 178
_ROOMY_LABELS = 7


@dataclass(frozen=True)
class Mark:
    """The `index`th value. A `crowded` label is left out on a narrow screen."""

    index: int
    x: float
    y: float
    crowded: bool


@dataclass(frozen=True)
class Plot:
    """`series` holds the marks of each row of values, and `ticks` each gridline's value and height."""

    series: list[list[Mark]]
    ticks: list[tuple[float, float]]
    step: float


def bars(*rows: Sequence[float]) -> Plot:
    """From zero, with round ticks."""
    highest = max((value for row in rows for value in row), default=0) or 1
    magnitude = 10.0 ** math.floor(math.log10(highest / 4))
    unit = next(magnitude * factor for factor in (1, 2, 5, 10) if 4 * magnitude * factor >= highest)
    unit = max(unit, 1) if all(value == int(value) for row in rows for value in row) else unit
    count = math.ceil(highest / unit)
    ticks = [(unit * line, _height(line / count)) for line in range(count + 1)]
    return _plot([[value / (unit * count) for value in row] for row in rows], ticks)


def log_line(*rows: Sequence[float]) -> Plot:
    """For PDs, which span powers of ten. A missing value has no mark."""
    known = [math.log10(value) for row in rows for value in row if value > 0] or [-2.0]
    low = min(math.floor(min(known)), -1)
    high = max(math.ceil(max(known)), low + 1)
    factors = (1, 3) if high - low <= 2 else (1,)
    values = [*(factor * 10.0**power for power in range(low, high) for factor in factors), 10.0**high]
    ticks = [(value, _height((math.log10(value) - low) / (high - low))) for value in values]
    shares = [[(math.log10(v) - low) / (high - low) if v > 0 else math.nan for v in row] for row in rows]
    return _plot(shares, ticks)


def _plot(shares: list[list[float]], ticks: list[tuple[float, float]]) -> Plot:
    count = max(len(shares[0]), 1)
    step, every = 100 / count, math.ceil(count / _ROOMY_LABELS)
    series = [
        [
            Mark(index, round(step * (index + 0.5), 3), _height(share), (count - 1 - index) % every != 0)
            for index, share in enumerate(row)
            if not math.isnan(share)
        ]
        for row in shares
    ]
    return Plot(series, ticks, step)


def _height(share: float) -> float:
    return round(BOTTOM - share * (BOTTOM - TOP), 1)
