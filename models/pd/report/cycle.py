"""Default rates over time, against the phase of the business cycle."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from scipy import special

from pdgate.models.cycle.columns import SYSTEM_RATE
from pdgate.models.cycle.options import PHASES
from pdgate.reporting.blocks import Block, Chart, Section, Table, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNKNOWN = "unknown"
_SHADES = {"recovery": "#d5ebdc", "boom": "#d6e4f5", "slowdown": "#fae8c8", "recession": "#f3cfcc"}


def cycle_sections(table: pd.DataFrame) -> list[Section]:
    """The section on the cycle, from the closed and dated rows of `table`; none without such rows."""
    if not {"fiscal_year", "default"} <= set(table.columns):
        return []
    rows = table[table.columns.intersection(["fiscal_year", "default", "phase", "macro_stale", SYSTEM_RATE])]
    rows = rows.dropna(subset=["fiscal_year", "default"])
    if rows.empty:
        return []
    rows = rows.assign(phase=rows["phase"].fillna(_UNKNOWN) if "phase" in rows else _UNKNOWN)
    note = (
        "Defaults in the twelve months after each year's scoring dates, with exact 95% intervals for "
        "independent defaults. A year is shaded by the phase that most of its rows had on their scoring date."
    )
    blocks: list[Block] = [Chart("default_rates", "Default rate by year", _by_year(rows), _draw, note)]
    if (rows["phase"] == _UNKNOWN).all():
        blocks.append(Text("No row has a phase. Load real GDP and CPI, or set a calendar under [cycle]."))
    else:
        note = "Firms in one year share its shocks, so the evidence on a phase is its number of years."
        formats = {"default_rate": ".2%"}
        blocks.append(Table("phase_default_rates", "Default rate by phase", _by_phase(rows), formats, note))
    if "macro_stale" in rows and (stale := int(rows["macro_stale"].sum())):
        blocks.append(Text(f"The macro data is too old for {stale:,} of these rows.", "warning"))
    return [Section("Business cycle", blocks)]


def _counts(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    counts = rows.groupby(by)["default"].agg(["size", "sum"]).astype(int)
    counts = counts.set_axis(["rows", "defaults"], axis="columns")
    return counts.assign(default_rate=counts["defaults"] / counts["rows"])


def _by_year(rows: pd.DataFrame) -> pd.DataFrame:
    years = _counts(rows, "fiscal_year")
    failed, survived = years["defaults"], years["rows"] - years["defaults"]
    years["lower"] = pd.Series(special.betaincinv(failed, survived + 1, 0.025)).where(failed > 0, 0.0)
    years["upper"] = pd.Series(special.betaincinv(failed + 1, survived, 0.975)).where(survived > 0, 1.0)
    years["phase"] = rows.groupby(["fiscal_year", "phase"]).size().unstack(fill_value=0).idxmax(axis=1)
    if SYSTEM_RATE in rows and rows[SYSTEM_RATE].notna().any():
        years["system_forecast"] = rows.groupby("fiscal_year")[SYSTEM_RATE].mean()
    return years.reset_index().astype({"fiscal_year": int})


def _by_phase(rows: pd.DataFrame) -> pd.DataFrame:
    phases = _counts(rows, "phase")
    phases.insert(0, "years", rows.groupby("phase")["fiscal_year"].nunique())
    return phases.loc[[phase for phase in (*PHASES, _UNKNOWN) if phase in phases.index]].reset_index()


def _draw(figure: Figure, years: pd.DataFrame) -> None:
    from matplotlib.ticker import MaxNLocator

    from pdgate.reporting.style import GREY, INK, percent_axis

    axes = figure.subplots()
    year, rate = years["fiscal_year"], years["default_rate"]
    for phase, shade in _SHADES.items():
        for count, middle in enumerate(year[years["phase"] == phase]):
            axes.axvspan(
                middle - 0.5, middle + 0.5, color=shade, lw=0, zorder=0, label="" if count else phase
            )
    spread = [rate - years["lower"], years["upper"] - rate]
    axes.errorbar(year, rate, spread, color=INK, marker="o", elinewidth=0.8, label="observed")
    if "system_forecast" in years:
        axes.plot(year, years["system_forecast"], color=GREY, linestyle="--", label="system forecast")
    axes.set(xlabel="Fiscal year", ylabel="Default rate", xlim=(year.min() - 0.5, year.max() + 0.5))
    axes.set_ylim(bottom=0)
    axes.grid(False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    percent_axis(axes)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, columnspacing=1.2)
